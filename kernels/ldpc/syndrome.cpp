#include "ldpc/schedules.h"

namespace softbit::SOFTBIT_ISA::ldpc {
namespace {

// Drops from `frames` those with a lane whose top bit `fault` sets for some step. It is given the
// posterior of the last edge, the number of other edges, and a function that loads theirs.
template <class V, bool Turns, class Fault>
uint64_t passing(const Decoding& decoding, uint64_t frames, Fault fault) {
  const Program& program = decoding.program;
  const uint8_t* turns = program.lanes.turns();
  const Access* edges = program.checks.data();
  I8 faults{};
  // Most frames fail early or not at all, so it looks ever less often.
  int steps = 0, nextLook = 4;
  for (const Run& run : program.runs) {
    for (int step = 0; step < run.steps; step++, edges += run.degree) {
      const auto get = [&](int i) {
        const uint8_t* from = decoding.posteriors + edges[i].offset;
        return Turns ? loadTurned<V>(from, turns, edges[i].turn) : load<V>(from);
      };
      V last = get(run.degree - 1);
      if (run.holed) last = select(program.lanes.firstLanes(), splat<V>(1), last);
      const I8 found = fault(last, run.degree - 1, get);
      const bool ends = kCanSlide && !Turns && step == run.steps - 1 && !run.holed;
      faults |= ends ? found & program.lastLanes : found;
      if (++steps < nextLook) continue;
      if (!(frames & ~program.lanes.framesWithSign(faults))) return 0;
      nextLook += 4 + nextLook / 4;
    }
  }
  return frames & ~program.lanes.framesWithSign(faults);
}

// The frames that have a posterior of zero.
template <class V>
uint64_t undecided(const Decoding& decoding) {
  const Program& program = decoding.program;
  const Layout& layout = program.layout;
  const V* posteriors = reinterpret_cast<const V*>(decoding.posteriors);
  const int stretches = layout.sliding ? program.columns : 1;
  const int length = layout.sliding ? layout.chunks : program.posteriors;
  auto least = magnitude(posteriors[layout.start(0)]), last = least;
  for (int i = 0; i < stretches; i++) {
    const V* stretch = posteriors + layout.start(i);
    for (int at = 0; at < length - 1; at++) least = minimum(least, magnitude(stretch[at]));
    last = minimum(last, magnitude(stretch[length - 1]));
  }
  return program.lanes.framesWithSign((I8)(least == 0) | ((I8)(last == 0) & program.lastLanes));
}

template <class V, bool Turns>
uint64_t satisfying(const Decoding& decoding, uint64_t frames) {
  frames = passing<V, Turns>(decoding, frames, [](V last, int others, auto get) {
    I8 parity = (I8)last;
    int i = others % 2;
    if (i) parity ^= (I8)get(0);
    for (; i < others; i += 2) parity ^= (I8)get(i) ^ (I8)get(i + 1);
    return parity;
  });
  if (!frames) return 0;

  const uint64_t doubtful = frames & undecided<V>(decoding);
  if (!doubtful) return frames;
  return (frames & ~doubtful) |
         passing<V, Turns>(decoding, doubtful, [](V last, int others, auto get) {
           I8 one = (I8)(last == 0), two{};
           for (int i = 0; i < others; i++) {
             const I8 undecided = (I8)(get(i) == 0);
             two |= one & undecided;
             one |= undecided;
           }
           return two;
         });
}

}  // namespace

template <class Word>
uint64_t satisfied(const Decoding& decoding, uint64_t frames) {
  return decoding.program.layout.turns() ? satisfying<Vec<Word>, true>(decoding, frames)
                                         : satisfying<Vec<Word>, false>(decoding, frames);
}

template uint64_t satisfied<int8_t>(const Decoding&, uint64_t);
template uint64_t satisfied<int16_t>(const Decoding&, uint64_t);
template uint64_t satisfied<float>(const Decoding&, uint64_t);

}  // namespace softbit::SOFTBIT_ISA::ldpc
