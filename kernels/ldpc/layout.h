// How frames lie in vectors. Each of `frames` frames has `width` lanes, and a block column of them
// all takes `chunks` vectors.
//
// Dealt: z = chunks x width, and element l x chunks + c is lane l of chunk c. A circulant then maps
// whole chunks to whole chunks, turned by some lanes, so every access is one aligned vector and one
// permutation. With width 1 that is one frame per lane, and nothing turns.
//
// Sliding: a block column lies in code order, the frames interleaved byte by byte. A circulant is
// then an offset, so every read is one unaligned vector and nothing turns. sliding.cpp has the
// rest.
#pragma once

#include "ldpc/graph.h"
#include "runtime/regroup.h"

namespace softbit::SOFTBIT_ISA::ldpc {

// With 64 bytes a turn is one operation, and every unaligned access would cross a cache line.
constexpr bool kCanSlide = kVectorBytes < 64;

struct Layout {
  int wordBytes;
  int width;
  int chunks;
  int frames;
  bool sliding;

  Layout(int z, int wordBytes, int width, bool sliding)
      : wordBytes(wordBytes),
        width(width),
        chunks((z + width - 1) / width),
        frames(kVectorBytes / wordBytes / width),
        sliding(kCanSlide && sliding) {}

  bool turns() const { return width > 1 && !sliding; }
  // The vector at which a block column starts. A sliding one is followed by one more.
  int start(int column) const { return column * (chunks + sliding); }
};

// The layout that decodes the next of `items` frames in the least time per frame.
Layout chooseLayout(const Graph& graph, int wordBytes, size_t items, bool earlyStop);

// Turns and masks of the lanes of each frame. A set of frames has one bit for each frame, at the
// place that signBits gives to its last byte, or to its first in a sliding layout.
class Lanes {
 public:
  explicit Lanes(const Layout& layout);

  // Names the permutation under which lane l takes the value of lane l + `lanes`.
  uint32_t turn(int lanes) const { return forward((lanes % width_ + width_) % width_); }
  // The same, for 0 up to and including the width.
  static uint32_t forward(int lanes) { return lanes * sizeof(Permutation); }
  const uint8_t* turns() const { return reinterpret_cast<const uint8_t*>(turns_.data()); }

  I8 firstLanes() const { return firstLanes_; }
  I8 lanesOf(int frame) const { return frameLanes_[frame]; }
  uint64_t bitOf(int frame) const { return uint64_t{1} << ((frame + 1) * frameBytes_ - 1); }

  // The frames in which some lane has its top bit set.
  uint64_t framesWithSign(I8 v) const {
    uint64_t bits = signBits(v);
    for (int half = kVectorBytes / 2; kCanSlide && half >= period_; half /= 2) bits |= bits >> half;
    bits &= laneTops_;
    return (((bits & belowTops_) + belowTops_) | bits) & frameTops_;
  }

 private:
  // The frames lie side by side, `frameBytes_` each, and do so again every `period_` bytes.
  int width_, frameBytes_, period_;
  std::vector<Permutation> turns_;
  I8 firstLanes_{};
  I8 frameLanes_[kVectorBytes] = {};
  uint64_t laneTops_ = 0, frameTops_ = 0, belowTops_ = 0;
};

// Deals one block column of every frame into its chunks, and back. It beats a transposition while
// those columns are only a few vectors long.
struct ColumnShuffle {
  static bool pays(const Layout& layout);
  explicit ColumnShuffle(const Layout& layout);

  // The vectors that one frame's column takes in code order, and those of all frames.
  const int perFrame, spans;
  const Regroup toChunks, toSpans;
};

template <class V>
SOFTBIT_INLINE V loadTurned(const uint8_t* from, const uint8_t* turns, uint32_t turn) {
  return (V) reinterpret_cast<const Permutation*>(turns + turn)->apply(from);
}

}  // namespace softbit::SOFTBIT_ISA::ldpc
