// Joins packed, rate-matched code blocks (TS 38.212 5.5) and scrambles them (TS 38.211 7.3.1.1).
#include "bit-strings.h"
#include "blocks.h"
#include "gold.h"

namespace softbit::SOFTBIT_ISA {
namespace {

class NrConcatenate final : public ItemKernel {
 public:
  explicit NrConcatenate(const Settings& settings)
      : sent_(settings), packed_(settings.flag("packed")) {}

  std::vector<Port> ports() const override {
    return {{"shorter", sent_.groups.shorter * packedBytes(sent_.shorterE)},
            {"longer", sent_.groups.longer * packedBytes(sent_.longerE)},
            sent_.seedPort(),
            {"codeword", frameBytes(sent_.g, packed_)}};
  }

  void runItems(std::span<const Item> items) const override {
    uint8_t* whole = scratch(packedBytes(sent_.g));
    for (const Item& item : items) {
      size_t length = 0;
      const auto append = [&](const uint8_t* blocks, size_t count, size_t e) {
        for (size_t r = 0; r < count; ++r, length += e) {
          appendBits(whole, length, blocks + r * packedBytes(e), e);
        }
      };
      append(item[kShorter], sent_.groups.shorter, sent_.shorterE);
      append(item[kLonger], sent_.groups.longer, sent_.longerE);
      if (sent_.scrambled) addGoldSequence(item[kSeed], whole, packedBytes(sent_.g));
      writeFrame(whole, sent_.g, packed_, item[kCodeword]);
    }
  }

 private:
  enum { kShorter, kLonger, kSeed, kCodeword };

  const Transmission sent_;
  const bool packed_;
};

}  // namespace

std::unique_ptr<Kernel> makeNrConcatenate(const Settings& settings) {
  return std::make_unique<NrConcatenate>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
