#include "ldpc/graph.h"

#include <algorithm>

namespace softbit::SOFTBIT_ISA::ldpc {
namespace {

// With these, every byte offset into a decoder's memory fits 31 bits.
constexpr int kMaxLength = 1 << 20;
constexpr int kMaxOnes = 1 << 22;

}  // namespace

Graph::Graph(const Settings& settings)
    : z(settings.integer("z", 1, kMaxLength)),
      columns(settings.integer("columns", 1, kMaxLength / z)),
      staircase(settings.flag("staircase")),
      layerStart(settings.integers("layerStart", 0, kMaxOnes / z)),
      column(settings.integers("column", 0, columns - 1)),
      shift(settings.integers("shift", 0, z - 1)) {
  require(layerStart.size() >= 2 && layerStart.front() == 0 &&
              static_cast<size_t>(layerStart.back()) == column.size() &&
              shift.size() == column.size(),
          "the layers do not cover the edges");
  for (int layer = 0; layer < layers(); layer++) {
    const int degree = layerStart[layer + 1] - layerStart[layer];
    require(degree >= 2 && layerStart[layer + 1] <= edges(), "a layer has under two edges");
    maxDegree = std::max(maxDegree, degree);
    for (int e = layerStart[layer] + 1; e < layerStart[layer + 1]; e++) {
      require(std::pair(column[e - 1], shift[e - 1]) < std::pair(column[e], shift[e]),
              "a layer's edges are out of order");
    }
  }
  if (!staircase) return;
  const int last = layerStart[1] - 1;
  require(layers() <= columns && column[last] == columns - 1 && shift[last] == z - 1,
          "the staircase lacks its wrapping edge");
}

int Graph::repeats() const {
  int count = 0;
  for (int layer = 0; layer < layers(); layer++) {
    for (int e = layerStart[layer]; e < layerStart[layer + 1]; e++)
      count += repeatsColumn(layer, e);
  }
  return count;
}

int Graph::columnsUpTo(int end) const {
  const int plain = (end + z - 1) / z;
  return staircase && plain > columns - layers() ? columns : plain;
}

std::vector<Range> Graph::readRanges(const Settings& settings, const char* name) const {
  const auto pairs = settings.integers(name, 0, length());
  require(pairs.size() % 2 == 0, "a range lacks its length");
  std::vector<Range> ranges;
  int total = 0;
  for (size_t i = 0; i < pairs.size(); i += 2) {
    total += pairs[i + 1];
    require(pairs[i] + pairs[i + 1] <= length() && total <= length(), "a range leaves the code");
    if (pairs[i + 1] > 0) ranges.push_back({pairs[i], pairs[i + 1]});
  }
  return ranges;
}

int totalLength(std::span<const Range> ranges) {
  int total = 0;
  for (const Range& range : ranges) total += range.length;
  return total;
}

int endOf(std::span<const Range> ranges) {
  int end = 0;
  for (const Range& range : ranges) end = std::max(end, range.start + range.length);
  return end;
}

}  // namespace softbit::SOFTBIT_ISA::ldpc
