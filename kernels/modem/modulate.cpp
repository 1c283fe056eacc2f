// Bits to symbols. An item is a run of `symbols` symbols.
#include "modem/constellation.h"

namespace softbit::SOFTBIT_ISA {
namespace {

class Modulator final : public ItemKernel {
 public:
  explicit Modulator(const Settings& settings)
      : constellation_(settings),
        symbols_(settings.integer("symbols", 1, (1 << 28) - 1)),
        packed_(settings.flag("packed")) {
    for (int label = 0; label < 256; label++) {
      points_[label] = {constellation_.re[label], constellation_.im[label]};
    }
  }

  std::vector<Port> ports() const override {
    return {{"bits", inputBytes()}, {"symbols", 8 * symbols_}};
  }

  void runItems(std::span<const Item> items) const override {
    for (const Item& item : items)
      (this->*(packed_ ? &Modulator::fromPacked : &Modulator::fromBytes))(item[0], item[1]);
  }

 private:
  size_t inputBytes() const {
    const size_t bits = symbols_ * constellation_.bits;
    return packed_ ? (bits + 7) / 8 : bits;
  }

  void fromBytes(const uint8_t* from, uint8_t* to) const {
    const size_t bits = constellation_.bits, bytes = inputBytes();
    for (size_t i = 0; i < symbols_; i++) {
      uint64_t word = 0;
      if (i * bits + 8 <= bytes) {
        word = load<uint64_t>(from + i * bits);
      } else {
        std::memcpy(&word, from + i * bits, bits);
      }
      // The product gathers the low bit of each byte in its top byte, the first highest.
      store(to + 8 * i, points_[(word & 0x0101010101010101) * 0x8040201008040201 >> (64 - bits)]);
    }
  }

  void fromPacked(const uint8_t* from, uint8_t* to) const {
    switch (constellation_.bits) {
      case 1:
        return fromWords<1>(from, to);
      case 2:
        return fromWords<2>(from, to);
      case 3:
        return fromWords<3>(from, to);
      case 4:
        return fromWords<4>(from, to);
      case 6:
        return fromWords<6>(from, to);
      default:
        return fromWords<8>(from, to);
    }
  }

  // Eight symbols fill `Bits` bytes, so one word holds their labels at fixed places.
  template <int Bits>
  void fromWords(const uint8_t* from, uint8_t* to) const {
    const size_t symbols = symbols_;
    const uint8_t* const end = from + inputBytes();
    const auto pointAt = [this](uint64_t word, int k) {
      return load<uint64_t>(&points_[word >> (64 - Bits * (k + 1)) & ((1 << Bits) - 1)]);
    };
    size_t i = 0;
    for (; end - from > 8; i += 8, from += Bits) {
      const uint64_t word = __builtin_bswap64(load<uint64_t>(from));
#pragma GCC unroll 4
      for (int k = 0; k < 8; k += 2) {
        store(to + 8 * (i + k), Vec<uint64_t, 16>{pointAt(word, k), pointAt(word, k + 1)});
      }
    }
    uint64_t last = 0;
    std::memcpy(&last, from, end - from);
    for (last = __builtin_bswap64(last); i < symbols; i++, last <<= Bits) {
      store(to + 8 * i, pointAt(last, 0));
    }
  }

  Constellation constellation_;
  size_t symbols_;
  bool packed_;
  std::array<std::array<float, 2>, 256> points_;
};

}  // namespace

std::unique_ptr<Kernel> makeModulator(const Settings& settings) {
  return std::make_unique<Modulator>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
