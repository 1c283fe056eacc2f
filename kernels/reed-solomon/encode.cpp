// Systematic encoding: a word's parity is its data times x^parity, modulo the generator.
#include "code.h"
#include "matrix.h"

namespace softbit::SOFTBIT_ISA {
namespace {

// Row p is the parity of a word whose data is 1 at p.
Matrix parityMatrix(const ReedSolomonCode& code) {
  // From its top term down, like the remainders.
  uint8_t generator[kMostWordBytes + 1] = {1};
  for (int j = 0; j < code.parity; j++) {
    const uint8_t root = code.beta(code.firstRoot + j);
    for (int i = j + 1; i > 0; i--) generator[i] ^= code.field.multiply(generator[i - 1], root);
  }
  std::vector<Columns> rows(code.k());
  Columns remainder{{1}};
  for (int p = code.k() - 1; p >= 0; p--) {
    std::memcpy(rows[p].at, remainder.at + 1, code.parity);
    multiplyAddRow(rows[p].at, generator + 1, code.parity, code.multipliers[remainder.at[0]]);
    remainder = rows[p];
  }
  Matrix matrix(code.parity);
  for (const Columns& row : rows) matrix.append(row);
  return matrix;
}

class ReedSolomonEncoder final : public Kernel {
 public:
  explicit ReedSolomonEncoder(const Settings& settings)
      : code_(settings), parities_(parityMatrix(code_)) {}

  std::vector<Port> ports() const override {
    return {{"data", code_.dataBytes()}, {"codeword", code_.frameBytes()}};
  }

  void run(const Batch& batch) const override {
    for (Group<kWordsAtOnce> frames(batch); frames.next();) encode(frames);
  }

 private:
  enum { kData, kCodeword };

  void encode(const Group<kWordsAtOnce>& frames) const {
    const size_t depth = code_.depth, dataBytes = code_.dataBytes(), count = frames.size();
    const size_t parity = code_.parity;
    const auto codewords = frames.rows(kCodeword);
    for (size_t f = 0; f < count; f++) std::memcpy(codewords[f], frames.at(kData, f), dataBytes);
    for (size_t word = 0; word < depth; word++) {
      Columns sums[kWordsAtOnce];
      const auto words = frames.rows(kData, word);
      parities_.combineEach({words.data(), count}, {depth, code_.k(), code_.byteMultipliers.data()},
                            sums);
      for (size_t f = 0; f < count; f++) {
        uint8_t* const to = codewords[f] + dataBytes + word;
        for (size_t i = 0; i < parity; i++) to[i * depth] = code_.byteOf[sums[f].at[i]];
      }
    }
  }

  const ReedSolomonCode code_;
  const Matrix parities_;
};

}  // namespace

std::unique_ptr<Kernel> makeReedSolomonEncoder(const Settings& settings) {
  return std::make_unique<ReedSolomonEncoder>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
