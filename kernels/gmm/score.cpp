// Scores a range of mixtures. An item is a frame.
#include "gmm/mixtures.h"
#include "runtime/lanes.h"

namespace softbit::SOFTBIT_ISA {
namespace {

using namespace gmm;

enum { kFeatures, kLogLikelihoods, kBest, kResponsibilities };

constexpr int kWidth = 4;
constexpr int kBlock = kWidth * kProblems;
// The frames that share one reading of the model.
constexpr int kPass = 128;
// With Gaussians in the lanes, small mixtures are taken together up to this many.
constexpr int kRun = 64;

struct Work {
  F32 *features, *centred, *scores;
  float *runScores, *shares;

  Work(Arena& arena, const Mixtures& model)
      : features(arena.take<F32>(model.dimension() * kPass / kProblems)),
        centred(arena.take<F32>(model.dimension() * kWidth)),
        scores(arena.take<F32>(size_t(model.largest()) * kWidth)),
        runScores(arena.take<float>(kWidth * Mixtures::room(model.largest() + kRun))),
        shares(arena.take<float>(Mixtures::room(model.largest()))) {}
};

class MixtureScorer final : public ItemKernel {
 public:
  explicit MixtureScorer(const Settings& settings)
      : model_(settings),
        begin_(settings.integer("begin", 0, model_.count() - 1)),
        end_(settings.integer("end", begin_ + 1, model_.count())),
        pitched_(settings.flag("pitched")),
        best_(settings.flag("bestComponents")),
        responsibilities_(settings.flag("responsibilities")) {}

  std::vector<Port> ports() const override {
    const int from = pitched_ ? 0 : begin_, to = pitched_ ? model_.count() : end_;
    const size_t mixtures = to - from, gaussians = model_.start(to) - model_.start(from);
    return {{"features", size_t{4} * model_.dimension()},
            {"logLikelihoods", 4 * mixtures},
            {"bestComponents", best_ ? 4 * mixtures : 0},
            {"responsibilities", responsibilities_ ? 4 * gaussians : 0}};
  }

  void runItems(std::span<const Item> items) const override {
    const Work work = inScratch<Work>(model_);
    const size_t rest = items.size() % kBlock;
    const size_t many = items.size() - (rest < kBlock * 5 / 8 ? rest : 0);
    for (size_t at = 0; at < many; at += kPass) {
      scoreMany(items.subspan(at, std::min<size_t>(kPass, many - at)), work);
    }
    if (many < items.size()) scoreFew(items.subspan(many), work);
  }

 private:
  void scoreMany(std::span<const Item> items, const Work& work) const {
    const int dimension = model_.dimension(), count = items.size();
    for (int first = 0; first < count; first += kBlock) {
      F32* const features = work.features + first / kProblems * dimension;
      for (int w = 0; w < kWidth; w++) {
        Rows rows;
        for (int lane = 0; lane < kProblems; lane++) {
          rows[lane] = items[std::min(first + w * kProblems + lane, count - 1)][kFeatures];
        }
        gatherLanes(rows, dimension, work.centred);
        for (int at = 0; at < dimension; at++) features[kWidth * at + w] = work.centred[at];
      }
    }
    for (int mixture = begin_; mixture < end_; mixture++) {
      for (int first = 0; first < count; first += kBlock) {
        scoreBlock(mixture, work.features + first / kProblems * dimension, work);
        for (int w = 0, at = first; w < kWidth && at < count; w++, at += kProblems) {
          sumLanes(mixture, work.scores + w, &items[at], std::min(kProblems, count - at));
        }
      }
    }
  }

  [[gnu::noinline]] void scoreBlock(int mixture, const F32* features, const Work& work) const {
    auto* const scores = reinterpret_cast<F32(*)[kWidth]>(work.scores);
    for (int m = 0; m < model_.size(mixture); m++) {
      const int index = model_.start(mixture) + m;
      const FrameLanes<kWidth> lanes{model_.gaussian(index), features, {model_.ahead(index)}};
      scoreLanes(lanes, model_.dimension(), model_.full(), work.centred, scores[m]);
    }
  }

  // `scores` holds a vector of frames for each component, kWidth apart.
  void sumLanes(int mixture, const F32* scores, const Item* items, int count) const {
    const int size = model_.size(mixture);
    const auto put = [&](int port, size_t column, auto values) {
      for (int lane = 0; lane < count; lane++) store(items[lane][port] + 4 * column, values[lane]);
    };
    F32 best = splat<F32>(-FLT_MAX), total = {};
    for (int m = 0; m < size; m++) best = scores[kWidth * m] > best ? scores[kWidth * m] : best;
    for (int m = 0; m < size; m++) total += shareOf(scores[kWidth * m], best);
    put(kLogLikelihoods, mixture - begin_, logLikelihoodOf(best, total));
    if (best_) {
      I32 component = {};
      for (int m = size; m-- > 0;)
        component = scores[kWidth * m] == best ? splat<I32>(m) : component;
      put(kBest, mixture - begin_, component);
    }
    for (int m = 0; responsibilities_ && m < size; m++) {
      put(kResponsibilities, model_.start(mixture) - model_.start(begin_) + m,
          shareOf(scores[kWidth * m], best) / maximum(total, splat<F32>(1)));
    }
  }

  void scoreFew(std::span<const Item> items, const Work& work) const {
    const size_t stride = Mixtures::room(model_.largest() + kRun);
    Part* const centred = reinterpret_cast<Part*>(work.centred);
    for (int first = begin_, last; first < end_; first = last) {
      const int from = model_.start(first);
      for (last = first + 1; last < end_ && model_.start(last) - from < kRun;) last++;
      for (size_t at = 0; at < items.size(); at += kWidth) {
        const size_t count = std::min<size_t>(kWidth, items.size() - at);
        const uint8_t* frames[kWidth];
        for (size_t w = 0; w < kWidth; w++)
          frames[w] = items[at + std::min(w, count - 1)][kFeatures];
        const int to = model_.start(last);
        if (count == 1) {
          model_.scoreGaussians<1>(from, to, frames, work.runScores, stride, centred, true);
        } else {
          model_.scoreGaussians<kWidth>(from, to, frames, work.runScores, stride, centred, true);
        }
        for (size_t w = 0; w < count; w++) {
          const float* scores = work.runScores + w * stride + from % kTileSize;
          for (int mixture = first; mixture < last; scores += model_.size(mixture++)) {
            sumFrame(mixture, scores, items[at + w], work.shares);
          }
        }
      }
    }
  }

  void sumFrame(int mixture, const float* scores, const Item& item, float* shares) const {
    const Sum sum = sumScores(scores, model_.size(mixture), shares);
    store(item[kLogLikelihoods] + 4 * (mixture - begin_), sum.logLikelihood);
    if (best_) {
      const int found = std::find(scores, scores + model_.size(mixture), sum.best) - scores;
      store(item[kBest] + 4 * (mixture - begin_), found < model_.size(mixture) ? found : 0);
    }
    const size_t column = model_.start(mixture) - model_.start(begin_);
    for (int m = 0; responsibilities_ && m < model_.size(mixture); m++) {
      store(item[kResponsibilities] + 4 * (column + m), shares[m] / std::max(sum.shares, 1.0f));
    }
  }

  const Mixtures model_;
  const int begin_, end_;
  // Whether an output's items lie as far apart as the whole model's rows.
  const bool pitched_, best_, responsibilities_;
};

}  // namespace

std::unique_ptr<Kernel> makeMixtureScorer(const Settings& settings) {
  return std::make_unique<MixtureScorer>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
