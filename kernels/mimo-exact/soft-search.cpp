#include "mimo-exact/soft-search.h"

namespace softbit::SOFTBIT_ISA {
namespace {

int bitCount(const Branching& branching) {
  return branching.levels / branching.symbolRows * branching.symbolBits;
}

// A mask of the children in vector `v` whose number has that bit set.
SOFTBIT_INLINE I32 withBit(int v, int bit) {
  return ((laneNumbers() + v * kProblems) & (1 << bit)) != 0;
}

}  // namespace

SoftSearch::SoftSearch(Arena& arena, const Branching& branching)
    : branching_(branching),
      least_(arena.take<std::array<float, 2>>(bitCount(branching))),
      above_(arena.take<float>(branching.depth())),
      below_(arena.take<float>(branching.depth())),
      budget_(branching, 0) {}

// A symbol has one row or two.
int SoftSearch::firstBit(int depth) const {
  return (branching_.steps[depth].first >> (branching_.symbolRows - 1)) * branching_.symbolBits;
}

float SoftSearch::boundOf(int depth, int child) const {
  const auto* const least = least_ + firstBit(depth);
  float bound = 0;
  for (int k = 0; k < branching_.steps[depth].bits; k++) {
    bound = std::max(bound, least[k][child >> k & 1]);
  }
  return bound;
}

bool SoftSearch::lower(int depth, int child, float metric) {
  auto* const least = least_ + firstBit(depth);
  bool lowered = false;
  for (int k = 0; k < branching_.steps[depth].bits; k++) {
    float& side = least[k][child >> k & 1];
    lowered |= metric < side;
    side = std::min(side, metric);
  }
  return lowered;
}

void SoftSearch::updateBounds(const Walker& walker) {
  for (int depth = 0; depth < walker.last; depth++) {
    above_[depth + 1] = std::max(above_[depth], boundOf(depth, walker.path[depth]));
  }
  for (int depth = walker.last; depth > 0; depth--) {
    below_[depth - 1] = std::max({below_[depth], boundOf(depth, 0), boundOf(depth, -1)});
  }
}

Child SoftSearch::choose(Walker& walker, int depth) {
  const Step& step = walker.steps[depth];
  const auto* const least = least_ + firstBit(depth);
  F32* const metrics = walker.children(depth);
  uint32_t any = 0;
  for (int v = 0; v < step.vectors; v++) {
    F32 bound = splat<F32>(std::max(above_[depth], below_[depth]));
    for (int k = 0; k < step.bits; k++) {
      bound = maximum(bound, withBit(v, k) ? splat<F32>(least[k][1]) : splat<F32>(least[k][0]));
    }
    const I32 inside = metrics[v] < minimum(bound, splat<F32>(nearest_ + clip_));
    metrics[v] = inside ? metrics[v] : splat<F32>(kUnreached);
    any |= laneBits(inside);
  }
  if (!any) return {kUnreached, -1};
  const Child child = leastOf(metrics, step.vectors);
  above_[depth + 1] = std::max(above_[depth], boundOf(depth, child.number));
  return child;
}

void SoftSearch::reach(Walker& walker) {
  const int last = walker.last;
  const Step& step = walker.steps[last];
  const F32* const metrics = walker.children(last);
  const Child leaf = leastOf(metrics, step.vectors);
  if (last > 0 && !(leaf.metric < std::max(above_[last], below_[last - 1]))) return;
  bool lowered = lower(last, leaf.number, leaf.metric);
  for (int k = 0; k < step.bits; k++) {
    const int side = ~leaf.number >> k & 1;
    F32 rival = splat<F32>(least_[k][side]);
    for (int v = 0; v < step.vectors; v++) {
      rival = withBit(v, k) == -side ? minimum(rival, metrics[v]) : rival;
    }
    if (!laneBits(rival < least_[k][side])) continue;
    least_[k][side] = leastLane(rival)[0];
    lowered = true;
  }
  if (leaf.metric < above_[last]) {
    for (int depth = 0; depth < last; depth++) lower(depth, walker.path[depth], leaf.metric);
    lowered = true;
  }
  if (leaf.metric < nearest_) {
    nearest_ = leaf.metric;
    std::copy_n(walker.path.begin(), last, best_->begin());
    (*best_)[last] = leaf.number;
  }
  if (lowered) updateBounds(walker);
}

// A search that was cut short may have seen one side of a bit only, which would claim certainty.
// The best leaf with that bit changed stands in for the other side.
void SoftSearch::tryNeighbours(const SearchTree& tree) {
  F32 error[blocksOf(kMostLevels)];
  std::copy_n(tree.root, tree.length, error);
  for (int depth = 0; depth < branching_.depth(); depth++) {
    tree.descend(branching_.steps[depth], (*best_)[depth], error, error);
    lower(depth, (*best_)[depth], nearest_);
  }
  for (int depth = 0; depth < branching_.depth(); depth++) {
    const Step& step = branching_.steps[depth];
    for (int k = 0; k < step.bits; k++) {
      const int own = (*best_)[depth], other = own ^ 1 << k;
      F32 squares{};
      for (int v = 0; v < tree.length; v++) {
        F32 changed = error[v];
        for (int row = 0; row < step.rows; row++) {
          const float* const values = branching_.values(row);
          changed += tree.column(step.first + row)[v] * (values[own] - values[other]);
        }
        squares = addSquare(squares, changed);
      }
      float metric = 0;
      for (int lane = 0; lane < kProblems; lane++) metric += squares[lane];
      float& side = least_[firstBit(depth) + k][other >> k & 1];
      side = std::min(side, std::max(metric, nearest_));
    }
  }
}

Outcome SoftSearch::search(Walker& walker, int maxNodes, float clip, Path& best) {
  std::fill_n(least_, bitCount(branching_), std::array{kUnreached, kUnreached});
  std::fill_n(below_, walker.last, kUnreached);
  above_[0] = below_[walker.last] = 0;
  budget_ = Budget(branching_, maxNodes);
  clip_ = clip;
  nearest_ = kUnreached;
  best_ = &best;
  walker.search(0, 0, *this);
  if (nearest_ == kUnreached) nearest_ = walker.tree.descendGreedily(best.data());
  if (budget_.exhausted) tryNeighbours(walker.tree);
  return {maxNodes - budget_.left, !budget_.exhausted};
}

}  // namespace softbit::SOFTBIT_ISA
