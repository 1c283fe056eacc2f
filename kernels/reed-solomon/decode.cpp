// Frames of interleaved Reed-Solomon words, with errors and erasures.
#include "corrector.h"

namespace softbit::SOFTBIT_ISA {
namespace {

class ReedSolomonDecoder final : public Kernel {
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

  void run(const Batch& batch) const override {
    for (Frames frames(batch); frames.next();) {
      Columns syndromes[kMostDepth][kWordsAtOnce];
      for (int word = 0; word < code_.depth; word++) {
        const auto words = frames.rows(kReceived, word);
        corrector_.check({words.data(), size_t(frames.size())}, syndromes[word]);
      }
      for (int frame = 0; frame < frames.size(); frame++) correct(frames, frame, syndromes);
    }
  }

 private:
  using Frames = Group<kWordsAtOnce>;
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

  void correct(const Frames& frames, int frame, const Columns (*syndromes)[kWordsAtOnce]) const {
    const size_t depth = code_.depth, dataBytes = code_.dataBytes();
    Positions erased[kMostDepth];
    for (size_t word = 0; word < depth; word++) erased[word].count = 0;
    if (erasures_) listErasures(frames.at(kErasures, frame), erased);
    const uint8_t* const received = frames.at(kReceived, frame);
    uint8_t* const data = frames.at(kData, frame);
    uint8_t* const codeword = codeword_ ? frames.at(kCodeword, frame) : nullptr;
    std::memcpy(data, received, dataBytes);
    if (codeword) std::memcpy(codeword, received, code_.frameBytes());

    bool ok = true;
    int32_t corrected = 0;
    for (size_t word = 0; word < depth; word++) {
      Errors errors;
      const bool found = corrector_.find(syndromes[word][frame], erased[word], errors);
      frames.at(kWordOk, frame)[word] = found;
      ok &= found;
      corrected += errors.count;
      for (int i = 0; i < errors.count; i++) {
        const size_t at = errors.at[i] * depth + word;
        if (at < dataBytes) data[at] ^= errors.values[i];
        if (codeword) codeword[at] ^= errors.values[i];
      }
    }
    *frames.at(kOk, frame) = ok;
    store(frames.at(kCorrected, frame), corrected);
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
