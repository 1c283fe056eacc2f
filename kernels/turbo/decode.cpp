// The LTE turbo decoder: its iterations, and when a block stops.
#include "nr/bit-strings.h"
#include "turbo/constituent.h"
#include "turbo/recovery.h"

namespace softbit::SOFTBIT_ISA::turbo {
namespace {

enum { kLlr, kHarqIn, kBits, kOk, kIterations, kHarqOut };

// A word of decisions holds this many steps of its window, the first on top.
constexpr int kWordBits = 16;

using Tile = Group<kWords>;

struct Work {
  Work(Arena& arena, const Code& code, const Windows& windows)
      : recovery(arena, code),
        streams(arena.take<int16_t>(windows.blocks * kStreams * code.pitch)),
        decoders{{arena, windows}, {arena, windows}},
        betas(arena.take<KeptStates>(windows.steps + 1)),
        decisions(arena.take<uint16_t>((windows.steps / kWordBits + 1) * kMostWindows)),
        weakest(arena.take<int16_t>(kMostWindows)) {}

  Recovery::Work recovery;
  int16_t* streams;
  Constituent decoders[2];
  KeptStates* betas;
  // [word, lane].
  uint16_t* decisions;
  // Each lane's least posterior magnitude. Without a CRC it is negative if the decoders disagree.
  int16_t* weakest;
};

class Decoder final : public Kernel {
 public:
  explicit Decoder(const Settings& settings)
      : code_(settings),
        windows_(settings, code_),
        recovery_(settings, code_),
        alpha_(settings.integer("alpha", 0, INT16_MAX)),
        maxIterations_(settings.integer("maxIterations", 1, 100)),
        earlyStop_(settings.flag("earlyStop")) {}

  std::vector<Port> ports() const override {
    const size_t soft = sizeof(float) * code_.sendable;
    return {{"llr", code_.e * (recovery_.floatInput ? sizeof(float) : 1)},
            {"harqIn", recovery_.harqIn ? soft : 0},
            {"bits", frameBytes(code_.k, code_.packed)},
            {"ok", 1},
            {"iterations", sizeof(int32_t)},
            {"harqOut", recovery_.harqOut ? soft : 0}};
  }

  void run(const Batch& batch) const override {
    const Work work = inScratch<Work>(code_, windows_);
    for (Tile group(batch); group.next();) {
      for (int first = 0; first < group.size(); first += windows_.blocks) {
        const int blocks = std::min(windows_.blocks, group.size() - first);
        read(group, first, blocks, work);
        iterate(group, first, blocks, work);
      }
    }
  }

 private:
  void read(const Tile& group, int first, int blocks, const Work& work) const {
    const int pitch = code_.pitch, steps = windows_.steps;
    for (const Constituent& decoder : work.decoders) {
      std::fill_n(decoder.tail, windows_.strips * kTailValues, I16{});
    }
    for (int block = 0; block < blocks; block++) {
      const auto port = [&](int name) { return group.at(name, first + block); };
      int16_t* const streams = work.streams + block * kStreams * pitch;
      recovery_.recover(port(kLlr), port(kHarqIn), port(kHarqOut), work.recovery, streams);
      const int lane = windows_.laneOf(block, windows_.count - 1);
      const int16_t* const tails = streams + code_.dummies + code_.size;
      for (int at = 0; at < 2 * kTailValues; at++) {
        I16* const tail = work.decoders[at / kTailValues].tail + lane / kWords * kTailValues;
        tail[at % kTailValues][lane % kWords] = tails[at % kStreams * pitch + at / kStreams];
      }
    }
    // Spare lanes repeat the last block.
    uint32_t starts[kMostWindows];
    for (int block = 0; block < windows_.blocks; block++) {
      const int start = std::min(block, blocks - 1) * kStreams * pitch + code_.dummies;
      for (int window = 0; window < windows_.count; window++) {
        starts[windows_.laneOf(block, window)] = start + window * steps;
      }
    }
    const auto& [natural, interleaved] = work.decoders;
    I16* const arrays[kStreams] = {natural.systematic, natural.parity, interleaved.parity};
    for (int at = 0; at < kStreams * windows_.strips; at++) {
      const int stream = at % kStreams, strip = at / kStreams;
      I16* const to = arrays[stream] + strip * steps;
      rowsToLanes(work.streams + stream * pitch, starts + strip * kWords, steps,
                  [=](int step, I16 words) { to[step] = words; });
    }
    for (int at = 0, end = windows_.vectors; at < end; at++) {
      interleaved.systematic[at] = windows_.into[1].fetch(natural.systematic, at);
    }
    for (const Constituent& decoder : work.decoders) decoder.start(windows_);
  }

