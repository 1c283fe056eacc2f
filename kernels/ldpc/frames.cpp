#include "ldpc/frames.h"

#include "runtime/transpose.h"

namespace softbit::SOFTBIT_ISA::ldpc {
namespace {

// Turns the first `count` posteriors, each by lanes(its resting turn).
template <class Amount>
void turnEach(const Program& program, uint8_t* posteriors, int count, Amount lanes) {
  if (program.layout.width == 1) return;
  const uint8_t* turns = program.lanes.turns();
  const uint8_t* rest = program.rest.data();
  for (int i = 0; i < count; i++, posteriors += kVectorBytes) {
    store(posteriors, loadTurned<I8>(posteriors, turns, Lanes::forward(lanes(rest[i]))));
  }
}

// Each span's offset in bytes from the start of the first frame's column.
template <class Word>
std::array<size_t, Regroup::kMostInputs> spanOffsets(const ColumnShuffle& shuffle,
                                                     Frames<Word> frames) {
  std::array<size_t, Regroup::kMostInputs> offsets{};
  for (int frame = 0, span = 0; frame < frames.count; frame++) {
    for (int i = 0; i < shuffle.perFrame; i++) {
      offsets[span++] = frame * frames.stride * sizeof(Word) + i * kVectorBytes;
    }
  }
  return offsets;
}

// What a program does not shuffle goes by stretches in which each lane's words are consecutive.
// Calls visit(first position, each lane's offset from there, words per lane, the vector of word t).
template <class Word, class Visit>
SOFTBIT_INLINE void forEachStretch(const Graph& graph, const Program& program, Frames<Word> frames,
                                   int columns, Visit visit) {
  const Layout& layout = program.layout;
  const int chunks = layout.chunks;
  uint32_t rows[kLanes<Word>] = {};
  const auto spaceRows = [&](int pitch) {
    for (int frame = 0, lane = 0; frame < frames.count; frame++) {
      for (int i = 0; i < layout.width; i++) rows[lane++] = frame * frames.stride + i * pitch;
    }
  };
  const int plain = graph.plainColumns(columns), steps = columns - plain;
  const int together = layout.width == 1 ? plain : 1;
  if (!program.shuffle) spaceRows(chunks);
  for (int column = 0; !program.shuffle && column < plain; column += together) {
    visit(column * graph.z, rows, together * chunks, [&](int t) { return column * chunks + t; });
  }
  if (steps == 0) return;
  spaceRows(chunks * steps);
  // Exact for every t, since t x steps stays below 2^40.
  const uint64_t reciprocal = ((uint64_t{1} << 40) + steps - 1) / steps;
  visit(plain * graph.z, rows, chunks * steps, [&](int t) {
    const int chunk = t * reciprocal >> 40;
    return (plain + t - chunk * steps) * chunks + chunk;
  });
}

}  // namespace

template <class Word>
void deal(const Graph& graph, const Program& program, Frames<Word> frames, uint8_t* posteriors) {
  if constexpr (kCanSlide && sizeof(Word) == 1) {
    if (program.layout.sliding) return interleave(graph, program, frames, posteriors);
  }
  using V = Vec<Word>;
  V* vectors = reinterpret_cast<V*>(posteriors);
  const int chunks = program.layout.chunks, columns = program.columns;
  if (const auto& shuffle = program.shuffle) {
    const auto offsets = spanOffsets(*shuffle, frames);
    const auto* words = reinterpret_cast<const uint8_t*>(frames.words);
    const size_t columnBytes = graph.z * sizeof(Word);
    for (int chunk = 0; chunk < chunks; chunk++) {
      shuffle->toChunks.run(
          chunk, graph.plainColumns(columns),
          [=](int column, int span) { return words + column * columnBytes + offsets[span]; },
          [=](int column, I8 dealt) { vectors[column * chunks + chunk] = (V)dealt; });
    }
  }
  forEachStretch(graph, program, frames, columns,
                 [&](int start, const uint32_t* rows, int length, auto vectorOf) {
                   rowsToLanes(frames.words + start, rows, length,
                               [&](int t, V words) { vectors[vectorOf(t)] = words; });
                 });
  turnEach(program, posteriors, program.posteriors, [](int rest) { return rest; });
}

template <class Word>
void collect(const Graph& graph, const Program& program, uint8_t* posteriors, int columns,
             Frames<Word> frames) {
  if constexpr (kCanSlide && sizeof(Word) == 1) {
    if (program.layout.sliding) return separate(graph, program, posteriors, columns, frames);
  }
  using V = Vec<Word>;
  V* vectors = reinterpret_cast<V*>(posteriors);
  const int width = program.layout.width, chunks = program.layout.chunks;
  turnEach(program, posteriors, columns * chunks, [width](int rest) { return width - rest; });
  if (const auto& shuffle = program.shuffle) {
    const auto offsets = spanOffsets(*shuffle, frames);
    auto* words = reinterpret_cast<uint8_t*>(frames.words);
    const size_t columnBytes = graph.z * sizeof(Word);
    // A column's last span overruns into the next column's first, so that one is written later.
    for (int span = frames.count * shuffle->perFrame - 1; span >= 0; span--) {
      shuffle->toSpans.run(
          span, graph.plainColumns(columns),
          [=](int column, int chunk) { return vectors + column * chunks + chunk; },
          [=](int column, I8 bytes) {
            store(words + column * columnBytes + offsets[span], bytes);
          });
    }
  }
  forEachStretch(graph, program, frames, columns,
                 [&](int start, const uint32_t* rows, int length, auto vectorOf) {
                   lanesToRows(frames.words + start, rows, frames.count * width, length,
                               [&](int t) { return vectors[vectorOf(t)]; });
                 });
}

template void deal(const Graph&, const Program&, Frames<int8_t>, uint8_t*);
template void deal(const Graph&, const Program&, Frames<int16_t>, uint8_t*);
template void deal(const Graph&, const Program&, Frames<float>, uint8_t*);
template void collect(const Graph&, const Program&, uint8_t*, int, Frames<int8_t>);
template void collect(const Graph&, const Program&, uint8_t*, int, Frames<int16_t>);
template void collect(const Graph&, const Program&, uint8_t*, int, Frames<float>);

}  // namespace softbit::SOFTBIT_ISA::ldpc
