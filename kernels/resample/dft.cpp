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
// An output reads kSpan samples, from kLead before its own, and the midpoint before each.
constexpr int kSpan = 8, kLead = 3, kTaps = 2 * kSpan;
constexpr int kMostTileOutputs = 512;

// The samples' taps, and then the midpoints'.
struct Taps {
  F32 vectors[kTaps / kWide];
};

// The values that meet vector v of the taps.
SOFTBIT_INLINE F32 window(const float* samples, const float* midpoints, [[maybe_unused]] int v) {
#ifdef __AVX512VBMI__
  return (F32)_mm512_insertf32x8(_mm512_castps256_ps512(load<__m256>(samples)),
                                 load<__m256>(midpoints), 1);
#else
  return load<F32>((v * kWide < kSpan ? samples : midpoints) + v * kWide % kSpan);
#endif
}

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
      taps[i] = sinc(i - 2 * kLead - 1 - 2.0 * phase / phases);
      for (int j = 0; j < i; j++) taps[i] -= lu[i][j] * taps[j];
    }
    for (int i = kTaps - 1; i >= 0; i--) {
      for (int j = i + 1; j < kTaps; j++) taps[i] -= lu[i][j] * taps[j];
      const int at = i / 2 + (i % 2 ? 0 : kSpan);
      bank[phase].vectors[at / kWide][at % kWide] = taps[i] /= lu[i][i];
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
        repeats_(spacing_.up <= kMostTileOutputs),
        tile_(repeats_ ? kMostTileOutputs / spacing_.up * spacing_.up : kMostTileOutputs / 4),
        bank_(tapsFor(spacing_.phases)),
        midpoints_(length_) {}

  std::vector<Port> ports() const override {
    return {{"samples", length_ * kBytes}, {"resampled", outputs_ * kBytes}};
  }

  void runItems(std::span<const Item> items) const override {
    const Work work = inScratch<Work>(midpoints_);
    const auto [samples, midpoints] = std::pair(work.samples, work.midpoints);
    midpoints_.prepare(work);
    if (repeats_) planTile({}, std::min(tile_, outputs_), work);
    for (const Item& item : items) {
      const float scale = normalisingScale(peakOf(item[0]))[0];
      read(item[0], scale, samples.re, samples.im);
      midpoints_.find(work);
      for (float* plane : {samples.re, samples.im, midpoints.re, midpoints.im}) wrapAround(plane);
      Position position{};
      for (int done = 0; done < outputs_; done += tile_) {
        const int count = std::min(tile_, outputs_ - done);
        const int64_t first = repeats_ ? done / spacing_.up * spacing_.down : 0;
        if (!repeats_) position = planTile(position, count, work);
        filter(work, first, count, 1 / scale, item[1] + done * kBytes);
      }
    }
  }

 private:
  static constexpr size_t kBytes = Parts * sizeof(float);
  static constexpr int kAtOnce = 4 / Parts;

  struct Work : Midpoints::Work {
    // For each output of a tile: its taps, and its sample.
    Taps* taps;
    int64_t* starts;

    Work(Arena& arena, const Midpoints& sizes)
        : Midpoints::Work(arena, sizes),
          taps(arena.take<Taps>(kMostTileOutputs)),
          starts(arena.take<int64_t>(kMostTileOutputs)) {}
  };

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

  void wrapAround(float* plane) const {
    for (int n = 0; n < kSpan / 2; n++) {
      plane[length_ + n] = plane[n], plane[-1 - n] = plane[length_ - 1 - n];
    }
  }

  // Returns the position after the last output.
  Position planTile(Position position, int count, const Work& work) const {
    const Spacing spacing = spacing_;
    const Taps* const bank = bank_.data();
    Taps* const taps = work.taps;
    int64_t* const starts = work.starts;
    for (int m = 0; m < (count + kAtOnce - 1) / kAtOnce * kAtOnce; m++, spacing.advance(position)) {
      const Taps* const phase = bank + spacing.phaseOf(position);
      const F32 share = splat<F32>(spacing.shareOf(position));
      for (int v = 0; v < kTaps / kWide; v++) {
        const F32 here = phase[0].vectors[v];
        taps[m].vectors[v] = multiplyAdd(share, phase[1].vectors[v] - here, here);
      }
      starts[m] = position.sample;
    }
    return position;
  }

  void filter(const Work work, int64_t first, int count, float gain, uint8_t* resampled) const {
    const int64_t last = length_ - 1;
    const auto outputsFrom = [&](int64_t m) __attribute__((always_inline)) {
      F32 sums[4];
#pragma GCC unroll 4
      for (int i = 0; i < 4; i++) {
        const int64_t output = m + i / Parts;
        const int64_t at = std::min(first + work.starts[output], last) - kLead;
        const float* const samples = (i % Parts ? work.samples.im : work.samples.re) + at;
        const float* const before = (i % Parts ? work.midpoints.im : work.midpoints.re) + at - 1;
        const F32* const taps = work.taps[output].vectors;
        sums[i] = taps[0] * window(samples, before, 0);
#pragma GCC unroll 4
        for (int v = 1; v < kTaps / kWide; v++) {
          sums[i] = multiplyAdd(taps[v], window(samples, before, v), sums[i]);
        }
      }
      return fold(sums);
    };
    F32 folded[kMostTileOutputs / kAtOnce];
    for (int64_t m = 0; m < count; m += kAtOnce) folded[size_t(m) / kAtOnce] = outputsFrom(m);
    const auto finished = [&](size_t at) {
      return clampFinite(totalsOfFolded(folded + at / 16) * gain, FLT_MAX);
    };
    size_t at = 0;
    for (; at + kVectorBytes <= count * kBytes; at += kVectorBytes) {
      store(resampled + at, finished(at));
    }
    if (at == count * kBytes) return;
    const F32 rest = finished(at);
    std::memcpy(resampled + at, &rest, count * kBytes - at);
  }

  const Spacing spacing_;
  const int length_, outputs_;
  // A ratio in small terms has whole periods in a tile, so that all tiles share their taps.
  const bool repeats_;
  const int tile_;
  const std::vector<Taps> bank_;
  const Midpoints midpoints_;
};

}  // namespace

std::unique_ptr<Kernel> makeDftResampler(const Settings& settings) {
  if (settings.flag("complex")) return std::make_unique<DftResampler<2>>(settings);
  return std::make_unique<DftResampler<1>>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
