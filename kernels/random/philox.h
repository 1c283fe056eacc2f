// Counter-based random words: Philox4x32-7, of "Parallel Random Numbers: As Easy as 1, 2, 3".
// philox.cl gives the same words.
#pragma once

#include <cstddef>
#include <cstdint>

namespace softbit::SOFTBIT_ISA {

// One item's entry in a `draw` port, as draws.ts writes it.
struct Draw {
  uint32_t seed[2];
  uint32_t item[2];
};

// Each use of one draw has a stream of its own.
enum class Stream : uint32_t { kData, kNoise, kPulse, kDisturbance, kCoefficients };

// Blocks are made this many at a time.
constexpr size_t kBlockGroup = 8;

// Block b of a stream is four words, from the counter (b, stream, item) under the key `seed`.
// Writes 4 * kBlockGroup * groups words, which need no alignment.
void fillRandom(const Draw& draw, Stream stream, uint32_t firstBlock, size_t groups, void* words);

// The stream's first `count` bytes.
void fillRandomBytes(const Draw& draw, Stream stream, size_t count, uint8_t* bytes);

// The same for `rows` items, whose low words count up from the draw's. Short rows share the lanes.
void fillRandomRows(const Draw& draw, Stream stream, size_t rows, size_t count, uint8_t* bytes);

}  // namespace softbit::SOFTBIT_ISA
