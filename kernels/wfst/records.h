// What a search leaves behind, as in records.ts and gpu/records.cl.
#pragma once

#include <bit>
#include <cstdint>

#include "runtime/simd.h"

namespace softbit::SOFTBIT_ISA::wfst {

constexpr int kMostRounds = 1024;

// A token: a state of the graph after `frame` frames, and the cheapest way into it.
struct Node {
  int32_t state, frame;
  // Above that of the cheapest token that the frame's emitting arcs reached.
  float cost;
  int32_t back, arc;
  float acoustic;
};

// An arc between two nodes. Its step is twice the frame that it ends in, and one more if it is an
// epsilon arc. Its slack is what it costs above the cheapest way into `to`.
struct Link {
  int32_t from, to, step, arc;
  float slack, acoustic;
};

template <class Record>
SOFTBIT_INLINE Record recordAt(const uint8_t* records, size_t index) {
  return load<Record>(records + index * sizeof(Record));
}

// Devices list records in different orders, so they are compared by a sum of these.
inline uint32_t fingerprint(uint32_t a, uint32_t b, uint32_t c, float real) {
  const uint32_t odd = 2654435761u;
  const uint32_t mixed = (((a * odd + b) * odd + c) * odd + std::bit_cast<uint32_t>(real)) * odd;
  return mixed ^ (mixed >> 15);
}

}  // namespace softbit::SOFTBIT_ISA::wfst
