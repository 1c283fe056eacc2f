// The least metric over the last two symbols of a triangular system, on a square QAM grid.
#pragma once

#include "modem/constellation.h"

namespace softbit::SOFTBIT_ISA {

// The second symbol's axes act separately, so a choice of it costs two additions, and the first
// symbol's error is what is left of each axis once it is folded about the middle of every half.
template <int Levels>
SOFTBIT_INLINE F32 leastOverGrid(const C32* targets, F32 first, C32 coupling, F32 second) {
  const auto levelOf = [](int at) { return splat<F32>(2 * at + 1 - Levels); };
  F32 halves[Levels / 2 + 1], errors[Levels];
  C32 moved[Levels];
  for (int half = Levels / 2; half > 0; half /= 2) halves[half] = first * float(half);
#pragma GCC unroll 16
  for (int b = 0; b < Levels; b++) {
    const F32 error = subtractProduct(targets[1].im, second, levelOf(b));
    errors[b] = error * error;
    moved[b] = {addProduct(targets[0].re, coupling.im, levelOf(b)),
                subtractProduct(targets[0].im, coupling.re, levelOf(b))};
  }
  F32 least{};
#pragma GCC unroll 4
  for (int a = 0; a < Levels; a++) {
    F32 ofColumn{};
#pragma GCC unroll 16
    for (int b = 0; b < Levels; b++) {
      C32 left = {subtractProduct(moved[b].re, coupling.re, levelOf(a)),
                  subtractProduct(moved[b].im, coupling.im, levelOf(a))};
#pragma GCC unroll 4
      for (int half = Levels / 2; half > 0; half /= 2) {
        left = {magnitude(left.re) - halves[half], magnitude(left.im) - halves[half]};
      }
      const F32 leaf = addSquare(errors[b], left);
      ofColumn = b == 0 ? leaf : minimum(leaf, ofColumn);
    }
    ofColumn = addSquare(ofColumn, subtractProduct(targets[1].re, second, levelOf(a)));
    least = a == 0 ? ofColumn : minimum(ofColumn, least);
  }
  return least;
}

// The least |targets[0] - first x - coupling y|^2 + |targets[1] - second y|^2 over the points x and
// y of 16-QAM or above. `first` is not negative.
SOFTBIT_INLINE F32 leastOverPair(const Constellation& grid, const C32* targets, F32 first,
                                 C32 coupling, F32 second) {
  first *= grid.unit;
  coupling = coupling * splat<F32>(grid.unit);
  second *= grid.unit;
  if (grid.levels == 4) return leastOverGrid<4>(targets, first, coupling, second);
  if (grid.levels == 8) return leastOverGrid<8>(targets, first, coupling, second);
  return leastOverGrid<16>(targets, first, coupling, second);
}

}  // namespace softbit::SOFTBIT_ISA
