// Between frames in code order, `stride` words apart, and a program's posterior vectors.
#pragma once

#include "ldpc/program.h"

namespace softbit::SOFTBIT_ISA::ldpc {

// Frames are read and written a vector at a time, so this much must follow each.
constexpr size_t kFrameSlackBytes = kVectorBytes;

template <class Word>
struct Frames {
  Word* words;
  size_t stride;
  int count;

  Word* operator[](int frame) const { return words + frame * stride; }
};

// Lanes without a frame get a copy of some other lane, or any bytes if the layout slides.
template <class Word>
void deal(const Graph& graph, const Program& program, Frames<Word> frames, uint8_t* posteriors);

// Fills in the first `columns` block columns of each frame, and spoils the posteriors.
template <class Word>
void collect(const Graph& graph, const Program& program, uint8_t* posteriors, int columns,
             Frames<Word> frames);

// Those two for a sliding layout, which needs room in `frames` for all that it holds.
void interleave(const Graph& graph, const Program& program, Frames<int8_t> frames,
                uint8_t* posteriors);
void separate(const Graph& graph, const Program& program, uint8_t* posteriors, int columns,
              Frames<int8_t> frames);

}  // namespace softbit::SOFTBIT_ISA::ldpc
