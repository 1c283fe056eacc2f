// What the three forms of the matrix product share.
#pragma once

#include "gf/region.h"
#include "runtime/round-up.h"

namespace softbit::SOFTBIT_ISA {

constexpr int kMaxGenerationSize = 1024;
constexpr int kMaxPackets = 4096;
constexpr int kMaxRowBytes = kMaxGenerationSize + 65536;

// outputs[r] = the sum of weights[r][s] * sources[s], over rows of `length` bytes.
struct Terms {
  // Padded with zeros to whole vectors, and to a multiple of 8 rows.
  const uint8_t* weights;
  size_t stride;
  // Padded with any of them to a multiple of 4.
  const uint8_t* const* sources;
  size_t sourceCount;
  uint8_t* const* outputs;
  size_t outputCount;
  size_t length;
};

// The end of a row is rare, so it is kept out of the loops' code.
[[gnu::noinline]] U8 loadEnd(const uint8_t* row, size_t at, size_t length);
[[gnu::noinline]] void storeEnd(uint8_t* row, size_t at, size_t length, U8 value);

// The vector from `at` in a row of `length` bytes. Past the end, zeros are read and nothing is
// written.
SOFTBIT_INLINE U8 loadWithin(const uint8_t* row, size_t at, size_t length) {
  if (at + kVectorBytes <= length) [[likely]]
    return load<U8>(row + at);
  return loadEnd(row, at, length);
}

SOFTBIT_INLINE void storeWithin(uint8_t* row, size_t at, size_t length, U8 value) {
  if (at + kVectorBytes <= length) [[likely]]
    return store(row + at, value);
  storeEnd(row, at, length, value);
}

}  // namespace softbit::SOFTBIT_ISA
