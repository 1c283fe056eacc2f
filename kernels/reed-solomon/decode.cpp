// Frames of interleaved Reed-Solomon words, with errors and erasures.
#include "corrector.h"

namespace softbit::SOFTBIT_ISA {
namespace {

class ReedSolomonDecoder final : public ItemKernel {
 public:
  explicit ReedSolomonDecoder(const Settings& settings)
      : code_(settings),
        corrector_(code_),
        erasures_(settings.flag("erasures")),
        packed_(settings.flag("packed")),
        codeword_(settings.flag("codeword")) {}

  std::vector<Port> ports() const override {
    const size_t bytes = code_.frameBytes();
    return {{"received", bytes},
            {"erasures", erasures_ ? (packed_ ? (bytes + 7) / 8 : bytes) : 0},
            {"data", code_.dataBytes()},
            {"ok", 1},
            {"corrected", sizeof(int32_t)},
            {"wordOk", size_t(code_.depth)},
            {"codeword", codeword_ ? bytes : 0}};
  }

  void runItems(std::span<const Item> items) const override {
    for (const Item& item : items) decode(item);
  }

 private:
  enum { kReceived, kErasures, kData, kOk, kCorrected, kWordOk, kCodeword };

  // Deals a frame's erasures out to its words.
  void listErasures(const uint8_t* marks, Positions* words) const {
    const uint32_t bytes = code_.frameBytes(), depth = code_.depth;
    const auto add = [&](uint32_t at) {
      Positions& word = words[at % depth];
      word.at[word.count++] = at / depth;
    };
    uint32_t start = 0;
    for (; !packed_ && start + kVectorBytes <= bytes; start += kVectorBytes) {
      uint64_t set = signBits((I8)(load<U8>(marks + start) != 0));
      for (; set != 0; set &= set - 1) add(start + __builtin_ctzll(set));
    }
    for (; start < bytes; start++) {
      if (packed_ ? marks[start / 8] << start % 8 & 0x80 : marks[start]) add(start);
    }
  }

  void decode(const Item& item) const {
    const size_t depth = code_.depth, dataBytes = code_.dataBytes();
    Positions erased[kMostDepth];
    for (size_t word = 0; word < depth; word++) erased[word].count = 0;
    if (erasures_) listErasures(item[kErasures], erased);
    std::memcpy(item[kData], item[kReceived], dataBytes);
    if (codeword_) std::memcpy(item[kCodeword], item[kReceived], code_.frameBytes());

    bool ok = true;
    int32_t corrected = 0;
    for (size_t word = 0; word < depth; word++) {
      Errors errors;
      const bool found = corrector_.find(item[kReceived] + word, erased[word], errors);
      item[kWordOk][word] = found;
      ok &= found;
      corrected += errors.count;
      for (int i = 0; i < errors.count; i++) {
        const size_t at = errors.at[i] * depth + word;
        if (at < dataBytes) item[kData][at] ^= errors.values[i];
        if (codeword_) item[kCodeword][at] ^= errors.values[i];
      }
    }
    *item[kOk] = ok;
    store(item[kCorrected], corrected);
  }

  const ReedSolomonCode code_;
  const Corrector corrector_;
  const bool erasures_, packed_, codeword_;
};

}  // namespace

std::unique_ptr<Kernel> makeReedSolomonDecoder(const Settings& settings) {
  return std::make_unique<ReedSolomonDecoder>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
