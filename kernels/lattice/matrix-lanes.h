// Moves a matrix for each lane between the caller's rows and the reducer's columns.
#pragma once

#include "runtime/lane-order.h"

namespace softbit::SOFTBIT_ISA {

// Where each entry of a row-major matrix lies when its columns come one after another.
inline std::vector<int> columnOrder(int height, int width) {
  std::vector<int> order(height * width);
  for (int at = 0; at < height * width; at++) order[at] = at % width * height + at / width;
  return order;
}

// Only AVX-512 shuffles two whole vectors in one step, which makes a square transpose pay.
constexpr bool kMovesSquares = kVectorBytes == 64;

SOFTBIT_INLINE void transposeSquare(I32 (&square)[kProblems]) {
  constexpr int kHalfway = kProblems / 2;
#pragma GCC unroll 4
  for (int round = 1; round < kProblems; round *= 2) {
    I32 next[kProblems];
#pragma GCC unroll 8
    for (int i = 0; i < kHalfway; i++) {
      next[2 * i] = interleaveHalf<0>(square[i], square[i + kHalfway]);
      next[2 * i + 1] = interleaveHalf<1>(square[i], square[i + kHalfway]);
    }
#pragma GCC unroll 16
    for (int i = 0; i < kProblems; i++) square[i] = next[i];
  }
}

// Lane l of matrix[order[t]] becomes entry t of rows[l]. `spare` has room for a matrix.
inline void gatherMatrices(const Rows& rows, std::span<const int> order, F32* spare, F32* matrix) {
  const int length = order.size();
  if (!kMovesSquares || length < kProblems) {
    gatherLanes(rows, length, spare);
    for (int t = 0; t < length; t++) matrix[order[t]] = spare[t];
    return;
  }
  for (int next = 0; next < length; next += kProblems) {
    const size_t start = std::min(next, length - kProblems);
    I32 square[kProblems];
#pragma GCC unroll 16
    for (int i = 0; i < kProblems; i++) square[i] = load<I32>(rows[i] + 4 * start);
    transposeSquare(square);
#pragma GCC unroll 16
    for (int i = 0; i < kProblems; i++) matrix[order[start + i]] = (F32)square[i];
  }
}

// The reverse, for the first `count` lanes of a matrix of any 32-bit entries.
inline void scatterMatrices(const void* matrix, std::span<const int> order, F32* spare,
                            const Rows& rows, int count) {
  const int length = order.size();
  const auto entry = [=](size_t t) {
    return load<I32>(static_cast<const I32*>(matrix) + order[t]);
  };
  if (!kMovesSquares || length < kProblems || count < kProblems) {
    for (int t = 0; t < length; t++) spare[t] = (F32)entry(t);
    return scatterLanes(spare, length, rows, count);
  }
  for (int next = 0; next < length; next += kProblems) {
    const size_t start = std::min(next, length - kProblems);
    I32 square[kProblems];
#pragma GCC unroll 16
    for (int i = 0; i < kProblems; i++) square[i] = entry(start + i);
    transposeSquare(square);
#pragma GCC unroll 16
    for (int i = 0; i < kProblems; i++) store(rows[i] + 4 * start, square[i]);
  }
}

}  // namespace softbit::SOFTBIT_ISA
