// The resampler for any ratio. It steps from output to output, blends the weights of two phases,
// and takes one dot product with the taps across the lanes. Four sums are folded at a time.
#include "linalg/complex.h"
#include "resample/polyphase.h"
#include "resample/totals.h"

namespace softbit::SOFTBIT_ISA {
namespace {

constexpr int kWide = kLanes<float>;
constexpr int kTileSamples = 1024, kMostTileOutputs = 1024;

template <int Parts>
class SteppingResampler final : public Polyphase {
  static constexpr int kAtOnce = 4 / Parts;

 public:
  explicit SteppingResampler(const Settings& settings)
      : Polyphase(settings),
        vectors_((width_ + kWide - 1) / kWide),
        bank_((spacing_.phases + 1) * vectors_) {
    for (int phase = 0; phase <= spacing_.phases; phase++) {
      for (int tap = 0; tap < width_; tap++) {
        Weights& weights = bank_[phase * vectors_ + tap / kWide];
        weights.here[tap % kWide] = weight(tap, phase);
        weights.slope[tap % kWide] = weight(tap, phase + 1) - weight(tap, phase);
      }
    }
  }

  void runItems(std::span<const Item> items) const override {
    const double fitting = double(std::max(kTileSamples, 4 * width_)) * spacing_.up / spacing_.down;
    const int tileOutputs =
        int(std::clamp<double>(fitting, kWide, kMostTileOutputs)) / kWide * kWide;
    const int64_t room = samplesFor(tileOutputs);
    float* const results = (float*)scratch((tileOutputs + 2 * room) * Parts * sizeof(float));
    float *const planes = results + tileOutputs * Parts, *const mixed = planes + room * Parts;
    const F32 gain = splat<F32>(gain_);
    for (const Item& item : items) {
      const Start start = startOf(item);
      Position position = spacing_.at(start.sample, start.remainder);
      for (int done = 0; done < outputs_; done += tileOutputs) {
        const int count = std::min(tileOutputs, outputs_ - done);
        const int whole = (count + kWide - 1) / kWide * kWide;
        const int64_t samples = samplesFor(whole);
        copyWindow(item, position.sample, samples, Parts == 2 ? mixed : planes);
        for (int64_t at = 0; Parts == 2 && at < samples; at += kWide) {
          const C32 parts = splitParts((const uint8_t*)(mixed + 2 * at));
          store(planes + at, parts.re);
          store(planes + room + at, parts.im);
        }
        position = filter(planes, room, position, whole, results);
        for (int at = 0; at < whole * Parts; at += kWide) {
          store(results + at, finish(load<F32>(results + at), gain));
        }
        constexpr size_t kBytes = Parts * sizeof(float);
        std::memcpy(item[kResampled] + done * kBytes, results, count * kBytes);
      }
    }
  }

 private:
  struct Weights {
    F32 here, slope;
  };

  // Whole vectors that cover all that so many outputs read.
  int64_t samplesFor(int outputs) const {
    return (outputs * spacing_.down / spacing_.up / kWide + 2 + vectors_) * kWide;
  }

  // Each plane begins with the first output's window. It returns the position after the last.
  [[gnu::noinline]] Position filter(const float* planes, int64_t room, Position position, int count,
                                    float* results) const {
    const Spacing spacing = spacing_;
    const int64_t first = position.sample, vectors = vectors_;
    const Weights* const bank = bank_.data();
    for (int done = 0; done < count; done += kAtOnce) {
      const Weights* weights[kAtOnce];
      const float* from[kAtOnce];
      F32 shares[kAtOnce], sums[4] = {};
#pragma GCC unroll 4
      for (int o = 0; o < kAtOnce; o++) {
        weights[o] = bank + spacing.phaseOf(position) * vectors;
        from[o] = planes + (position.sample - first);
        shares[o] = splat<F32>(spacing.shareOf(position));
        spacing.advance(position);
      }
      for (int64_t v = 0; v < vectors; v++) {
#pragma GCC unroll 4
        for (int o = 0; o < kAtOnce; o++) {
          const F32 blend = multiplyAdd(shares[o], weights[o][v].slope, weights[o][v].here);
#pragma GCC unroll 2
          for (int part = 0; part < Parts; part++) {
            F32& sum = sums[o * Parts + part];
            sum = multiplyAdd(blend, load<F32>(from[o] + part * room + v * kWide), sum);
          }
        }
      }
      store(results + done * Parts, totals(sums));
    }
    return position;
  }

  const int vectors_;
  // [phases + 1][vectors]
  std::vector<Weights> bank_;
};

}  // namespace

std::unique_ptr<Kernel> makeSteppingResampler(const Settings& settings) {
  if (settings.flag("complex")) return std::make_unique<SteppingResampler<2>>(settings);
  return std::make_unique<SteppingResampler<1>>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