  // The interleaved decoder goes first, so that an iteration ends with the bits in their order.
  void iterate(const Tile& group, int first, int blocks, const Work& work) const {
    const auto& [natural, interleaved] = work.decoders;
    uint64_t running = (uint64_t{1} << blocks) - 1;
    for (int32_t iteration = 1; running != 0; iteration++) {
      const I16* const known = iteration == 1 ? natural.systematic : natural.message;
      interleaved.pass(windows_, windows_.into[1], known, alpha_, work.betas);
      natural.pass(windows_, windows_.into[0], interleaved.message, alpha_, work.betas);

      const bool isLast = iteration == maxIterations_;
      if (!isLast && !earlyStop_) continue;
      decide(work);
      for (uint64_t left = running; left != 0; left &= left - 1) {
        const int block = std::countr_zero(left);
        const int16_t* const lanes = work.weakest + block * windows_.count;
        const int weakest = *std::min_element(lanes, lanes + windows_.count);
        if (!isLast && !code_.crc && weakest < STOP_MARGIN) continue;
        uint8_t bits[kLargestBlock / 8];
        collect(work, block, bits);
        const bool ok = code_.crc ? passesCrc(bits, weakest) : weakest > 0;
        if (!isLast && !ok) continue;
        writeFrame(bits, code_.k, code_.packed, group.at(kBits, first + block));
        *group.at(kOk, first + block) = ok;
        store(group.at(kIterations, first + block), iteration);
        running ^= uint64_t{1} << block;
      }
    }
  }

  void decide(const Work& work) const {
    const int steps = windows_.steps;
    const I16 *const own = work.decoders[0].posterior, *const other = work.decoders[1].posterior;
    const bool compares = !code_.crc;
    for (int strip = 0; strip < windows_.strips; strip++) {
      I16 weakest = splat<I16>(INT16_MAX);
      for (int step = 0; step < steps; step += kWordBits) {
        U16 word{};
        const int from = strip * steps + step, end = from + std::min(kWordBits, steps - step);
#pragma GCC unroll 4
        for (int at = from; at < end; at++) {
          const I16 firmness = compares ? flipSign(own[at], windows_.into[0].fetch(other, at))
                                        : (I16)magnitude(own[at]);
          weakest = minimum(weakest, firmness);
          word = word + word + ((U16)own[at] >> 15);
        }
        store(work.decisions + step / kWordBits * kMostWindows + strip * kWords, word);
      }
      store(work.weakest + strip * kWords, weakest);
    }
  }

  // A block's k bits, packed.
  void collect(const Work& work, int block, uint8_t* bits) const {
    uint8_t filled[kLargestBlock / 8 + sizeof(uint64_t)];
    uint64_t recent = 0;
    unsigned length = 0;
    const auto append = [&](uint64_t value, int count) {
      recent = recent << count | value;
      store(filled + length / 8, __builtin_bswap64(recent << (64 - count - length % 8)));
      length += count;
    };
    for (int window = 0, steps = windows_.steps; window < windows_.count; window++) {
      const uint16_t* word = work.decisions + windows_.laneOf(block, window);
      int left = steps;
      for (; left >= 3 * kWordBits; left -= 3 * kWordBits, word += 3 * kMostWindows) {
        const uint64_t two = uint64_t{word[0]} << kWordBits | word[kMostWindows];
        append(two << kWordBits | word[2 * kMostWindows], 3 * kWordBits);
      }
      for (; left > 0; left -= kWordBits, word += kMostWindows)
        append(*word, std::min(left, kWordBits));
    }
    extractBits(filled, code_.filler, code_.k, bits);
  }

  // Erased bits come out as zeros, and a block of zeros passes every CRC.
  bool passesCrc(const uint8_t* bits, int weakest) const {
    if (code_.crc->remainder(bits, code_.k) != 0) return false;
    return weakest > 0 || std::any_of(bits, bits + packedBytes(code_.k), std::identity());
  }

  const Code code_;
  const Windows windows_;
  const Recovery recovery_;
  const int alpha_, maxIterations_;
  const bool earlyStop_;
};

}  // namespace
}  // namespace softbit::SOFTBIT_ISA::turbo

namespace softbit::SOFTBIT_ISA {

std::unique_ptr<Kernel> makeTurboDecoder(const Settings& settings) {
  return std::make_unique<turbo::Decoder>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
