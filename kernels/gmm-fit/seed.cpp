// Greedy k-means++ on a stratified sample of the points: each new centre is the best of a few that
// are drawn in proportion to their squared distance from the centres so far. Nothing is fused and
// sums have one order, so every instruction set picks the same points.
#include "gmm-fit/tile.h"
#include "random/philox.h"

namespace softbit::SOFTBIT_ISA {
namespace {

using namespace gmm_fit;

// The sample lies in groups of this many points, each a row for every dimension.
constexpr int kGroup = 64;
constexpr int kGroupVectors = kGroup / kWidth;
constexpr int kMostTrials = 16;
constexpr int kWordsAtOnce = 4 * kBlockGroup;

struct Work {
  F32 *sample, *nearest, *tried;
  double* cumulative;
  uint32_t* words;

  Work(Arena& arena, size_t padded, int dimensions, int trials, int draws)
      : sample(arena.take<F32>(padded / kWidth * dimensions)),
        nearest(arena.take<F32>(padded / kWidth)),
        tried(arena.take<F32>(padded / kWidth * trials)),
        cumulative(arena.take<double>(padded)),
        words(arena.take<uint32_t>(draws)) {}
};

class CentreSeeder final : public ItemKernel {
 public:
  explicit CentreSeeder(const Settings& settings)
      : points_(settings.integer("points", 1, INT32_MAX)),
        dimensions_(settings.integer("dimensions", 1, kMostDimensions)),
        components_(settings.integer("components", 1, kMostComponents)),
        sample_(settings.integer("sample", 1, std::min(points_, 1 << 16))),
        trials_(settings.integer("trials", 1, kMostTrials)),
        padded_(roundUp(sample_, kGroup)) {}

  std::vector<Port> ports() const override {
    return {{"points", size_t{4} * points_ * dimensions_},
            {"draw", sizeof(Draw)},
            {"centres", size_t{4} * components_ * dimensions_}};
  }

  void runItems(std::span<const Item> items) const override {
    const int draws = roundUp(sample_ + components_ * trials_, kWordsAtOnce);
    const Work work = inScratch<Work>(padded_, dimensions_, trials_, draws);
    for (const Item& item : items) {
      fillRandom(load<Draw>(item[1]), Stream::kData, 0, draws / kWordsAtOnce, work.words);
      takeSample(Floats{item[0]}, work);
      for (int k = 0; k < components_; k++) {
        const float* const centre = pointOf(work, chooseCentre(work, k));
        for (int d = 0; d < dimensions_; d++) {
          store(item[2] + 4 * (k * dimensions_ + d), centre[d * kGroup]);
        }
      }
    }
  }

 private:
  float* pointOf(const Work& work, int at) const {
    return reinterpret_cast<float*>(work.sample) + at / kGroup * kGroup * dimensions_ + at % kGroup;
  }

  void takeSample(Floats points, const Work& work) const {
    for (int at = 0; at < padded_; at++) {
      const bool real = at < sample_;
      const uint64_t from = uint64_t(at) * points_ / sample_;
      const uint64_t length = uint64_t(at + 1) * points_ / sample_ - from;
      const Floats point =
          points + (real ? from + (work.words[at] * length >> 32) : 0) * dimensions_;
      float* const to = pointOf(work, at);
      for (int d = 0; d < dimensions_; d++) to[d * kGroup] = point[d];
      reinterpret_cast<float*>(work.nearest)[at] = real ? 3e38f : 0;
    }
  }

  int chooseCentre(const Work& work, int k) const {
    const float* const nearest = reinterpret_cast<const float*>(work.nearest);
    double total = 0;
    for (int at = 0; at < sample_; at++) work.cumulative[at] = total += nearest[at];
    const int trials = k == 0 ? 1 : trials_, vectors = padded_ / kWidth;
    int candidates[kMostTrials];
    for (int trial = 0; trial < trials; trial++) {
      const double target = total * 0x1p-32 * work.words[sample_ + k * trials_ + trial];
      const double* const start = work.cumulative;
      candidates[trial] = std::upper_bound(start, start + sample_ - 1, target) - start;
    }
    // Every candidate sees a group while it is in the cache.
    F32 potentials[kMostTrials][kGroupVectors] = {};
    for (int first = 0; first < vectors; first += kGroupVectors) {
      for (int trial = 0; trial < trials; trial++) {
        const float* const centre = pointOf(work, candidates[trial]);
        const F32* row = work.sample + first * dimensions_;
        F32 distances[kGroupVectors] = {};
        for (int d = 0; d < dimensions_; d++, row += kGroupVectors) {
#pragma GCC unroll 16
          for (int v = 0; v < kGroupVectors; v++) {
            const F32 away = centre[d * kGroup] - row[v];
            distances[v] += away * away;
          }
        }
#pragma GCC unroll 16
        for (int v = 0; v < kGroupVectors; v++) {
          const F32 least = minimum(distances[v], work.nearest[first + v]);
          work.tried[trial * vectors + first + v] = least;
          potentials[trial][v] += least;
        }
      }
    }
    int best = 0;
    double lowest = 0;
    for (int trial = 0; trial < trials; trial++) {
      double potential = 0;
      for (int at = 0; at < kGroup; at++) potential += potentials[trial][at / kWidth][at % kWidth];
      if (trial == 0 || potential < lowest) best = trial, lowest = potential;
    }
    std::copy_n(work.tried + best * vectors, vectors, work.nearest);
    return candidates[best];
  }

  const int points_, dimensions_, components_, sample_, trials_, padded_;
};

}  // namespace

std::unique_ptr<Kernel> makeCentreSeeder(const Settings& settings) {
  return std::make_unique<CentreSeeder>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
