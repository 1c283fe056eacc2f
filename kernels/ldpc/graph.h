// A checked view of a plan's parity-check matrix. graph.ts defines the fields.
#pragma once

#include "runtime/kernel.h"

namespace softbit::SOFTBIT_ISA::ldpc {

// Consecutive positions of the codeword.
struct Range {
  int start;
  int length;
};

struct Graph {
  int z;
  int columns;
  bool staircase;
  std::span<const int32_t> layerStart, column, shift;
  int maxDegree = 0;

  explicit Graph(const Settings& settings);

  int layers() const { return static_cast<int>(layerStart.size()) - 1; }
  int edges() const { return static_cast<int>(column.size()); }
  int length() const { return columns * z; }
  // The edges that repeat the column of the one before them in their layer.
  int repeats() const;
  bool repeatsColumn(int layer, int edge) const {
    return edge > layerStart[layer] && column[edge] == column[edge - 1];
  }

  // How many leading block columns hold the positions below `end`.
  int columnsUpTo(int end) const;
  // How many of the first `count` block columns come before the staircase.
  int plainColumns(int count) const {
    return staircase && count == columns ? count - layers() : count;
  }
  std::vector<Range> readRanges(const Settings& settings, const char* name) const;
};

int totalLength(std::span<const Range> ranges);
int endOf(std::span<const Range> ranges);

}  // namespace softbit::SOFTBIT_ISA::ldpc
