#include "precode/rows.h"

#include "linalg/complex.h"

namespace softbit::SOFTBIT_ISA {
namespace {

using Quad = Vec<float, 16>;
using Pairs = Vec<uint64_t>;

constexpr bool kRoomy = kVectorBytes == 64;
// Rows are multiplied in runs of this length, which keeps them in the cache and their sums short.
constexpr int kRun = 256;

SOFTBIT_INLINE F32 conjugated(F32 v) { return (F32)((Pairs)v ^ uint64_t{1} << 63); }

// -j v
SOFTBIT_INLINE F32 turned(F32 v) {
  return conjugated([v]<int... Lane>(std::integer_sequence<int, Lane...>) {
    return F32{v[Lane ^ 1]...};
  }(std::make_integer_sequence<int, kProblems>()));
}

template <int Bytes>
SOFTBIT_INLINE Quad sumOfQuads(Vec<float, Bytes> v) {
  if constexpr (Bytes == 16) {
    return v;
  } else {
    using Half = Vec<float, Bytes / 2>;
    return [v]<int... Lane>(std::integer_sequence<int, Lane...>) {
      return sumOfQuads<Bytes / 2>(Half{v[Lane]...} + Half{v[Bytes / 8 + Lane]...});
    }
    (std::make_integer_sequence<int, Bytes / 8>());
  }
}

// The sum of the lanes of each.
SOFTBIT_INLINE Quad sumsOf(const F32 (&v)[4]) {
  const auto fold = [](F32 a, F32 b) { return zipLow(a, b) + zipHigh(a, b); };
  return sumOfQuads<kVectorBytes>(fold(fold(v[0], v[2]), fold(v[1], v[3])));
}

// Rows from j times the conjugates of rows k and k + 1. An odd last row is taken twice.
template <int Height>
SOFTBIT_INLINE void gramTile(const RowMatrix& a, int j, int k, bool adds, uint8_t* gram,
                             uintptr_t& ahead) {
  const uint8_t* left[Height];
  for (int i = 0; i < Height; i++) left[i] = a.at(std::min(j + i, a.rows - 1), 0);
  const uint8_t *const first = a.at(k, 0), *const second = a.at(std::min(k + 1, a.rows - 1), 0);
  F32 sums[Height][4] = {};
  for (size_t at = 0; at < size_t{8} * a.columns; at += kVectorBytes) {
    __builtin_prefetch(reinterpret_cast<const void*>(ahead), 0, 2);
    ahead += kVectorBytes * kVectorBytes / 64;
    const F32 b = inRegisters(load<F32>(first + at)), c = inRegisters(load<F32>(second + at));
    const F32 right[4] = {b, turned(b), c, turned(c)};
#pragma GCC unroll 4
    for (int i = 0; i < Height; i++) {
      const F32 entries = inRegisters(load<F32>(left[i] + at));
#pragma GCC unroll 4
      for (int t = 0; t < 4; t++) sums[i][t] = multiplyAdd(entries, right[t], sums[i][t]);
    }
  }
#pragma GCC unroll 4
  for (int i = 0; i < Height; i++) {
    uint8_t* const to = gram + 8 * ((j + i) * gramStride(a.rows) + k);
    const Quad pair = sumsOf(sums[i]) * Quad{1, -1, 1, -1};
    store(to, adds ? load<Quad>(to) + pair : pair);
  }
}

// The rows are whole vectors. Returns the largest entry, or NaN.
[[gnu::noinline]] float multiplyRows(RowMatrix a, uint8_t* gram, uintptr_t ahead) {
  for (int first = 0; first < a.columns; first += kRun) {
    const RowMatrix run{a.at(0, first), a.stride, a.rows, std::min(kRun, a.columns - first)};
    for (int k = 0; k < a.rows; k += 2) {
      int j = 0;
      for (; kRoomy && j + 2 <= k; j += 4) gramTile<4>(run, j, k, first > 0, gram, ahead);
      for (; j <= k; j += 2) gramTile<2>(run, j, k, first > 0, gram, ahead);
    }
  }
  int32_t strongest = 0;
  for (int k = 0; k < a.rows; k++) {
    strongest =
        std::max(strongest, load<int32_t>(gram + 8 * k * (gramStride(a.rows) + 1)) & INT32_MAX);
  }
  return load<float>(&strongest);
}

[[gnu::noinline]] RowMatrix copyOf(RowMatrix a, bool adjoint, float scale, uint8_t* to) {
  const int rows = adjoint ? a.columns : a.rows, columns = adjoint ? a.rows : a.columns;
  const size_t stride = roundUp<size_t>(columns, kPairs);
  const Vec<float, 8> by = {scale, adjoint ? -scale : scale};
  const size_t step = 8 * (adjoint ? a.stride : 1);
  for (int j = 0; j < rows; j++) {
    const uint8_t* const from = adjoint ? a.at(0, j) : a.at(j, 0);
    store(to + 8 * ((j + 1) * stride - kPairs), F32{});
    for (int k = 0; k < columns; k++) {
      store(to + 8 * (j * stride + k), load<Vec<float, 8>>(from + k * step) * by);
    }
  }
  return {to, stride, rows, int(stride)};
}

template <int Height, int Width>
SOFTBIT_INLINE void adjointTile(const RowMatrix& a, int column, const RowMatrix& vectors,
                                uint8_t* to, size_t toStride) {
  F32 sums[Height][Width] = {};
  for (int j = 0; j < a.rows; j++) {
    F32 entries[Width], turns[Width];
#pragma GCC unroll 4
    for (int w = 0; w < Width; w++) {
      entries[w] = inRegisters(load<F32>(a.at(j, column + w * kPairs)));
      turns[w] = turned(entries[w]);
    }
#pragma GCC unroll 4
    for (int i = 0; i < Height; i++) {
      const F32 re = splat<F32>(load<float>(vectors.at(i, j)));
      const F32 im = splat<F32>(load<float>(vectors.at(i, j) + 4));
#pragma GCC unroll 4
      for (int w = 0; w < Width; w++) {
        sums[i][w] = multiplyAdd(turns[w], im, multiplyAdd(entries[w], re, sums[i][w]));
      }
    }
  }
#pragma GCC unroll 4
  for (int i = 0; i < Height; i++) {
#pragma GCC unroll 4
    for (int w = 0; w < Width; w++) {
      store(to + 8 * (i * toStride + column + w * kPairs), clampFinite(conjugated(sums[i][w])));
    }
  }
}

// A last vector that is not whole overlaps the one before it.
template <int Height>
[[gnu::noinline]] void adjointRows(RowMatrix a, RowMatrix vectors, uint8_t* to, size_t toStride) {
  constexpr int kWidth = kRoomy ? 4 : 2;
  int column = 0;
  for (; column + kWidth * kPairs <= a.columns; column += kWidth * kPairs) {
    adjointTile<Height, kWidth>(a, column, vectors, to, toStride);
  }
  for (; column < a.columns; column += kPairs) {
    adjointTile<Height, 1>(a, std::min(column, a.columns - kPairs), vectors, to, toStride);
  }
}

}  // namespace

// Finding the largest entry first would cost every channel a pass, so the rare one starts again.
GramScale gramOfRows(RowMatrix a, bool adjoint, uint8_t* copy, uint8_t* gram, uintptr_t ahead) {
  const bool inPlace = !adjoint && a.columns % kPairs == 0;
  const float strongest = multiplyRows(inPlace ? a : copyOf(a, adjoint, 1, copy), gram, ahead);
  if (strongest > 0x1p-60f && strongest < 0x1p100f) return {1, strongest};
  int32_t largest = 0;
  for (int j = 0; j < a.rows; j++) {
    for (int t = 0; t < 2 * a.columns; t++) {
      largest = std::max(largest, load<int32_t>(a.at(j, 0) + 4 * t) & INT32_MAX);
    }
  }
  const float scale = normalisingScale((F32)splat<I32>(largest))[0];
  return {scale, multiplyRows(copyOf(a, adjoint, scale, copy), gram, ahead)};
}

void applyAdjoint(RowMatrix a, RowMatrix vectors, uint8_t* copy, uint8_t* to, size_t toStride) {
  constexpr int kHeight = 4;
  constexpr decltype(&adjointRows<1>) kByHeight[kHeight] = {adjointRows<1>, adjointRows<2>,
                                                            adjointRows<3>, adjointRows<4>};
  const int columns = a.columns;
  const bool isNarrow = columns < kPairs;
  if (isNarrow) a = copyOf(a, false, 1, copy);
  for (int first = 0; first < vectors.rows; first += kHeight) {
    const int height = std::min(kHeight, vectors.rows - first);
    const RowMatrix some{vectors.at(first, 0), vectors.stride, height, a.rows};
    uint8_t* const rows = to + 8 * first * toStride;
    uint8_t padded[kHeight][kVectorBytes];
    kByHeight[height - 1](a, some, isNarrow ? padded[0] : rows, isNarrow ? kPairs : toStride);
    for (int i = 0; isNarrow && i < height; i++) {
      std::memcpy(rows + 8 * i * toStride, padded[i], 8 * columns);
    }
  }
}

}  // namespace softbit::SOFTBIT_ISA
