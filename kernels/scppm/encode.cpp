// The SCPPM encoder: randomizer, CRC, tail, outer code, interleaver, accumulator and PPM mapping.
// Eight frames go through it at once, in bit planes.
#include "crc/crc.h"
#include "nr/bit-strings.h"
#include "runtime/lanes.h"
#include "runtime/plane-gather.h"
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

// Position i of `sums` becomes the sum of the plane's positions before i.
void sumBefore(const uint8_t* plane, size_t count, uint8_t* sums) {
  uint64_t carried = 0;
  for (size_t at = 0; at < count; at += 8) {
    uint64_t word = load<uint64_t>(plane + at);
    for (int shift = 8; shift < 64; shift *= 2) word ^= word << shift;
    store(sums + at, word << 8 ^ carried);
    carried ^= (word >> 56) * 0x0101010101010101;
  }
}

void widen(const uint8_t* __restrict slots, size_t count, uint8_t* __restrict symbols) {
  for (size_t i = 0; i < count; i++) store(symbols + 4 * i, int32_t{slots[i]});
}

class Encoder final : public Kernel {
 public:
  explicit Encoder(const Settings& settings)
      : sizes_(settings),
        crc_(kCrcBits, settings.integer("polynomial", 1, INT32_MAX)),
        preset_(settings.integer("preset", INT32_MIN, INT32_MAX)),
        sources_(settings.integers("sources", 0, 2 * sizes_.stages - 1)),
        flips_(packedBytes(sizes_.k)) {
    require(sources_.size() == size_t(sizes_.length), "the interleaver has the wrong length");
    packBits(sizes_.randomizer.data(), sizes_.k, flips_.data());
  }

  std::vector<Port> ports() const override {
    return {{"bits", sizes_.frameBytes()}, {"symbols", size_t{4} * sizes_.symbols}};
  }

  void run(const Batch& batch) const override {
    const Work work = inScratch<Work>(sizes_);
    // Two zeros before the input are the first state.
    uint8_t* const input = work.input + 2;
    const int stages = sizes_.stages;
    for (Group<kPlaneLanes> group(batch); group.next();) {
      for (int lane = 0; lane < group.size(); lane++) {
        protect(group.at(0, lane), work.frame);
        putLane(work.frame, true, sizes_.k + kCrcBits, lane, input);
      }
      input[-2] = input[-1] = input[stages - 2] = input[stages - 1] = 0;
      convolve(input, stages, work.coded);
      accumulate(work);
      for (int lane = 0; lane < group.size(); lane++) map(work, lane, group.at(1, lane));
    }
  }

 private:
  struct Work {
    // The vectors that hold a byte for each symbol.
    size_t vectors;
    uint8_t *frame, *input, *coded;
    // `digits` has a plane for each bit of a symbol, highest first.
    U8 *digits, *line;

    Work(Arena& arena, const Sizes& sizes)
        : vectors((sizes.symbols + kVectorBytes - 1) / kVectorBytes),
          frame(arena.take<uint8_t>(packedBytes(sizes.stages))),
          input(arena.take<uint8_t>(2 + sizes.stages + kVectorBytes)),
          coded(arena.take<uint8_t>(2 * sizes.stages)),
          digits(arena.take<U8>(sizes.bitsPerSymbol * vectors)),
          line(arena.take<U8>(vectors)) {}
  };

  // The randomized bits and their CRC, packed.
  void protect(const uint8_t* bits, uint8_t* __restrict frame) const {
    const int k = sizes_.k;
    readFrame(bits, k, sizes_.packed, frame);
    for (size_t at = 0; const uint8_t flips : flips_) frame[at++] ^= flips;
    appendValue(frame, k, crc_.remainder(frame, k) ^ preset_, kCrcBits);
  }

  // The accumulator runs within every symbol at once, and then adds the symbols before.
  void accumulate(const Work& work) const {
    const size_t m = sizes_.bitsPerSymbol, vectors = work.vectors;
    U8 *const digits = work.digits, *const before = work.line;
    for (size_t bit = 0; bit < m; bit++) {
      gatherPlane(work.coded, &sources_[bit], m, sizes_.symbols, (uint8_t*)&digits[bit * vectors]);
    }
    for (size_t v = vectors; v < m * vectors; v++) digits[v] ^= digits[v - vectors];
    sumBefore((uint8_t*)&digits[(m - 1) * vectors], sizes_.symbols, (uint8_t*)before);
    for (size_t bit = 0; bit < m; bit++) {
      for (size_t v = 0; v < vectors; v++) digits[bit * vectors + v] ^= before[v];
    }
  }

  void map(const Work& work, int lane, uint8_t* symbols) const {
    const size_t m = sizes_.bitsPerSymbol, vectors = work.vectors;
    const U8 own = splat<U8>(uint8_t(1 << lane));
    U8 *const digits = work.digits, *const slots = work.line;
    for (size_t v = 0; v < vectors; v++) {
      U8 slot{};
      for (size_t bit = 0; bit < m; bit++) {
        slot += slot - (U8)((digits[bit * vectors + v] & own) == own);
      }
      slots[v] = slot;
    }
    widen((uint8_t*)slots, sizes_.symbols, symbols);
  }

  const Sizes sizes_;
  const Crc crc_;
  // What a register that starts as ones adds to the parity.
  const uint32_t preset_;
  // For each interleaved bit: twice its stage, plus 1 for the generator 7.
  const std::span<const int32_t> sources_;
  // The randomizer, packed.
  std::vector<uint8_t> flips_;
};

}  // namespace
}  // namespace scppm

std::unique_ptr<Kernel> makeScppmEncoder(const Settings& settings) {
  return std::make_unique<scppm::Encoder>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
