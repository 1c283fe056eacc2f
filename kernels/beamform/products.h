// The digital stage's products, which are so shallow that a call and its loops cost a third as much
// as their arithmetic.
#pragma once

#include "linalg/product.h"

namespace softbit::SOFTBIT_ISA::beamform {

// `Height` rows and two columns of A^H B.
template <int Height>
SOFTBIT_INLINE void multiplyTile(LaneMatrix a, LaneMatrix b, int depth, LaneMatrix c) {
  C32 sums[Height][2] = {};
#pragma GCC unroll 2
  for (int i = 0; i < depth; i++) {
    const C32 right[2] = {b(i, 0), b(i, 1)};
#pragma GCC unroll 2
    for (int j = 0; j < Height; j++) {
      const C32 left = conjugate(a(i, j));
      sums[j][0] = addProduct(sums[j][0], left, right[0]);
      sums[j][1] = addProduct(sums[j][1], left, right[1]);
    }
  }
#pragma GCC unroll 4
  for (int at = 0; at < 2 * Height; at++) {
    c(at / 2, at % 2).re = sums[at / 2][at % 2].re;
    c(at / 2, at % 2).im = sums[at / 2][at % 2].im;
  }
}

// As adjointProduct, whose three sums for an entry repay a shallow product only with 32 registers.
SOFTBIT_INLINE void shallowProduct(LaneMatrix a, LaneMatrix b, int depth, int rows, int columns,
                                   LaneMatrix c) {
  if (kVectorBytes != 32 || columns % 2) return adjointProduct(a, b, depth, rows, columns, c);
  for (int k = 0; k < columns; k += 2) {
    int j = 0;
    for (; j + 2 <= rows; j += 2) multiplyTile<2>(a.from(0, j), b.from(0, k), depth, c.from(j, k));
    if (j < rows) multiplyTile<1>(a.from(0, j), b.from(0, k), depth, c.from(j, k));
  }
}

}  // namespace softbit::SOFTBIT_ISA::beamform
