// All the frames of a plane, in or out at once. Packed ones go by transposing 8 × 8 bits.
#pragma once

#include <array>

#include "runtime/bit-planes.h"
#include "runtime/transpose.h"

namespace softbit::SOFTBIT_ISA {

// Only the first `lanes` of them are read or written.
using PlaneFrames = std::array<uint8_t*, kPlaneLanes>;

inline PlaneFrames framesAt(uint8_t* first, size_t pitch) {
  PlaneFrames frames;
  for (size_t lane = 0; lane < kPlaneLanes; lane++) frames[lane] = first + lane * pitch;
  return frames;
}

// In every byte, bit j of rows[i] changes places with bit i of rows[j].
SOFTBIT_INLINE void transposeBitsOfBytes(U16 (&rows)[8]) {
#pragma GCC unroll 3
  for (int step = 1; step < 8; step *= 2) {
    const uint16_t low = 0xffff / ((1 << step) + 1);
#pragma GCC unroll 8
    for (int i = 0; i < 8; i++) {
      if (i & step) continue;
      const U16 differing = (rows[i] >> step ^ rows[i + step]) & low;
      rows[i + step] ^= differing, rows[i] ^= differing << step;
    }
  }
}

// The positions that are worth transposing. The rest go a lane at a time.
constexpr size_t transposedPart(int lanes, bool packed, size_t count) {
  return packed && lanes > 2 ? count - count % (8 * kVectorBytes) : 0;
}

// As putLane for each frame, except that the other lanes are spoiled.
inline void putLanes(const PlaneFrames frames, int lanes, bool packed, size_t count,
                     uint8_t* plane) {
  const size_t whole = transposedPart(lanes, packed, count);
  for (size_t at = 0; at < whole; at += 8 * kVectorBytes) {
    U16 rows[8];
    U8 tile[8];
#pragma GCC unroll 8
    for (int i = 0; i < 8; i++) rows[i] = load<U16>(frames[i < lanes ? i : 0] + at / 8);
    transposeBitsOfBytes(rows);
#pragma GCC unroll 8
    for (int i = 0; i < 8; i++) tile[i] = (U8)rows[7 - i];
    transposeTile(tile);
#pragma GCC unroll 32
    for (int piece = 0; piece < kVectorBytes / 2; piece++) {
      std::memcpy(plane + at + 16 * piece, (const uint8_t*)&tile[piece % 8] + piece / 8 * 16, 16);
    }
  }
  for (int lane = 0; lane < lanes && whole < count; lane++) {
    putLane(frames[lane] + whole / 8, packed, count - whole, lane, plane + whole);
  }
}

// As takeLane for each frame.
inline void takeLanes(const uint8_t* plane, size_t count, bool packed, const PlaneFrames frames,
                      int lanes) {
  constexpr U8 kPaired = bytesBy([](size_t i) { return i % 2 * 8 + 7 - i % 16 / 2; });
  const size_t whole = transposedPart(lanes, packed, count);
  for (size_t at = 0; at < whole; at += 8 * kVectorBytes) {
    U16 rows[8];
#pragma GCC unroll 8
    for (int i = 0; i < 8; i++) {
      const I8 pieces = loadGroups([&](int group) { return plane + at + 128 * group + 16 * i; });
      rows[i] = (U16)lookUp16((U8)pieces, kPaired);
    }
    transposeTile(rows);
    transposeBitsOfBytes(rows);
#pragma GCC unroll 8
    for (int lane = 0; lane < 8; lane++) {
      if (lane < lanes) store(frames[lane] + at / 8, rows[lane]);
    }
  }
  for (int lane = 0; lane < lanes && whole < count; lane++) {
    takeLane(plane + whole, lane, count - whole, packed, frames[lane] + whole / 8);
  }
}

}  // namespace softbit::SOFTBIT_ISA
