#include "ldpc/layout.h"

#include <algorithm>
#include <bit>

namespace softbit::SOFTBIT_ISA::ldpc {

// In turned chunks, for each frame that it holds. The figures are measured.
static double timePerFrame(const Graph& graph, const Layout& layout, size_t items, bool earlyStop) {
  constexpr double kCacheBytes = 640e3;
  const size_t frames = std::min<size_t>(layout.frames, items);
  // A layer waits for the one before it, which costs about half a chunk, and more if it slides.
  double time = (layout.chunks + (layout.sliding ? 1.2 : 0.5)) / frames;
  // Frames that share vectors all run until the slowest stops.
  time *= 1 + (earlyStop ? 0.12 : 0.015) * (std::bit_width(frames) - 1);
  if (!layout.turns()) time *= kCanSlide && layout.wordBytes == 1 ? 0.8 : 0.88;
  const int vectors = graph.edges() + graph.columns;
  return double{kVectorBytes} * layout.chunks * vectors > kCacheBytes ? 1.5 * time : time;
}

Layout chooseLayout(const Graph& graph, int wordBytes, size_t items, bool earlyStop) {
  Layout best(graph.z, wordBytes, 1, false);
  double least = 1e300;
  const auto consider = [&](int width, bool sliding) {
    const Layout layout(graph.z, wordBytes, width, sliding);
    const double time = timePerFrame(graph, layout, items, earlyStop);
    if (time >= least) return;
    least = time;
    best = layout;
  };
  for (int width = std::min(graph.z, kVectorBytes / wordBytes); width > 0; width--) {
    if (graph.z % width == 0) consider(width, false);
  }
  // Only the layered schedule has words of one byte.
  if (kCanSlide && wordBytes == 1 && graph.z >= kVectorBytes) {
    for (int width = kVectorBytes; width > 1; width /= 2) consider(width, true);
  }
  return best;
}

static int vectorsPerColumn(const Layout& layout) {
  return (layout.width * layout.chunks * layout.wordBytes + kVectorBytes - 1) / kVectorBytes;
}

bool ColumnShuffle::pays(const Layout& layout) {
  return layout.turns() && layout.frames * vectorsPerColumn(layout) <= Regroup::kMostInputs &&
         layout.chunks <= Regroup::kMostInputs;
}

ColumnShuffle::ColumnShuffle(const Layout& layout)
    : perFrame(vectorsPerColumn(layout)),
      spans(layout.frames * perFrame),
      toChunks(spans, layout.chunks,
               [&](int chunk, int byte) {
                 const int lane = byte / layout.wordBytes % (layout.frames * layout.width);
                 const int element = lane % layout.width * layout.chunks + chunk;
                 return lane / layout.width * perFrame * kVectorBytes + element * layout.wordBytes +
                        byte % layout.wordBytes;
               }),
      toSpans(layout.chunks, spans, [&](int span, int byte) {
        const int element = (span % perFrame * kVectorBytes + byte) / layout.wordBytes;
        const int lane = span / perFrame * layout.width + element / layout.chunks % layout.width;
        return element % layout.chunks * kVectorBytes + lane * layout.wordBytes +
               byte % layout.wordBytes;
      }) {}

Lanes::Lanes(const Layout& layout)
    : width_(layout.sliding ? 1 : layout.width),
      frameBytes_(width_ * layout.wordBytes),
      period_(layout.sliding ? layout.frames : kVectorBytes) {
  const int usedBytes = layout.frames * frameBytes_;
  for (int lanes = 0; lanes <= width_; lanes++) {
    uint8_t source[kVectorBytes];
    for (int byte = 0; byte < kVectorBytes; byte++) {
      const int within = byte % frameBytes_;
      const int turned = byte - within + (within + lanes * layout.wordBytes) % frameBytes_;
      source[byte] = byte < usedBytes ? turned : byte;
    }
    turns_.emplace_back(source);
  }
  for (int byte = 0; byte < usedBytes; byte++) {
    const uint64_t bit = uint64_t{1} << byte;
    for (int at = byte; at < kVectorBytes; at += period_) frameLanes_[byte / frameBytes_][at] = -1;
    if (byte % frameBytes_ < layout.wordBytes) firstLanes_[byte] = -1;
    if ((byte + 1) % layout.wordBytes == 0) laneTops_ |= bit;
    ((byte + 1) % frameBytes_ == 0 ? frameTops_ : belowTops_) |= bit;
  }
}

}  // namespace softbit::SOFTBIT_ISA::ldpc
