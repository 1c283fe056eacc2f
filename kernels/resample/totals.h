// The last step of a dot product that has its taps across the lanes.
#pragma once

#include "runtime/simd.h"

namespace softbit::SOFTBIT_ISA {

using Four = Vec<float, 16>;

SOFTBIT_INLINE F32 fold(F32 a, F32 b) {
  return (F32)zipLow((I32)a, (I32)b) + (F32)zipHigh((I32)a, (I32)b);
}

// Lane i of every 16 bytes has a part of the total of sums[i].
SOFTBIT_INLINE F32 fold(const F32 (&sums)[4]) {
  return fold(fold(sums[0], sums[2]), fold(sums[1], sums[3]));
}

// Four totals for each of as many folded vectors as fill one.
SOFTBIT_INLINE F32 totalsOfFolded(const F32* folded) {
  const auto part = [&](int at) {
    return (F32)loadGroups([&](int group) { return (const uint8_t*)(folded + group) + at; });
  };
  F32 total = part(0);
  for (int at = 16; at < kVectorBytes; at += 16) total += part(at);
  return total;
}

// The total of each vector's lanes, added in one order for all four.
SOFTBIT_INLINE Four totals(const F32 (&sums)[4]) {
  const F32 folded = fold(sums);
  Four total = load<Four>(&folded);
  for (int at = 16; at < kVectorBytes; at += 16) total += load<Four>((const uint8_t*)&folded + at);
  return total;
}

}  // namespace softbit::SOFTBIT_ISA
