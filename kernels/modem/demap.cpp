// Received symbols to max-log LLRs. An item is a run of `symbols` symbols, and each noise variance
// serves `repeat` of them.
#include "modem/constellation.h"

namespace softbit::SOFTBIT_ISA {
namespace {

class Demapper final : public ItemKernel {
 public:
  explicit Demapper(const Settings& settings)
      : constellation_(settings),
        symbols_(settings.integer("symbols", 1, (1 << 28) - 1)),
        repeat_(settings.integer("repeat", 1, symbols_)),
        sign_(settings.flag("positiveLlr") ? -1 : 1) {
    require(symbols_ % repeat_ == 0, "the variances do not share the symbols evenly");
  }

  std::vector<Port> ports() const override {
    return {{"received", 8 * symbols_},
            {"noiseVariance", 4 * (symbols_ / repeat_)},
            {"llr", 4 * symbols_ * constellation_.bits}};
  }

  void runItems(std::span<const Item> items) const override {
    for (const Item& item : items) {
      for (size_t at = 0; at < symbols_; at += kProblems) {
        demap(item, at, std::min<size_t>(kProblems, symbols_ - at));
      }
    }
  }

 private:
  SOFTBIT_INLINE F32 variances(const uint8_t* from, size_t at, int count) const {
    if (repeat_ == symbols_) return splat<F32>(load<float>(from));
    if (repeat_ == 1 && count == kProblems) return load<F32>(from + 4 * at);
    F32 values{};
    for (int lane = 0; lane < count; lane++)
      values[lane] = load<float>(from + 4 * ((at + lane) / repeat_));
    return values;
  }

  SOFTBIT_INLINE void demap(const Item& item, size_t at, int count) const {
    const int bits = constellation_.bits;
    const uint8_t* from = item[0] + 8 * at;
    uint8_t padded[sizeof(C32)];
    if (count < kProblems) {
      std::memset(padded, 0, sizeof padded);
      std::memcpy(padded, from, 8 * count);
      from = padded;
    }
    // At least four are scattered. Clearing all eight would take a slow string instruction.
    F32 llr[8];
    llr[0] = llr[1] = llr[2] = llr[3] = F32{};
    const F32 weight = sign_ / maximum(variances(item[1], at, count), splat<F32>(1e-37f));
    constellation_.demap(splitParts(from), weight, llr);
    for (int b = 0; b < bits; b++) llr[b] = clampFinite(llr[b], kMostLlr);
    uint8_t* const to = item[2] + 4 * at * bits;
    if (bits == 1 && count == kProblems) return store(to, llr[0]);
    Rows rows;
    for (int lane = 0; lane < kProblems; lane++)
      rows[lane] = to + 4 * bits * std::min(lane, count - 1);
    // A short row may overrun into the next, which is written after it.
    const bool hasRoom = at + kProblems + 3 <= symbols_;
    scatterLanes(llr, hasRoom ? std::max(bits, 4) : bits, rows, count);
  }

  Constellation constellation_;
  size_t symbols_, repeat_;
  float sign_;
};

}  // namespace

std::unique_ptr<Kernel> makeDemapper(const Settings& settings) {
  return std::make_unique<Demapper>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
