// The last step of a dot product that has its taps across the lanes.
#pragma once

#include "runtime/simd.h"

namespace softbit::SOFTBIT_ISA {

using Four = Vec<float, 16>;

SOFTBIT_INLINE F32 fold(F32 a, F32 b) {
  return (F32)zipLow((I32)a, (I32)b) + (F32)zipHigh((I32)a, (I32)b);
}

// The total of each vector's lanes, added in one order for all four.
SOFTBIT_INLINE Four totals(const F32 (&sums)[4]) {
  const F32 folded = fold(fold(sums[0], sums[2]), fold(sums[1], sums[3]));
  Four total = load<Four>(&folded);
  for (int at = 16; at < kVectorBytes; at += 16) total += load<Four>((const uint8_t*)&folded + at);
  return total;
}

}  // namespace softbit::SOFTBIT_ISA
