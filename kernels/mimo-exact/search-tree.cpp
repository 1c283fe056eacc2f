#include "mimo-exact/search-tree.h"

namespace softbit::SOFTBIT_ISA {
namespace {

constexpr int kMostVectors = blocksOf(1 << kMostChildBits);

int rowsPerSymbol(const TreeShape& shape) { return shape.tree == Tree::kComplex ? 2 : 1; }

std::vector<int32_t> evenWidths(const TreeShape& shape, int groupSize) {
  require(groupSize > 0, "a step fixes nothing");
  std::vector<int32_t> widths;
  for (int left = shape.levels / rowsPerSymbol(shape); left > 0; left -= groupSize) {
    widths.push_back(std::min(left, groupSize));
  }
  return widths;
}

// A label whose real axis has the bits of `digit`.
int labelOnAxis(int digit, int axes) {
  int label = 0;
  for (int k = 0; digit >> k; k++) label |= (digit >> k & 1) << (axes * k + axes - 1);
  return label;
}

}  // namespace

int sortInside(const F32* metrics, int count, float radius, Child* to) {
  Child* end = to;
  for (int v = 0; v < count; v++) {
    for (uint32_t inside = laneBits(metrics[v] < radius); inside; inside &= inside - 1) {
      const int lane = __builtin_ctz(inside);
      *end++ = {metrics[v][lane], v * kProblems + lane};
    }
  }
  // Metrics are never negative, so their bits are in the same order.
  const auto key = [](Child child) {
    return uint64_t{load<uint32_t>(&child.metric)} << 32 | child.number;
  };
  std::sort(to, end, [key](Child a, Child b) { return key(a) < key(b); });
  return end - to;
}

Branching::Branching(const TreeShape& shape, const Constellation& constellation, int groupSize)
    : Branching(shape, constellation, evenWidths(shape, groupSize)) {}

Branching::Branching(const TreeShape& shape, const Constellation& constellation,
                     std::span<const int32_t> widths)
    : levels(shape.levels),
      symbolRows(rowsPerSymbol(shape)),
      symbolBits(constellation.bits / (symbolRows == 2 ? 1 : constellation.axes)) {
  int first = levels, mostRows = 0;
  for (const int width : widths) {
    require(width > 0 && width <= kMostChildBits / symbolBits, "a step has too many children");
    const int rows = width * symbolRows, bits = width * symbolBits;
    first -= rows;
    steps.push_back({first, rows, bits, 1 << bits, blocksOf(1 << bits)});
    mostRows = std::max(mostRows, rows);
    mostVectors = std::max(mostVectors, steps.back().vectors);
  }
  require(first == 0, "the steps do not cover the tree");
  const int count = mostVectors * kProblems;
  values_.resize(mostRows * count);
  for (int at = 0; at < mostRows * count; at++) {
    const int row = at / count;
    const int digit = at % count >> row / symbolRows * symbolBits & ((1 << symbolBits) - 1);
    const int label = symbolRows == 2 ? digit : labelOnAxis(digit, constellation.axes);
    values_[at] = (row % symbolRows ? constellation.im : constellation.re)[label];
  }
}

void Branching::valuesOf(const uint16_t* path, float* to, int stride) const {
  for (const Step& step : steps) {
    for (int row = 0; row < step.rows; row++) to[(step.first + row) * stride] = values(row)[*path];
    path++;
  }
}

void SearchTree::setChannel(const Triangles& triangles, int lane) {
  const int levels = branching.levels;
  std::fill_n(columns_, levels * length, F32{});
  float* const entries = reinterpret_cast<float*>(columns_);
  for (int i = 0; i < levels; i++) {
    for (int j = i; j < levels; j++) {
      entries[j * length * kProblems + i] = triangles.r[i * levels + j][lane];
    }
  }
}

void SearchTree::setTarget(const F32* z, int lane) {
  root[length - 1] = F32{};
  for (int i = 0; i < branching.levels; i++) reinterpret_cast<float*>(root)[i] = z[i][lane];
}

void SearchTree::expandWide(const Step& step, const F32* residual, float metric, F32* to) const {
  if (step.rows == 3) return expandRows<3>(step, residual, metric, to);
  if (step.rows == 4) return expandRows<4>(step, residual, metric, to);
  expandRows<0>(step, residual, metric, to);
}

int SearchTree::sortedChildren(const Step& step, const F32* residual, float metric, float radius,
                               Child* to) const {
  F32 metrics[kMostVectors];
  expand(step, residual, metric, metrics);
  return sortInside(metrics, step.vectors, radius, to);
}

float SearchTree::descendGreedily(uint16_t* path) const {
  F32 metrics[kMostVectors], residual[blocksOf(kMostLevels)];
  const F32* from = root;
  float metric = 0;
  for (const Step& step : branching.steps) {
    expand(step, from, metric, metrics);
    const Child child = leastOf(metrics, step.vectors);
    descend(step, child.number, from, residual);
    from = residual;
    metric = child.metric;
    *path++ = child.number;
  }
  return metric;
}

}  // namespace softbit::SOFTBIT_ISA
