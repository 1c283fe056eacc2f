// The `ldpc/decode` kernel: takes frames in groups that share vectors, and iterates on each group.
#include <algorithm>
#include <mutex>

#include "ldpc/frames.h"
#include "ldpc/reader.h"
#include "ldpc/schedules.h"
#include "ldpc/writer.h"

namespace softbit::SOFTBIT_ISA {
namespace ldpc {
namespace {

enum PortIndex { kLlr, kHarqIn, kBits, kOk, kIterations, kCodeword, kPosterior, kHarqOut };

constexpr size_t wholeVectors(size_t bytes) { return (bytes + 63) / 64 * 64; }

// One allocation cut into aligned parts.
template <size_t N>
std::array<uint8_t*, N> carveScratch(const size_t (&sizes)[N]) {
  size_t total = 0;
  for (const size_t size : sizes) total += wholeVectors(size);
  uint8_t* next = scratch(total);
  std::array<uint8_t*, N> parts;
  for (size_t i = 0; i < N; i++) parts[i] = std::exchange(next, next + wholeVectors(sizes[i]));
  return parts;
}

template <class Word>
class Decoder final : public ItemKernel {
 public:
  explicit Decoder(const Settings& settings)
      : graph_(settings),
        writer_(settings, graph_),
        reader_(settings, graph_, writer_.k),
        rule_(static_cast<Rule>(settings.integer("rule", 0, sizeof(Word) == 4 ? 2 : 0))),
        schedule_(
            static_cast<Schedule>(settings.integer("schedule", 0, sizeof(Word) == 1 ? 0 : 2))),
        maxIterations_(settings.integer("maxIterations", 1, 10000)),
        earlyStop_(settings.flag("earlyStop")),
        minSum_{static_cast<float>(settings.real("messageLimit", 1, sizeof(Word) == 1 ? 63 : 1e4)),
                static_cast<float>(settings.real("alpha", 0, 1))},
        outputColumns_(graph_.columnsUpTo(writer_.end())),
        columns_(std::max({outputColumns_, graph_.columnsUpTo(reader_.end()),
                           *std::max_element(graph_.column.begin(), graph_.column.end()) + 1})) {
    require(rule_ != Rule::sumProductOfOdds || schedule_ == Schedule::flooding, "odds only flood");
  }

  std::vector<Port> ports() const override {
    const auto& recovery = reader_.recovery;
    const size_t softBuffer = recovery ? sizeof(float) * recovery->bufferLength : 0;
    return {{"llr", reader_.llrBytes()},
            {"harqIn", recovery && recovery->harqIn ? softBuffer : 0},
            {"bits", writer_.bitBytes(writer_.k)},
            {"ok", 1},
            {"iterations", sizeof(int32_t)},
            {"codeword", writer_.codeword ? writer_.bitBytes(writer_.n) : 0},
            {"posterior", writer_.posterior ? sizeof(float) * writer_.n : 0},
            {"harqOut", recovery && recovery->harqOut ? softBuffer : 0}};
  }

  void runItems(std::span<const Item> items) const override {
    Reader::Work work{};
    while (!items.empty()) {
      const Program& program =
          programFor(chooseLayout(graph_, sizeof(Word), items.size(), earlyStop_));
      do {
        const size_t count = std::min<size_t>(program.layout.frames, items.size());
        decode(program, items.first(count), items.subspan(count), work);
        items = items.subspan(count);
      } while (items.size() >= static_cast<size_t>(program.layout.frames));
    }
  }

 private:
  using V = Vec<Word>;

  const Program& programFor(const Layout& layout) const {
    const std::lock_guard lock(mutex_);
    auto& program = programs_[layout.sliding][layout.width];
    if (!program) program = std::make_unique<Program>(graph_, columns_, layout, schedule_);
    return *program;
  }

