// The SCPPM encoder: randomizer, CRC, tail, outer code, interleaver, accumulator and PPM mapping.
// Eight frames go through it at once, in bit planes.
#include "crc/crc.h"
#include "nr/bit-strings.h"
#include "runtime/lanes.h"
#include "runtime/plane-frames.h"
#include "runtime/plane-interleaver.h"
#include "scppm/sizes.h"

namespace softbit::SOFTBIT_ISA {
namespace scppm {
namespace {

void convolve(const uint8_t* __restrict input, ptrdiff_t stages, uint8_t* __restrict coded) {
  for (ptrdiff_t i = 0; i < stages; i++) {
    coded[2 * i] = input[i] ^ input[i - 2];
    coded[2 * i + 1] = input[i] ^ input[i - 1] ^ input[i - 2];
  }
}

// Each position becomes the sum of all up to it.
void accumulate(uint8_t* plane, size_t count) {
  using Words = Vec<uint64_t>;
  for (size_t at = 0; at < count; at += kVectorBytes) {
    Words words = load<Words>(plane + at);
    for (int shift = 8; shift < 64; shift *= 2) words ^= words << shift;
    store(plane + at, words);
  }
  uint64_t carried = 0;
#pragma GCC unroll 4
  for (size_t at = 0; at < count; at += 8) {
    const uint64_t word = load<uint64_t>(plane + at);
    store(plane + at, word ^ carried);
    carried ^= (word >> 56) * 0x0101010101010101;
  }
}

// Cuts packed bits into int32 symbols, 16 at a time.
class Mapper {
 public:
  explicit Mapper(int bits) : bits_(bits) {
    for (int symbol = 0; symbol < kAtOnce; symbol++) {
      const int at = symbol * bits, v = symbol / kLanes<int32_t>, lane = symbol % kLanes<int32_t>;
      bytes_[v][lane] = at / 8 << 8 | (at / 8 + 1) % 16;
      raisers_[v][lane] = 1 << at % 8;
    }
  }

  // It reads up to 16 bytes past the end.
  void map(const uint8_t* packed, size_t count, uint8_t* symbols) const {
    const Mapper own = *this;
    for (; count >= kAtOnce; count -= kAtOnce, packed += 2 * own.bits_, symbols += 4 * kAtOnce) {
      own.cut(packed, symbols);
    }
    uint8_t rest[4 * kAtOnce];
    cut(packed, rest);
    std::memcpy(symbols, rest, 4 * count);
  }

 private:
  static constexpr int kAtOnce = 16, kVectors = kAtOnce / kLanes<int32_t>;

  SOFTBIT_INLINE void cut(const uint8_t* packed, uint8_t* symbols) const {
    const U8 all = (U8)loadGroups([&](int) { return packed; });
    for (int v = 0; v < kVectors; v++) {
      const U16 raised = (U16)lookUp16(all, (U8)bytes_[v]) * (U16)raisers_[v];
      store(symbols + v * kVectorBytes, (U32)raised >> (16 - bits_));
    }
  }

  int bits_;
  // The two bytes that hold each symbol, and the factor that takes it to their top.
  I32 bytes_[kVectors], raisers_[kVectors];
};

class Encoder final : public Kernel {
 public:
  explicit Encoder(const Settings& settings)
      : sizes_(settings),
        crc_(kCrcBits, settings.integer("polynomial", 1, INT32_MAX)),
        preset_(settings.integer("preset", INT32_MIN, INT32_MAX)),
        sources_(settings.integers("sources", 0, 2 * sizes_.stages - 1)),
        interleaver_(sources_, 2 * sizes_.stages),
        mapper_(sizes_.bitsPerSymbol),
        flips_(packedBytes(sizes_.k)) {
    require(sources_.size() == size_t(sizes_.length), "the interleaver has the wrong length");
    packBits(sizes_.randomizer.data(), sizes_.k, flips_.data());
  }

  std::vector<Port> ports() const override {
    return {{"bits", sizes_.frameBytes()}, {"symbols", size_t{4} * sizes_.symbols}};
  }

  void run(const Batch& batch) const override {
    const Work work = inScratch<Work>(sizes_, interleaver_.room());
    // Two zeros before the input are the first state.
    uint8_t* const input = work.input + 2;
    const int stages = sizes_.stages;
    for (Group<kPlaneLanes> group(batch); group.next();) {
      const int lanes = group.size();
      for (int lane = 0; lane < lanes; lane++) protect(group.at(0, lane), work.frames[lane]);
      putLanes(work.frames, lanes, true, sizes_.k + kCrcBits, input);
      input[-2] = input[-1] = input[stages - 2] = input[stages - 1] = 0;
      convolve(input, stages, work.coded);
      interleaver_.apply(work.coded, work.tiles, work.sent);
      accumulate(work.sent, sizes_.length);
      takeLanes(work.sent, sizes_.length, true, work.frames, lanes);
      for (int lane = 0; lane < lanes; lane++) {
        mapper_.map(work.frames[lane], sizes_.symbols, group.at(1, lane));
      }
    }
  }

 private:
  struct Work {
    PlaneFrames frames;
    uint8_t *input, *coded, *sent;
    U8* tiles;

    Work(Arena& arena, const Sizes& sizes, size_t room)
        : input(arena.take<uint8_t>(2 + sizes.stages + kVectorBytes)),
          coded(arena.take<uint8_t>(2 * sizes.stages + kVectorBytes)),
          sent(arena.take<uint8_t>(sizes.length + kVectorBytes)),
          tiles(arena.take<U8>(room)) {
      for (uint8_t*& frame : frames) frame = arena.take<uint8_t>(packedBytes(sizes.length) + 16);
    }
  };

  // The randomized bits and their CRC, packed.
  void protect(const uint8_t* bits, uint8_t* __restrict frame) const {
    const int k = sizes_.k;
    readFrame(bits, k, sizes_.packed, frame);
    for (size_t at = 0; const uint8_t flips : flips_) frame[at++] ^= flips;
    appendValue(frame, k, crc_.remainder(frame, k) ^ preset_, kCrcBits);
  }

  const Sizes sizes_;
  const Crc crc_;
  // What a register that starts as ones adds to the parity.
  const uint32_t preset_;
  // For each interleaved bit: twice its stage, plus 1 for the generator 7.
  const std::span<const int32_t> sources_;
  const PlaneInterleaver interleaver_;
  const Mapper mapper_;
  // The randomizer, packed.
  std::vector<uint8_t> flips_;
};

}  // namespace
}  // namespace scppm

std::unique_ptr<Kernel> makeScppmEncoder(const Settings& settings) {
  return std::make_unique<scppm::Encoder>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
