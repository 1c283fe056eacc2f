// The length-31 Gold sequence c(n) of TS 38.211 5.2.1, which scrambles the shared channels.
// Squaring a polynomial over GF(2) spreads its terms, so the recursions on bits hold for 64-bit
// words too.
#pragma once

#include <algorithm>

#include "runtime/simd.h"

namespace softbit::SOFTBIT_ISA {
namespace gold {

constexpr size_t kDegree = 31, kKnownBytes = 8 * kDegree, kDiscardedBytes = 1600 / 8;

// x(n + 31) of x1 or x2, where at(i) is x(n + i).
template <bool Second, class At>
SOFTBIT_INLINE auto next(At at) {
  return Second ? at(0) ^ at(1) ^ at(2) ^ at(3) : at(0) ^ at(3);
}

// Writes 3 bytes and spoils a fourth. `state` has x(n) to x(n + 30) in bits 31 down to 1. The
// recursions look 3 places ahead, so those give 24 new ones at once.
template <bool Second>
SOFTBIT_INLINE void step(uint32_t& state, uint8_t* bytes) {
  store(bytes, __builtin_bswap32(state));
  state = state << 24 | next<Second>([&](int i) { return state << i; }) >> 8 << 1;
}

// Writes the vector that follows the kKnownBytes at `known`.
template <bool Second>
SOFTBIT_INLINE void extend(uint8_t* known) {
  store(known + kKnownBytes, next<Second>([&](int i) { return load<U8>(known + 8 * i); }));
}

}  // namespace gold

// Adds the first 8 `count` bits of the sequence to `packed`, modulo 2. `seed` points at c_init, as
// a little-endian uint32.
inline void addGoldSequence(const uint8_t* seed, uint8_t* packed, size_t count) {
  using namespace gold;
  constexpr size_t kRun = 2048;
  uint8_t first[kKnownBytes + kRun], second[kKnownBytes + kRun];
  uint32_t x1 = uint32_t{1} << 31, x2 = 0;
  for (size_t i = 0; i < kDegree; ++i) x2 |= (load<uint32_t>(seed) >> i & 1) << (31 - i);
  for (size_t at = 0; at < kKnownBytes; at += 3) {
    step<false>(x1, first + at), step<true>(x2, second + at);
  }
  for (size_t done = 0; done < count; done += kRun) {
    const size_t run = std::min(kRun, count - done);
    for (size_t at = 0; at < run; at += kVectorBytes) {
      extend<false>(first + at), extend<true>(second + at);
    }
    for (size_t at = 0; at < run; ++at) {
      packed[done + at] ^= first[kDiscardedBytes + at] ^ second[kDiscardedBytes + at];
    }
    for (uint8_t* bytes : {first, second}) std::memmove(bytes, bytes + run, kKnownBytes);
  }
}

}  // namespace softbit::SOFTBIT_ISA
