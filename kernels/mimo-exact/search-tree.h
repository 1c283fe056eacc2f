// The tree of one problem, with SIMD across a node's children.
//
// A symbol is a point of the complex tree or a level of the real one, and its digit is its label or
// that axis's bits of the label. A step fixes one or more symbols, and a child's number holds their
// digits, the lowest symbol's lowest. A node is its depth in steps, its metric and its residual:
// z - R s over the levels that are fixed.
#pragma once

#include <limits>

#include "linalg/matrix.h"
#include "mimo/triangle.h"
#include "runtime/lane-order.h"

namespace softbit::SOFTBIT_ISA {

constexpr float kUnreached = std::numeric_limits<float>::infinity();
constexpr int kMostLevels = 2 * kMostTreeStreams;
constexpr int kMostChildBits = 12;

// The least lane, in every lane.
template <int Distance = kProblems / 2, class V>
SOFTBIT_INLINE V leastLane(V v) {
  const auto across = [&]<int... Lane>(std::integer_sequence<int, Lane...>) {
    return __builtin_shufflevector(v, v, (Lane ^ Distance)...);
  };
  v = minimum(v, across(std::make_integer_sequence<int, kProblems>{}));
  if constexpr (Distance > 1) return leastLane<Distance / 2>(v);
  return v;
}

struct Child {
  float metric;
  int number;
};

// The first of the least metrics in `count` vectors.
SOFTBIT_INLINE Child leastOf(const F32* metrics, int count) {
  if (count == 1) {
    const F32 least = leastLane(metrics[0]);
    return {least[0], __builtin_ctz(laneBits(metrics[0] == least) | 1 << (kProblems - 1))};
  }
  F32 least = metrics[0];
  I32 where{};
  for (int v = 1; v < count; v++) {
    where = metrics[v] < least ? splat<I32>(v * kProblems) : where;
    least = minimum(least, metrics[v]);
  }
  const F32 overall = leastLane(least);
  return {overall[0],
          leastLane(least > overall ? splat<I32>(INT32_MAX) : where + laneNumbers())[0]};
}

// Strikes a child out. A whole vector is stored, so that the next load need not wait.
SOFTBIT_INLINE void strike(F32* metrics, unsigned number) {
  F32& vector = metrics[number / kProblems];
  vector = laneNumbers() == int(number % kProblems) ? splat<F32>(kUnreached) : vector;
}

// Lists the metrics below `radius` in `count` vectors, the least first, and returns how many.
int sortInside(const F32* metrics, int count, float radius, Child* to);

// It fixes `rows` levels from `first` up, and its children's metrics fill `vectors` vectors.
struct Step {
  int first, rows;
  int bits, children, vectors;
};

// How a plan's trees branch. A kernel makes one, and its threads share it.
class Branching {
 public:
  // Steps of `groupSize` symbols, and a shorter last one if need be.
  Branching(const TreeShape& shape, const Constellation& constellation, int groupSize = 1);
  // The symbols of each step, from the root.
  Branching(const TreeShape& shape, const Constellation& constellation,
            std::span<const int32_t> widths);

  int depth() const { return steps.size(); }
  // Each child's value on the level `row` above its step's first.
  const float* values(int row) const { return values_.data() + row * mostVectors * kProblems; }
  // Writes the value of every level, `stride` floats apart, from the child taken at each step.
  void valuesOf(const uint16_t* path, float* to, int stride = 1) const;

  const int levels, symbolRows, symbolBits;
  std::vector<Step> steps;
  int mostVectors = 1;

 private:
  std::vector<float> values_;
};

class SearchTree {
 public:
  SearchTree(Arena& arena, const Branching& branching)
      : branching(branching),
        length(blocksOf(branching.levels)),
        root(arena.take<F32>(length)),
        columns_(arena.take<F32>(branching.levels * length)) {}

  void setChannel(const Triangles& triangles, int lane);
  // `z` is from Triangles::rotate.
  void setTarget(const F32* z, int lane);

  // A column of R, with zeros below the diagonal.
  const F32* column(int level) const { return columns_ + level * length; }
  float entry(int row, int level) const { return floatsOf(column(level))[row]; }

  // Writes the metric of each of a node's children, and kUnreached in the spare lanes.
  SOFTBIT_INLINE void expand(const Step& step, const F32* residual, float metric, F32* to) const {
    if (step.rows == 2) return expandRows<2>(step, residual, metric, to);
    if (step.rows == 1) return expandRows<1>(step, residual, metric, to);
    expandWide(step, residual, metric, to);
  }

  // Lists the children whose metric is below `radius`, the least first, and returns their count.
  int sortedChildren(const Step& step, const F32* residual, float metric, float radius,
                     Child* to) const;

  // A child's residual from its parent's, which it may overwrite. Only the rows up to the step's
  // last are written.
  SOFTBIT_INLINE void descend(const Step& step, int child, const F32* from, F32* to) const {
    const int count = blocksOf(step.first + step.rows);
    for (int v = 0; v < count; v++) {
      F32 sum = from[v];
      for (int row = step.rows - 1; row >= 0; row--) {
        const F32 value = splat<F32>(branching.values(row)[child]);
        sum = subtractProduct(sum, column(step.first + row)[v], value);
      }
      to[v] = sum;
    }
  }

  // Takes the nearest child at every step: successive cancellation. Returns the leaf's metric.
  float descendGreedily(uint16_t* path) const;

  static const float* floatsOf(const F32* vectors) {
    return reinterpret_cast<const float*>(vectors);
  }

  const Branching& branching;
  // The vectors of a residual or a column.
  const int length;
  // The root's residual.
  F32* const root;

 private:
  // `Rows` is 0 for a number that is not known when compiling.
  template <int Rows>
  SOFTBIT_INLINE void expandRows(const Step& step, const F32* residual, float metric,
                                 F32* to) const {
    const int rows = Rows ? Rows : step.rows, first = step.first, vectors = step.vectors;
    const float* const target = floatsOf(residual) + first;
    const F32 start = laneNumbers() < step.children ? splat<F32>(metric) : splat<F32>(kUnreached);
    for (int v = 0; v < vectors; v++) {
      F32 sum = start;
      for (int i = rows - 1; i >= 0; i--) {
        F32 error = splat<F32>(target[i]);
        for (int j = rows - 1; j >= i; j--) {
          error = subtractProduct(error, splat<F32>(entry(first + i, first + j)),
                                  load<F32>(branching.values(j) + v * kProblems));
        }
        sum = addSquare(sum, error);
      }
      to[v] = sum;
    }
  }
  void expandWide(const Step& step, const F32* residual, float metric, F32* to) const;

  F32* const columns_;
};

}  // namespace softbit::SOFTBIT_ISA
