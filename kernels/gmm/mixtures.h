// A model's tables, as tables.ts lays them out, and the score of one mixture from them.
#pragma once

#include <cfloat>
#include <cmath>

#include "gmm/gaussians.h"
#include "runtime/elementary.h"
#include "runtime/kernel.h"

namespace softbit::SOFTBIT_ISA::gmm {

// As in tables.ts.
constexpr int kMostDimension = 1024;

// A Gaussian's likelihood over that of the mixture's best. The NaN of an overflow counts as 0.
SOFTBIT_INLINE F32 shareOf(F32 score, F32 best) {
  const F32 gap = score - best;
  const I32 counts = gap > -87.0f;
  return (F32)((I32)exponential((F32)((I32)gap & counts)) & counts);
}

SOFTBIT_INLINE F32 logLikelihoodOf(F32 best, F32 shares) {
  const F32 one = splat<F32>(1);
  return shares > 0.0f ? best + logRatio(maximum(shares, one), one) : splat<F32>(-INFINITY);
}

struct Sum {
  float logLikelihood, shares, best;
};

// Sums in order, as each lane does when the lanes are frames. Both arrays need a vector of slack.
SOFTBIT_INLINE Sum sumScores(const float* scores, int count, float* shares) {
  I32 lane;
  for (int at = 0; at < kLanes<float>; at++) lane[at] = at;
  F32 most = splat<F32>(-FLT_MAX);
  for (int m = 0; m < count; m += kLanes<float>) {
    const F32 score = load<F32>(scores + m);
    most = (score > most) & (lane < count - m) ? score : most;
  }
  float best = most[0], total = 0;
  for (int at = 1; at < kLanes<float>; at++) best = std::max(best, most[at]);
  for (int m = 0; m < count; m += kLanes<float>) {
    store(shares + m, shareOf(load<F32>(scores + m), splat<F32>(best)));
  }
  for (int m = 0; m < count; m++) total += shares[m];
  return {logLikelihoodOf(splat<F32>(best), splat<F32>(total))[0], total, best};
}

class Mixtures {
 public:
  // Reads what `modelSettings` and `modelArrays` of tables.ts put in a plan.
  explicit Mixtures(const Settings& settings)
      : dimension_(settings.integer("dimension", 1, kMostDimension)),
        full_(settings.flag("full")),
        rows_(1 + dimension_ + (full_ ? dimension_ * (dimension_ + 1) / 2 : dimension_)),
        gaussians_(settings.reals("gaussians")),
        start_(settings.integers("mixtureStart", 0, 1 << 28)) {
    require(start_.size() > 1 && start_[0] == 0, "the model has no mixture");
    for (int mixture = 0; mixture < count(); mixture++) {
      require(size(mixture) > 0, "a mixture is empty");
      largest_ = std::max(largest_, size(mixture));
    }
    const size_t tiles = (start_.back() + kTileSize - 1) / kTileSize;
    require(gaussians_.size() == tiles * kTileSize * rows_, "the model's tables differ in size");
  }

  int dimension() const { return dimension_; }
  bool full() const { return full_; }
  int count() const { return start_.size() - 1; }
  int start(int mixture) const { return start_[mixture]; }
  int size(int mixture) const { return start_[mixture + 1] - start_[mixture]; }
  int largest() const { return largest_; }
  size_t rows() const { return rows_; }

  // A Gaussian's first row. Its others follow kTileSize floats apart.
  const float* gaussian(int index) const {
    return gaussians_.data() + index / kTileSize * kTileSize * rows_ + index % kTileSize;
  }

  // A Gaussian's share of the tile after its own, for prefetching.
  uintptr_t ahead(int index) const {
    return reinterpret_cast<uintptr_t>(gaussians_.data()) + 4 * rows_ * (index + kTileSize);
  }

  // The floats that hold one frame's scores of `gaussians` consecutive Gaussians.
  static size_t room(int gaussians) { return (gaussians + 47) & ~15; }

  // The size of `work` below, which must be aligned to 64 bytes.
  size_t workBytes(int frames = 1) const {
    return 4 * ((frames + 1) * room(largest_) + frames * kTileSize * dimension_);
  }

  // The log-likelihood of a mixture below count(), for a frame of dimension() floats. It has the
  // same bits as gmm/score gives, and is never NaN.
  float score(int mixture, const uint8_t* frame, uint8_t* work) const {
    float logLikelihood;
    score<1>(mixture, &frame, &logLikelihood, work);
    return logLikelihood;
  }

  // The same for up to 4 frames, which read the mixture once.
  template <int Frames>
  void score(int mixture, const uint8_t* const* frames, float* logLikelihoods,
             uint8_t* work) const {
    const size_t stride = room(size(mixture));
    float* const scores = reinterpret_cast<float*>(work);
    float* const shares = scores + Frames * stride;
    scoreGaussians<Frames>(start(mixture), start(mixture + 1), frames, scores, stride,
                           reinterpret_cast<Part*>(shares + stride));
    for (int frame = 0; frame < Frames; frame++) {
      const float* const own = scores + frame * stride + start(mixture) % kTileSize;
      logLikelihoods[frame] = sumScores(own, size(mixture), shares).logLikelihood;
    }
  }

  // Gaussians in the lanes. Each frame's scores start with that of the first in `begin`'s tile.
  // `onward` says that the Gaussians after `end` come next.
  template <int Frames>
  [[gnu::noinline]] void scoreGaussians(int begin, int end, const uint8_t* const* frames,
                                        float* scores, size_t stride, Part* centred,
                                        bool onward = false) const {
    const int origin = begin / kTileSize * kTileSize;
    for (int first = begin / kPart * kPart; first < end; first += kPart) {
      Part score[Frames];
      const bool goesOn = onward || (first | (kTileSize - 1)) + 1 < end;
      const GaussianLanes lanes{
          gaussian(first), frames, {ahead(goesOn ? first : first - kTileSize)}};
      scoreLanes(lanes, dimension_, full_, centred, score);
      for (int frame = 0; frame < Frames; frame++) {
        store(scores + frame * stride + first - origin, score[frame]);
      }
    }
  }

 private:
  int dimension_;
  bool full_;
  size_t rows_;
  std::span<const float> gaussians_;
  std::span<const int32_t> start_;
  int largest_ = 0;
};

}  // namespace softbit::SOFTBIT_ISA::gmm
