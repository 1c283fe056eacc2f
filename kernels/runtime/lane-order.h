// The order of 32-bit lanes across a whole vector.
#pragma once

#include "runtime/lanes.h"

namespace softbit::SOFTBIT_ISA {

SOFTBIT_INLINE I32 laneNumbers() {
  I32 numbers;
  for (int lane = 0; lane < kProblems; lane++) numbers[lane] = lane;
  return numbers;
}

// The first or second half of the lanes of `a` and of `b`, in turn.
template <int Half, class V>
SOFTBIT_INLINE V interleaveHalf(V a, V b) {
  const auto shuffle = [&]<int... Lane>(std::integer_sequence<int, Lane...>) {
    return __builtin_shufflevector(a, b,
                                   (Half * kProblems / 2 + Lane / 2 + Lane % 2 * kProblems)...);
  };
  return shuffle(std::make_integer_sequence<int, kProblems>());
}

}  // namespace softbit::SOFTBIT_ISA
