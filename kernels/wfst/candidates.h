// The cost of every emitting arc that leaves a frame's tokens, a vector of arcs at a time.
#pragma once

#include <cfloat>
#include <cmath>

#include "wfst/graph.h"
#include "wfst/tokens.h"

namespace softbit::SOFTBIT_ISA::wfst {

// A frame's log-likelihoods, and which of them each label reads.
struct Scores {
  const uint8_t* row;
  // Null where label i reads column i - 1.
  const uint8_t* columns;
  uint32_t lastLabel, lastColumn;

  SOFTBIT_INLINE uint32_t column(uint32_t label) const {
    label = std::min(label, lastLabel);
    return std::min(columns ? load<uint32_t>(columns + 4 * label) : label - 1, lastColumn);
  }

  SOFTBIT_INLINE F32 of(U32 labels) const {
    const U32 column =
        columns ? gather<U32>(columns, minimum(labels, splat<U32>(lastLabel))) : labels - 1;
    return gather<F32>(row, minimum(column, splat<U32>(lastColumn)));
  }
};

struct Candidate {
  float cost, score;
  uint32_t arc, from;
  // The state that it leads to, and once they are recombined that state's token.
  uint32_t state, token;
};

class Candidates {
 public:
  // The cheapest cost, and how many arcs there were.
  float best;
  size_t count;

  Candidates(const Graph& graph, float scale) : graph_(graph), scale_(scale) {}

  // Tokens that cost more than FLT_MAX are passed over.
  void expand(List<Node>& tokens, const Scores scores) {
    I32 lanes;
    for (int lane = 0; lane < kWidth; lane++) lanes[lane] = lane;
    // Listing the vectors first keeps the loop over them free of branches.
    const Graph graph = graph_;
    const Node* const token = tokens.begin();
    const size_t many = tokens.size;
    size_t arcs = 0;
    runs_.size = 0;
    Run* run = runs_.roomFor(many);
    for (uint32_t from = 0; from < many; from++) {
      if (from + kAhead < many) graph.prefetchRows(token[from + kAhead].state);
      const auto [begin, end] = graph.emitting(token[from].state);
      const float cost = token[from].cost;
      if (begin >= end || cost > FLT_MAX) continue;
      arcs += end - begin;
      *run++ = {begin, from, static_cast<int32_t>(end - begin), cost};
      if (end - begin <= kWidth) continue;
      runs_.size = run - runs_.begin();
      run = runs_.roomFor((end - begin) / kWidth + many - from);
      for (uint32_t arc = begin + kWidth; arc < end; arc += kWidth) {
        *run++ = {arc, from, static_cast<int32_t>(end - arc), cost};
      }
    }
    runs_.size = run - runs_.begin();
    count = arcs;
    weigh(scores, [&](const Run& run) {
      return lanes < run.arcs ? splat<F32>(run.cost) : splat<F32>(INFINITY);
    });
  }

  // The dense form: every arc of the graph, whether or not its source has a token.
  void expandAll(List<Node>& tokens, const Scores scores) {
    costOf_.assign(graph_.states + 1, INFINITY);
    tokenOf_.resize(graph_.states + 1);
    for (uint32_t at = 0; at < tokens.size; at++) {
      costOf_[tokens[at].state] = tokens[at].cost;
      tokenOf_[tokens[at].state] = at;
    }
    runs_.size = 0;
    for (uint32_t arc = 0; arc < graph_.arcs; arc += kWidth) runs_.add({arc, 0, kWidth, 0});
    count = graph_.arcs;
    weigh(scores,
          [&](const Run& run) { return gather<F32>(costOf_.data(), graph_.sources(run.arc)); });
  }

  // Those within `limit` of the best, with their costs counted from it.
  List<Candidate>& within(float limit) {
    hits_.size = 0;
    uint32_t* const hits = hits_.roomFor(runs_.size);
    const Weighed* const weighed = weighed_.begin();
    const F32 base = splat<F32>(best), most = splat<F32>(limit);
    size_t vectors = 0, arcs = 0;
    for (uint32_t at = 0; at < runs_.size; at++) {
      const uint32_t mask = laneBits(load<F32>(weighed[at].costs) - base <= most);
      hits[vectors] = at;
      runs_[at].arcs = mask;
      vectors += mask != 0;
      arcs += std::popcount(mask);
    }
    chosen_.size = 0;
    Candidate* chosen = chosen_.roomFor(arcs);
    const Graph graph = graph_;
    for (size_t hit = 0; hit < vectors; hit++) {
      if (hit + kAhead < vectors) graph.prefetchTargets(runs_[hits[hit + kAhead]].arc);
      const Run run = runs_[hits[hit]];
      const Weighed& each = weighed[hits[hit]];
      for (uint32_t mask = run.arcs; mask; mask &= mask - 1) {
        const int lane = std::countr_zero(mask);
        const uint32_t arc = run.arc + lane;
        *chosen++ = {
            each.costs[lane] - base[0], each.scores[lane], arc, run.from, graph.target(arc), 0};
      }
    }
    chosen_.size = arcs;
    if (!tokenOf_.empty()) {
      for (Candidate& each : chosen_) each.from = tokenOf_[graph_.sources(each.arc)[0]];
    }
    return chosen_;
  }

 private:
  static constexpr int kWidth = kLanes<float>;

  struct Run {
    uint32_t arc, from;
    // How many arcs its token has left; after `within`, a bit for each that was chosen.
    int32_t arcs;
    float cost;
  };

  struct Weighed {
    float costs[kWidth], scores[kWidth];
  };

  template <class Start>
  SOFTBIT_INLINE void weigh(const Scores scores, const Start& start) {
    const Graph graph = graph_;
    const F32 scale = splat<F32>(scale_);
    Weighed* weighed = weighed_.roomFor(runs_.size);
    F32 least = splat<F32>(INFINITY);
    const Run* const end = runs_.end();
    for (const Run& run : runs_) {
      if (end - &run > ptrdiff_t{kAhead}) graph.prefetchCosts((&run)[kAhead].arc);
      const F32 score = scores.of(graph.labels(run.arc));
      const F32 cost = (start(run) + graph.weights(run.arc)) - scale * score;
      store(weighed->costs, cost);
      store(weighed++->scores, score);
      least = cost < least ? cost : least;
    }
    best = INFINITY;
    for (int lane = 0; lane < kWidth; lane++) best = std::min(best, least[lane]);
  }

  const Graph& graph_;
  const float scale_;
  List<Run> runs_;
  List<Weighed> weighed_;
  List<uint32_t> hits_;
  List<Candidate> chosen_;
  std::vector<float> costOf_;
  std::vector<uint32_t> tokenOf_;
};

}  // namespace softbit::SOFTBIT_ISA::wfst
