// Maximum likelihood without pruning. Every choice of all symbols but one is tried, and the nearest
// point for that one, with its rivals, follows in closed form.
//
// A small tree has a problem in each lane. A large one takes the lanes for itself, with a choice of
// its top symbols in each.
#include "mimo-exact/exact-detector.h"
#include "mimo-exact/grid-pair.h"

namespace softbit::SOFTBIT_ISA {
namespace {

// As in plan.ts.
constexpr int kMostBits = 24;
// Up to 2^8 choices take about a microsecond, so a lone problem can afford to leave lanes empty.
constexpr int kMostBitsInLanes = 8;
// The top symbols fill the widest vector.
constexpr int kLeastTopBits = 4;

class Exhaustive : public ExactDetector {
 public:
  explicit Exhaustive(const Settings& settings) : ExactDetector(settings) {
    require(transmit * constellation.bits <= kMostBits, "there are too many candidates");
    require(shape.tree == Tree::kComplex, "it needs the complex tree");
  }

  void run(const Batch& batch) const override;
};

class Enumeration {
 public:
  Enumeration(Arena& arena, const Exhaustive& plan)
      : constellation_(plan.constellation),
        streams_(plan.transmit),
        bits_(constellation_.bits),
        soft_(plan.wants(kLlr)),
        byAxes_(!soft_ && streams_ > 2 && constellation_.levels >= 4),
        columns_(arena.take<C32>(streams_ * streams_)),
        residuals_(arena.take<C32>(streams_ * streams_)),
        byLabel_(arena.take<F32>(streams_ << bits_)) {}

  void solve(const Problems& problems, Findings& findings) {
    findings.finished = splat<I32>(-1);
    if ((streams_ - 1) * bits_ <= kMostBitsInLanes) return solveInLanes(problems, findings);
    for (int lane = 0; lane < problems.lanes.count; lane++) solveAlone(problems, lane, findings);
  }

 private:
  // The best of some leaves. `choice` holds the labels of positions 1 and up, the first lowest.
  struct Best {
    F32 metric;
    I32 choice;
  };

  void solveInLanes(const Problems& problems, Findings& findings) {
    start(problems, [](F32 lanes) { return lanes; });
    finish(visit(streams_ - 1, F32{}).choice, findings, splat<I32>(-1), [](F32 v) { return v; });
  }

  void solveAlone(const Problems& problems, int lane, Findings& findings) {
    start(problems, [lane](F32 lanes) { return spread(lanes, lane); });
    const int top = (kLeastTopBits + bits_ - 1) / bits_, rest = streams_ - 1 - top;
    Best best{splat<F32>(kUnreached), I32{}};
    for (int first = 0; first < 1 << top * bits_; first += kProblems) {
      const I32 above = (laneNumbers() + first) << rest * bits_;
      F32 metric{};
      for (int p = streams_ - 1; p > rest; p--) {
        metric = fix(p, constellation_.point(labelOf(above, p)), metric);
      }
      const Best under = visit(rest, metric);
      keepBetter(best, under, above);
      for (int p = rest + 1; soft_ && p < streams_; p++) {
        for (int each = 0; each < kProblems; each++) {
          F32& least = byLabel_[p << bits_ | labelOf(above, p)[each]];
          least = minimum(least, spread(under.metric, each));
        }
      }
    }
    const I32 choice =
        leastLane(best.metric > leastLane(best.metric) ? splat<I32>(INT32_MAX) : best.choice);
    finish(choice, findings, laneNumbers() == lane, [](F32 v) { return leastLane(v); });
  }

  template <class Take>
  void start(const Problems& problems, Take take) {
    for (int p = 0; p < streams_; p++) {
      for (int i = 0; i <= p; i++) {
        const F32 im = i < p ? problems.r(2 * i + 1, 2 * p) : F32{};
        columns_[p * streams_ + i] = {take(problems.r(2 * i, 2 * p)), take(im)};
      }
      residual(streams_ - 1)[p] = {take(problems.z[2 * p]), take(problems.z[2 * p + 1])};
    }
    inverse_ = columns_[0].re > 0 ? 1 / columns_[0].re : F32{};
    if (!soft_) return;
    std::fill_n(byLabel_, streams_ << bits_, splat<F32>(kUnreached));
    for (auto& sides : firstSides_) sides[0] = sides[1] = splat<F32>(kUnreached);
  }

  // Writes the lanes of `mask`. `across` gathers what the lanes know of one problem.
  template <class Across>
  void finish(I32 choice, Findings& findings, I32 mask, Across across) {
    const auto put = [mask](F32& to, F32 value) { to = mask ? value : to; };
    for (int p = streams_ - 1; p >= 0; p--) {
      if (p == 1 && byAxes_) {
        const Best second = visitSecond<false>(F32{});
        choice |= second.choice;
      }
      const C32 point = p > 0 ? constellation_.point(labelOf(choice, p)) : nearest(residual(0)[0]);
      if (p > 0) fix(p, point, F32{});
      put(findings.values[2 * p], point.re);
      put(findings.values[2 * p + 1], point.im);
      for (int b = 0; soft_ && b < bits_; b++) {
        F32 sides[2] = {splat<F32>(kUnreached), splat<F32>(kUnreached)};
        for (int label = 0; p > 0 && label < constellation_.size; label++) {
          F32& side = sides[label >> (bits_ - 1 - b) & 1];
          side = minimum(side, byLabel_[p << bits_ | label]);
        }
        const F32* const least = p > 0 ? sides : firstSides_[b];
        put(findings.margins[p * bits_ + b], across(least[1]) - across(least[0]));
      }
    }
  }

