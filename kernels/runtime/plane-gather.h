// An interleaver on a plane moves the bits of eight frames at once.
#pragma once

#include "runtime/bit-planes.h"

namespace softbit::SOFTBIT_ISA {

// Position i of `to` becomes position sources[i] of `from`.
inline void gatherPlane(const uint8_t* from, const int32_t* sources, size_t count, uint8_t* to) {
#pragma GCC unroll 8
  for (size_t i = 0; i < count; i++) to[i] = from[sources[i]];
}

}  // namespace softbit::SOFTBIT_ISA