  void decode(const Program& program, std::span<const Item> items, std::span<const Item> next,
              Reader::Work& work) const {
    const int count = items.size(), length = columns_ * graph_.z;
    // An odd number of cache lines spreads the frames over the cache's sets.
    const size_t strideBytes = wholeVectors(length * sizeof(Word) + kFrameSlackBytes) | 64;
    const size_t posteriorBytes = size_t{kVectorBytes} * program.posteriors;
    const size_t workingBytes = size_t{kVectorBytes} * program.posteriorsAndCopies;
    const size_t messageBytes = kVectorBytes * program.checks.size();
    const size_t stepBytes = size_t{kVectorBytes} * graph_.maxDegree;
    const int room = program.layout.sliding ? program.layout.frames : count;
    const bool layered = schedule_ == Schedule::layered;
    // The frames are needed only before and after the messages, so they share their memory.
    const auto [posteriors, messages, frozen, ruleWork, channel, spare, frameWork] = carveScratch({
        workingBytes,
        std::max(messageBytes, room * strideBytes),
        count > 1 && earlyStop_ ? workingBytes : 0,
        kWorkPerEdge * stepBytes,
        layered ? 0 : posteriorBytes,
        layered ? stepBytes : std::max(messageBytes, posteriorBytes),
        std::max(reader_.workBytes(), writer_.workBytes()),
    });
    if (layered) std::memset(spare, 0, stepBytes);
    const Frames<Word> frames{reinterpret_cast<Word*>(messages), strideBytes / sizeof(Word), count};
    Decoding decoding{program, rule_, minSum_, posteriors, messages, ruleWork, channel, spare};

    float scales[kLanes<Word>];
    work.bytes = frameWork;
    for (int i = 0; i < count; i++) {
      const Item& item = items[i];
      const Scaling scaling =
          reader_.read(item[kLlr], item[kHarqIn], item[kHarqOut], work, frames[i], length);
      scales[i] = scaling.scale;
      decoding.minSum.offset |= program.lanes.lanesOf(i) & (I8)splat<V>(scaling.offset);
      decoding.minSum.trickle |= program.lanes.lanesOf(i) & (I8)splat<V>(scaling.trickle);
    }
    deal(graph_, program, frames, posteriors);
    prefetch(next.first(std::min(next.size(), items.size())));
    collect(graph_, program, converge(decoding, items, frozen), outputColumns_, frames);

    for (int i = 0; i < count; i++) {
      const Item& item = items[i];
      writer_.writeBits(frames[i], writer_.info, frameWork, item[kBits]);
      *item[kOk] = writer_.verdict(item[kBits], *item[kOk], frameWork);
      if (item[kCodeword]) writer_.writeBits(frames[i], writer_.sent, frameWork, item[kCodeword]);
      if (item[kPosterior]) writer_.writePosterior(frames[i], scales[i], item[kPosterior]);
    }
  }

  // Sampling a frame jumps about in it, which the processor cannot foresee.
  void prefetch(std::span<const Item> items) const {
    constexpr size_t kMostBytes = 16 << 10;
    const size_t bytes = reader_.llrBytes();
    if (bytes * items.size() > kMostBytes) return;
    for (const Item& item : items) {
      for (size_t at = 0; at < bytes; at += 64) __builtin_prefetch(item[kLlr] + at, 0, 2);
    }
  }

  // Sets each item's `iterations` and `ok`, and returns the posteriors as each frame left them. A
  // frame that stops before its neighbours is copied to `frozen`, since its lanes keep running.
  uint8_t* converge(const Decoding& decoding, std::span<const Item> items, uint8_t* frozen) const {
    const Lanes& lanes = decoding.program.lanes;
    uint64_t all = 0;
    for (size_t i = 0; i < items.size(); i++) all |= lanes.bitOf(i);
    for (uint64_t running = all, iteration = 1; running; iteration++) {
      iterate(decoding, iteration == 1);
      const bool last = iteration == static_cast<uint64_t>(maxIterations_);
      if (!last && !earlyStop_) continue;
      const uint64_t holding = satisfied<Word>(decoding, running);
      const uint64_t stopping = last ? running : holding;
      if (!stopping) continue;
      I8 mask{};
      for (size_t i = 0; i < items.size(); i++) {
        if (!(stopping & lanes.bitOf(i))) continue;
        mask |= lanes.lanesOf(i);
        *items[i][kOk] = (holding & lanes.bitOf(i)) != 0;
        store<int32_t>(items[i][kIterations], iteration);
      }
      if (stopping == all) return decoding.posteriors;
      const I8* from = reinterpret_cast<const I8*>(decoding.posteriors);
      I8* to = reinterpret_cast<I8*>(frozen);
      const int vectors = decoding.program.layout.start(outputColumns_);
      for (int i = 0; i < vectors; i++) to[i] = select(mask, from[i], to[i]);
      running &= ~stopping;
    }
    return frozen;
  }

  void iterate(const Decoding& decoding, bool first) const {
    if constexpr (sizeof(Word) > 1) {
      if (schedule_ == Schedule::flooding) return iterateFlooding<Word>(decoding, first);
      if (schedule_ == Schedule::shuffled) return iterateShuffled<Word>(decoding, first);
    }
    iterateLayered<Word>(decoding, first);
  }

  const Graph graph_;
  const Writer writer_;
  const Reader reader_;
  const Rule rule_;
  const Schedule schedule_;
  const int maxIterations_;
  const bool earlyStop_;
  const MinSumSettings minSum_;
  // The leading block columns that the outputs need, and that anything needs.
  const int outputColumns_, columns_;
  mutable std::mutex mutex_;
  // Dealt and sliding, by width.
  mutable std::unique_ptr<Program> programs_[2][kLanes<Word> + 1];
};

}  // namespace
}  // namespace ldpc

std::unique_ptr<Kernel> makeLdpcDecoder(const Settings& settings) {
  switch (settings.integer("wordBytes", 1, 4)) {
    case 1:
      return std::make_unique<ldpc::Decoder<int8_t>>(settings);
    case 2:
      return std::make_unique<ldpc::Decoder<int16_t>>(settings);
    case 4:
      return std::make_unique<ldpc::Decoder<float>>(settings);
    default:
      refuse("no word has that size");
  }
}

}  // namespace softbit::SOFTBIT_ISA
