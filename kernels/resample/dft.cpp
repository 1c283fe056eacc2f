// Resampling of one period of a periodic signal, as if its spectrum were padded with zeros. Only
// the midpoints of the samples come from transforms. With them the signal fills half of its band,
// and then 16 taps give any other phase to within about 1e-6.
#include <cmath>

#include "resample/midpoints.h"
#include "resample/position.h"
#include "resample/totals.h"

namespace softbit::SOFTBIT_ISA {
namespace {

constexpr int kWide = kLanes<float>;
// Of the taps, in half samples, kLead come before the output's own sample.
constexpr int kTaps = 16, kLead = 7, kTileOutputs = 512;

struct Taps {
  F32 vectors[kTaps / kWide];
};

// The taps of least squared error over half the band, for phases 0 to `phases` + 1.
std::vector<Taps> tapsFor(int phases) {
  const auto sinc = [](double halves) {
    return halves == 0 ? 1 : std::sin(M_PI / 2 * halves) / (M_PI / 2 * halves);
  };
  // The normal equations are positive definite, so they are factored without pivots.
  double lu[kTaps][kTaps];
  for (int i = 0; i < kTaps; i++) {
    for (int j = 0; j <= i; j++) lu[i][j] = lu[j][i] = j ? lu[i - j][0] : sinc(i);
  }
  for (int k = 0; k < kTaps; k++) {
    for (int i = k + 1; i < kTaps; i++) {
      lu[i][k] /= lu[k][k];
      for (int j = k + 1; j < kTaps; j++) lu[i][j] -= lu[i][k] * lu[k][j];
    }
  }
  std::vector<Taps> bank(phases + 2);
  for (int phase = 0; phase <= phases; phase++) {
    double taps[kTaps];
    for (int i = 0; i < kTaps; i++) {
      taps[i] = sinc(i - kLead - 2.0 * phase / phases);
      for (int j = 0; j < i; j++) taps[i] -= lu[i][j] * taps[j];
    }
    for (int i = kTaps - 1; i >= 0; i--) {
      for (int j = i + 1; j < kTaps; j++) taps[i] -= lu[i][j] * taps[j];
      bank[phase].vectors[i / kWide][i % kWide] = taps[i] /= lu[i][i];
    }
  }
  return bank;
}

template <int Parts>
class DftResampler final : public ItemKernel {
 public:
  explicit DftResampler(const Settings& settings)
      : spacing_(settings),
        length_(settings.integer("length", 1, std::min<int>(1 << 17, (1 << 22) / spacing_.phases))),
        outputs_(settings.integer("outputs", 1, 1 << 30)),
        room_(2 * length_ + kTaps),
        bank_(tapsFor(spacing_.phases)),
        midpoints_(length_) {}

  std::vector<Port> ports() const override {
    return {{"samples", length_ * kBytes}, {"resampled", outputs_ * kBytes}};
  }

  void runItems(std::span<const Item> items) const override {
    const auto work = inScratch<Midpoints::Work>(midpoints_, Parts * room_);
    float* const halves = (float*)work.matrix;
    midpoints_.prepare(work);
    for (const Item& item : items) {
      const F32 scale = normalisingScale(peakOf(item[0]));
      read(item[0], scale[0], work.samples.re, work.samples.im);
      midpoints_.find(work);
      interleave(work.samples.re, work.midpoints.re, halves);
      if (Parts == 2) interleave(work.samples.im, work.midpoints.im, halves + room_);
      lookUp(halves, 1 / scale, item[1]);
    }
  }

 private:
  static constexpr size_t kBytes = Parts * sizeof(float);
  static constexpr int kAtOnce = 4 / Parts;

  F32 peakOf(const uint8_t* samples) const {
    int32_t peak = 0;
    for (size_t at = 0; at < length_ * kBytes; at += 4) {
      peak = std::max(peak, load<int32_t>(samples + at) & INT32_MAX);
    }
    return (F32)splat<I32>(peak);
  }

  void read(const uint8_t* __restrict samples, float scale, float* __restrict re,
            float* __restrict im) const {
    for (size_t n = 0, length = length_; n < length; n++) {
      re[n] = load<float>(samples + n * kBytes) * scale;
      im[n] = Parts == 2 ? load<float>(samples + n * kBytes + 4) * scale : 0;
    }
  }

  // One period at twice the rate, with enough of its neighbours for the taps.
  void interleave(const float* __restrict samples, const float* __restrict midpoints,
                  float* __restrict halves) const {
    const int64_t period = 2 * length_;
    for (int64_t n = 0; n < period / 2; n++) {
      halves[kLead + 2 * n] = samples[n], halves[kLead + 2 * n + 1] = midpoints[n];
    }
    for (int at = kLead - 1; at >= 0; at--) halves[at] = halves[at + period];
    for (int at = kLead; at < kTaps; at++) halves[at + period] = halves[at];
  }

  void lookUp(const float* halves, F32 gain, uint8_t* resampled) const {
    float results[kTileOutputs * Parts];
    Position position{};
    for (int done = 0; done < outputs_; done += kTileOutputs) {
      const int count = std::min(kTileOutputs, outputs_ - done);
      const int whole = (count + kWide - 1) / kWide * kWide;
      position = filter(halves, position, whole, results);
      for (int at = 0; at < whole * Parts; at += kWide) {
        store(results + at, clampFinite(load<F32>(results + at) * gain, FLT_MAX));
      }
      std::memcpy(resampled + done * kBytes, results, count * kBytes);
    }
  }

  // Returns the position after the last output.
  [[gnu::noinline]] Position filter(const float* halves, Position position, int count,
                                    float* results) const {
    const Spacing spacing = spacing_;
    const int64_t last = length_ - 1, room = room_;
    const Taps* const bank = bank_.data();
    for (int done = 0; done < count; done += kAtOnce) {
      F32 sums[4] = {};
#pragma GCC unroll 4
      for (int o = 0; o < kAtOnce; o++, spacing.advance(position)) {
        const Taps* const taps = bank + spacing.phaseOf(position);
        const float* const from = halves + 2 * std::min(position.sample, last);
        const F32 share = splat<F32>(spacing.shareOf(position));
#pragma GCC unroll 4
        for (int v = 0; v < kTaps / kWide; v++) {
          const F32 here = taps[0].vectors[v];
          const F32 weights = multiplyAdd(share, taps[1].vectors[v] - here, here);
          for (int part = 0; part < Parts; part++) {
            F32& sum = sums[o * Parts + part];
            sum = multiplyAdd(weights, load<F32>(from + part * room + v * kWide), sum);
          }
        }
      }
      store(results + done * Parts, totals(sums));
    }
    return position;
  }

  const Spacing spacing_;
  const int length_, outputs_;
  // The floats of one part at twice the rate.
  const size_t room_;
  const std::vector<Taps> bank_;
  const Midpoints midpoints_;
};

}  // namespace

std::unique_ptr<Kernel> makeDftResampler(const Settings& settings) {
  if (settings.flag("complex")) return std::make_unique<DftResampler<2>>(settings);
  return std::make_unique<DftResampler<1>>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