  I32 labelOf(I32 choice, int p) const {
    return choice >> (p - 1) * bits_ & (constellation_.size - 1);
  }
  C32* residual(int p) const { return residuals_ + p * streams_; }

  SOFTBIT_INLINE static void keepBetter(Best& best, Best other, I32 above) {
    best.choice = other.metric < best.metric ? other.choice | above : best.choice;
    best.metric = minimum(other.metric, best.metric);
  }

  SOFTBIT_INLINE F32 addError(F32 metric, int p, C32 target, C32 point) const {
    const F32 diagonal = columns_[p * streams_ + p].re;
    return addSquare(metric, C32{subtractProduct(target.re, diagonal, point.re),
                                 subtractProduct(target.im, diagonal, point.im)});
  }

  // Fixes a position above the first, and returns the new metric.
  SOFTBIT_INLINE F32 fix(int p, C32 point, F32 metric) {
    const C32 *const column = columns_ + p * streams_, *const from = residual(p);
    for (int i = 0; i < p; i++) residual(p - 1)[i] = subtractProduct(from[i], column[i], point);
    return addError(metric, p, from[p], point);
  }

  SOFTBIT_INLINE C32 pointOf(int label) const {
    return {splat<F32>(constellation_.re[label]), splat<F32>(constellation_.im[label])};
  }

  SOFTBIT_INLINE C32 nearest(C32 target) const {
    if (constellation_.axes == 0) return constellation_.point(constellation_.decide(target));
    const float spacing = 2 * constellation_.unit;
    const F32 outermost = splat<F32>(0.5f * (constellation_.levels - 1));
    const F32 perSpacing = inverse_ * (1 / spacing);
    const auto slice = [&](F32 v) {
      return minimum(maximum(roundDown(v * perSpacing) + 0.5f, -outermost), outermost) * spacing;
    };
    return {slice(target.re), constellation_.axes == 2 ? slice(target.im) : F32{}};
  }

  // The least metric over the first position.
  template <bool Soft>
  SOFTBIT_INLINE F32 close(C32 target, F32 metric) {
    metric = addError(metric, 0, target, nearest(target));
    if constexpr (Soft) {
      F32 margins[8];
      constellation_.demap(target * inverse_, columns_[0].re * columns_[0].re, margins);
      for (int b = 0; b < bits_; b++) {
        firstSides_[b][0] = minimum(metric + maximum(-margins[b], F32{}), firstSides_[b][0]);
        firstSides_[b][1] = minimum(metric + maximum(margins[b], F32{}), firstSides_[b][1]);
      }
    }
    return metric;
  }

  // The innermost loop, which keeps its residuals in registers.
  template <bool Soft>
  Best visitSecond(F32 metric) {
    const C32 first = residual(1)[0], second = residual(1)[1], coupling = columns_[streams_];
    Best best{splat<F32>(kUnreached), I32{}};
    for (int label = 0; label < constellation_.size; label++) {
      const C32 point = pointOf(label);
      const F32 leaf =
          close<Soft>(subtractProduct(first, coupling, point), addError(metric, 1, second, point));
      keepBetter(best, {leaf, I32{}}, splat<I32>(label));
      if (Soft) byLabel_[1 << bits_ | label] = minimum(leaf, byLabel_[1 << bits_ | label]);
    }
    return best;
  }

  // The least metric over the first two positions, on a square grid.
  F32 closeByAxes() const {
    const C32 *const targets = residual(1), *const second = columns_ + streams_;
    return leastOverPair(constellation_, targets, columns_[0].re, second[0], second[1].re);
  }

  // Tries every choice of the positions up to `p`.
  [[gnu::noinline]] Best visit(int p, F32 metric) {
    if (p == 1 && byAxes_) return {metric + closeByAxes(), I32{}};
    if (p == 1) return soft_ ? visitSecond<true>(metric) : visitSecond<false>(metric);
    if (p == 0)
      return {soft_ ? close<true>(*residual(0), metric) : close<false>(*residual(0), metric),
              I32{}};
    Best best{splat<F32>(kUnreached), I32{}};
    for (int label = 0; label < constellation_.size; label++) {
      const Best under = visit(p - 1, fix(p, pointOf(label), metric));
      keepBetter(best, under, splat<I32>(label << (p - 1) * bits_));
      F32& least = byLabel_[p << bits_ | label];
      if (soft_) least = minimum(under.metric, least);
    }
    return best;
  }

  const Constellation& constellation_;
  const int streams_, bits_;
  const bool soft_;
  // The search leaves out the second position's label, which `finish` finds for the winner alone.
  const bool byAxes_;
  // Position p has entries 0 to p of these two, from p * streams.
  C32 *const columns_, *const residuals_;
  // The least metric of a leaf with each label at each position but the first.
  F32* const byLabel_;
  // The first position's, on either side of each of its bits.
  F32 firstSides_[8][2];
  F32 inverse_{};
};

void Exhaustive::run(const Batch& batch) const { detect<Enumeration>(batch, *this); }

}  // namespace

std::unique_ptr<Kernel> makeExhaustiveDetector(const Settings& settings) {
  return std::make_unique<Exhaustive>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
