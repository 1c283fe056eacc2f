// Symbols to a 2 by 2 codeword, whose rows are antennas. The code is linear over the reals, so a
// codeword is a sum of constant vectors.
#include "space-time/weights.h"

namespace softbit::SOFTBIT_ISA {
namespace {

// The parts of a codeword's four entries.
using Codeword = float __attribute__((vector_size(32)));
constexpr int kBlocksAtOnce = 16;

class SpaceTimeEncoder final : public Kernel {
 public:
  explicit SpaceTimeEncoder(const Settings& settings)
      : symbols_(settings.integer("transmit", 2, 4)) {
    const CodeWeights weights(settings);
    for (int entry = 0; entry < 4; entry++) {
      const int slot = entry % 2;
      const float sign = slot && weights.conjugates ? -1 : 1;
      for (int j = 0; j < symbols_; j++) {
        const C32 weight = weights(slot, entry / 2, j);
        float *const ofRe = added_[2 * j] + 2 * entry, *const ofIm = added_[2 * j + 1] + 2 * entry;
        ofRe[0] = weight.re[0], ofRe[1] = weight.im[0];
        ofIm[0] = -sign * weight.im[0], ofIm[1] = sign * weight.re[0];
      }
    }
  }

  std::vector<Port> ports() const override {
    return {{"symbols", size_t{8} * symbols_}, {"codeword", sizeof(Codeword)}};
  }

  void run(const Batch& batch) const override {
    if (symbols_ == 2) return encode<4>(batch);
    return symbols_ == 3 ? encode<6>(batch) : encode<8>(batch);
  }

 private:
  template <int Parts>
  void encode(const Batch& batch) const {
    Codeword added[Parts];
    std::memcpy(added, added_, sizeof added);
    for (Group<kBlocksAtOnce> group(batch); group.next();) {
      const auto symbols = group.rows(0), codewords = group.rows(1);
      for (int block = 0; block < group.size(); block++) {
        Codeword sum{};
#pragma GCC unroll 8
        for (int part = 0; part < Parts; part++) {
          sum += added[part] * load<float>(symbols[block] + part * sizeof(float));
        }
        std::memcpy(codewords[block], &sum, sizeof sum);
      }
    }
  }

  const int symbols_;
  // What each part of each symbol adds to the codeword.
  float added_[8][8] = {};
};

}  // namespace

std::unique_ptr<Kernel> makeSpaceTimeEncoder(const Settings& settings) {
  return std::make_unique<SpaceTimeEncoder>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
