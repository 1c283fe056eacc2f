// A trellis is cut into windows of equal length, one in each 16-bit lane. A *tile* is the blocks
// that are decoded together: several short ones in one *strip* of vectors, or a long one in
// several.
#pragma once

#include "runtime/simd.h"
#include "turbo/code.h"

namespace softbit::SOFTBIT_ISA::turbo {

constexpr int kWords = kLanes<int16_t>;
constexpr int kMostWindows = 32;
constexpr int kMostStrips = kMostWindows / kWords;
// The lanes that a byte shuffle can move among.
constexpr int kGroupWords = 8;

// A rearrangement of words in which each group of lanes comes from one group.
class Route {
 public:
  // Appends a vector, given the word that each of its lanes comes from.
  void add(const int (&sources)[kWords]);

  SOFTBIT_INLINE I16 fetch(const I16* from, size_t vector) const {
    const uint16_t* groups = &groups_[vector * (kWords / kGroupWords)];
    const I8 words = loadGroups(
        [&](int group) { return reinterpret_cast<const int16_t*>(from) + groups[group]; });
    return (I16)lookUp16((U8)words, load<U8>(&orders_[vector * kVectorBytes]));
  }

 private:
  std::vector<uint16_t> groups_;
  std::vector<uint8_t> orders_;
};

// An array of a tile is [strip, step] vectors.
//
// The interleaver is a polynomial, so it takes one step of all windows to one step of all windows.
// It also takes windows that are congruent modulo 2 or 4 to others that are. Each group of lanes
// holds one such class, and so interleaving a vector is a load for each group and one shuffle.
struct Windows {
  Windows(const Settings& settings, const Code& code);

  const int count, steps;
  // A window's recursions start in its neighbours: backward at this step, and forward at that one.
  const int backwardMark, forwardMark;
  const int blocks, strips, vectors;
  // Into the order of each constituent decoder from that of the other.
  Route into[2];
  // For each strip, from arrays of [strip, 8] vectors: the window before each lane's, and after it.
  Route previous, next;
  // All ones in the lanes of each block's first window, and of its last.
  int16_t isFirst[kMostWindows], isLast[kMostWindows];

  int laneOf(int block, int window) const { return block * count + lanes_[window]; }

 private:
  int lanes_[kMostWindows];
};

}  // namespace softbit::SOFTBIT_ISA::turbo
