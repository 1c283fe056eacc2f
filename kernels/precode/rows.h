// Products of row-major complex64 matrices where they lie. A vector holds neighbours in a row, real
// and imaginary parts in turn, so a channel is never transposed and a lone one fills the lanes.
#pragma once

#include "runtime/lanes.h"
#include "runtime/round-up.h"

namespace softbit::SOFTBIT_ISA {

// As in plan.ts.
constexpr int kMostUsers = 256, kMostAntennas = 8192, kMostPrecoded = 1 << 16;

// The complex values in a vector.
constexpr int kPairs = kProblems / 2;

// The stride counts complex values. It needs no alignment.
struct RowMatrix {
  const uint8_t* start;
  size_t stride;
  int rows, columns;

  const uint8_t* at(size_t row, size_t column) const { return start + 8 * (row * stride + column); }
};

// The bytes for a copy of a matrix whose rows are whole vectors.
constexpr size_t copyBytes(int rows, int columns) {
  return 8 * rows * roundUp<size_t>(columns, kPairs);
}

// A Gram matrix has an even number of rows and columns, and only its upper triangle is written.
constexpr size_t gramStride(int n) { return roundUp<size_t>(n, 2); }
constexpr size_t gramBytes(int n) { return 8 * gramStride(n) * gramStride(n); }

struct GramScale {
  // The power of two that the entries were multiplied by, so that their squares fit.
  float scale;
  // The largest entry of the Gram matrix as written.
  float strongest;
};

// A A^H. With `adjoint` it is A^H A, and `copy` is left holding the scaled A^H. Meanwhile it
// fetches as many bytes as A has from `ahead`, which is a hint and need not be a valid address.
GramScale gramOfRows(RowMatrix a, bool adjoint, uint8_t* copy, uint8_t* gram, uintptr_t ahead);

// Row k of `to` is A^H times row k of `vectors`, made finite. `copy` has copyBytes(a.rows, 1).
void applyAdjoint(RowMatrix a, RowMatrix vectors, uint8_t* copy, uint8_t* to, size_t toStride);

}  // namespace softbit::SOFTBIT_ISA
