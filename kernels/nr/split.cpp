// Descrambles a transmission's LLRs (TS 38.211 7.3.1.1) and parts its two groups of code blocks.
#include <algorithm>

#include "bit-strings.h"
#include "blocks.h"
#include "gold.h"

namespace softbit::SOFTBIT_ISA {
namespace {

// -128 has no opposite in a byte, and becomes 127.
void flipBytes(const uint8_t* __restrict llr, const uint8_t* __restrict flip, size_t count,
               uint8_t* __restrict out) {
  for (size_t i = 0; i < count; ++i) {
    const auto value = static_cast<int8_t>(llr[i]);
    const auto opposite = static_cast<int8_t>(-std::max<int8_t>(value, -127));
    out[i] = static_cast<uint8_t>(flip[i] ? opposite : value);
  }
}

void flipFloats(const uint8_t* __restrict llr, const uint8_t* __restrict flip, size_t count,
                uint8_t* __restrict out) {
  for (size_t i = 0; i < count; ++i) {
    uint32_t word;
    std::memcpy(&word, llr + i * sizeof word, sizeof word);
    word ^= uint32_t{flip[i]} << 31;
    std::memcpy(out + i * sizeof word, &word, sizeof word);
  }
}

class NrSplit final : public ItemKernel {
 public:
  explicit NrSplit(const Settings& settings)
      : sent_(settings),
        llrBytes_(settings.flag("float") ? sizeof(float) : 1),
        shorter_(sent_.groups.shorter * sent_.shorterE),
        longer_(sent_.g - shorter_) {}

  std::vector<Port> ports() const override {
    return {{"llr", sent_.g * llrBytes_},
            sent_.seedPort(),
            {"shorter", shorter_ * llrBytes_},
            {"longer", longer_ * llrBytes_}};
  }

  void runItems(std::span<const Item> items) const override {
    for (const Item& item : items) {
      const uint8_t* flip = sent_.scrambled ? scramblingBits(item[kSeed]) : nullptr;
      move(item[kLlr], flip, 0, shorter_, item[kShorter]);
      if (longer_ > 0) move(item[kLlr], flip, shorter_, longer_, item[kLonger]);
    }
  }

 private:
  enum { kLlr, kSeed, kShorter, kLonger };

  // c(n), a byte for each bit.
  const uint8_t* scramblingBits(const uint8_t* seed) const {
    const size_t bytes = packedBytes(sent_.g);
    uint8_t* bits = scratch(sent_.g + bytes);
    uint8_t* packed = bits + sent_.g;
    std::memset(packed, 0, bytes);
    addGoldSequence(seed, packed, bytes);
    unpackBits(packed, sent_.g, bits);
    return bits;
  }

  void move(const uint8_t* llr, const uint8_t* flip, size_t from, size_t count,
            uint8_t* out) const {
    const uint8_t* in = llr + from * llrBytes_;
    if (flip == nullptr) {
      std::memcpy(out, in, count * llrBytes_);
    } else if (llrBytes_ == 1) {
      flipBytes(in, flip + from, count, out);
    } else {
      flipFloats(in, flip + from, count, out);
    }
  }

  const Transmission sent_;
  const size_t llrBytes_;
  const size_t shorter_, longer_;  // LLRs in each group
};

}  // namespace

std::unique_ptr<Kernel> makeNrSplit(const Settings& settings) {
  return std::make_unique<NrSplit>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
