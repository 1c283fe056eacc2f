// One frame of token passing. No result depends on the order in which tokens or arcs are visited.
#pragma once

#include "wfst/candidates.h"

namespace softbit::SOFTBIT_ISA::wfst {

// Why a stretch ended, as in plan.ts.
enum Status : int32_t { kFine, kFull, kDied, kInfinite, kTangled };

// The epsilon arcs that one frame may visit.
constexpr size_t kMostClosureArcs = 1 << 26;

struct Rules {
  float scale, beam, latticeBeam;
  uint32_t minActive, maxActive, room, linkRoom;
  bool dense, epsilons, onePass;
};

class FrameSearch {
 public:
  // The last frame's tokens, and the number of its first.
  List<Node> live;
  int32_t liveBase = 0;
  // The frame being made.
  Tokens next;
  List<Link> links;
  size_t visited = 0;

  FrameSearch(const Graph& graph, const Rules& rules)
      : next(graph.states), graph_(graph), rules_(rules), candidates_(graph, rules.scale) {}

  Status open(int32_t start) {
    begin(0);
    next.roomFor(1);
    next.claim(start);
    next.nodes.add({start, 0, 0, -1, -1, 0});
    return close(FLT_MAX);
  }

  // Leaves the `maxActive` cheapest tokens to be expanded. Of equals, the lower states stay.
  void limitActive() {
    if (live.size <= rules_.maxActive) return;
    const auto keyOf = [](const Node& token) {
      return uint64_t{ordered(token.cost)} << 32 | static_cast<uint32_t>(token.state);
    };
    keys_.size = 0;
    for (const Node& token : live) keys_.add(keyOf(token));
    const uint64_t last = smallest(rules_.maxActive);
    for (Node& token : live) token.cost = keyOf(token) <= last ? token.cost : INFINITY;
  }

  Status advance(int32_t frame, const Scores& scores) {
    begin(frame);
    if (rules_.dense)
      candidates_.expandAll(live, scores);
    else
      candidates_.expand(live, scores);
    visited = candidates_.count;
    if (candidates_.best == INFINITY) return kDied;
    if (candidates_.best == -INFINITY) return kInfinite;

    // Where the beam holds too few tokens, it is widened until it holds enough and then cut back.
    float limit = std::max(rules_.beam, guess_);
    List<Candidate>* chosen;
    for (int tries = 0;; tries++) {
      chosen = &candidates_.within(limit);
      if (chosen->size >= rules_.minActive || limit == FLT_MAX) {
        recombine(*chosen);
        if (next.nodes.size >= rules_.minActive || limit == FLT_MAX) break;
      }
      limit = tries < 6 ? std::min(1.125f * limit + (1 << tries), FLT_MAX) : FLT_MAX;
    }
    if (limit > rules_.beam && next.nodes.size >= rules_.minActive) {
      limit = std::max(rules_.beam, costOfRank(rules_.minActive));
      next.keep(limit);
      if (rules_.linkRoom) {
        for (Candidate& each : *chosen) each.token = std::max(next.find(each.state), 0);
      }
    }
    guess_ = limit > rules_.beam && limit < FLT_MAX ? limit : 0;
    if (rules_.linkRoom) linkEmitting(*chosen, limit);
    return close(limit);
  }

  void accept() {
    liveBase = base_;
    next.moveTo(live);
  }

 private:
  struct Source {
    uint32_t token;
    float cost;
    Arcs arcs;
  };

  static uint32_t ordered(float cost) {
    const uint32_t bits = std::bit_cast<uint32_t>(cost);
    return bits >> 31 ? ~bits : bits | 1u << 31;
  }

  void begin(int32_t frame) {
    frame_ = frame;
    base_ = liveBase + live.size;
    links.size = visited = 0;
  }

  uint64_t smallest(size_t rank) {
    std::nth_element(keys_.begin(), keys_.begin() + rank - 1, keys_.end());
    return keys_[rank - 1];
  }

  // The cost of the token that is `rank`-th cheapest, from 1. None is negative yet.
  float costOfRank(uint32_t rank) {
    constexpr size_t kCounted = 128, kWidth = kLanes<float>;
    const size_t count = next.nodes.size;
    if (count > kCounted) {
      keys_.size = 0;
      for (const Node& token : next.nodes) keys_.add(std::bit_cast<uint32_t>(token.cost));
      return std::bit_cast<float>(static_cast<uint32_t>(smallest(rank)));
    }
    // Among a few, counting beats a selection whose branches cannot be foreseen.
    float costs[kCounted + kWidth];
    for (size_t at = 0; at < count; at++) costs[at] = next.nodes[at].cost;
    store(costs + count, splat<F32>(INFINITY));
    F32 least = splat<F32>(INFINITY);
    for (size_t at = 0; at < count; at += kWidth) {
      const F32 own = load<F32>(costs + at);
      I32 below{};
      for (size_t other = 0; other < count; other++) below -= costs[other] <= own;
      least = minimum(least, below >= static_cast<int32_t>(rank) ? own : least);
    }
    float cost = INFINITY;
    for (size_t lane = 0; lane < kWidth; lane++) cost = std::min(cost, least[lane]);
    return cost;
  }

  void recombine(List<Candidate>& chosen) {
    next.clear();
    next.roomFor(std::min<size_t>(chosen.size, graph_.states));
    const int32_t frame = frame_, fromBase = liveBase;
    Node* const tokens = next.nodes.begin();
    const Candidate* const end = chosen.end();
    for (Candidate& each : chosen) {
      if (end - &each > ptrdiff_t{kAhead}) next.prefetch((&each)[kAhead].state);
      const int32_t state = each.state, arc = each.arc;
      const float cost = each.cost;
      const uint32_t at = each.token = next.claim(state);
      Node& token = tokens[at];
      if (at == next.nodes.size)
        next.nodes.size++;
      else if (cost > token.cost || (cost == token.cost && arc > token.arc))
        continue;
      token = {state, frame, cost, int32_t(fromBase + each.from), arc, 0 - each.score};
    }
  }

  // Until the closure is done, a link's slack holds its whole cost.
  void linkEmitting(List<Candidate>& chosen, float limit) {
    Link* link = links.roomFor(chosen.size);
    const Node* const tokens = next.nodes.begin();
    const int32_t fromBase = liveBase, toBase = base_, step = 2 * frame_;
    const float beam = rules_.latticeBeam;
    for (const auto& [cost, score, arc, from, state, to] : chosen) {
      *link = {int32_t(fromBase + from), int32_t(toBase + to), step, int32_t(arc), cost, 0 - score};
      link += !(cost > limit) & !(cost - tokens[to].cost > beam);
    }
    links.size = link - links.begin();
  }

  // Each round starts from the costs that the last one left, and only a cheaper way displaces an
  // earlier round's, so that cycles of no cost leave no cycle of back-pointers.
  Status close(float limit) {
    if (next.nodes.size > rules_.room) return kFull;
    if (rules_.epsilons) {
      changed_.size = 0;
      for (uint32_t at = 0; at < next.nodes.size; at++) changed_.add(at);
      roundOf_.assign(next.nodes.size, 0);
      const size_t emitted = visited;
      for (int round = 1; changed_.size; round++) {
        const size_t arcs = listSources();
        visited += arcs;
        if (round > kMostRounds || visited - emitted > kMostClosureArcs) return kTangled;
        relax(round, arcs, limit);
        if (next.nodes.size > rules_.room) return kFull;
        if (rules_.onePass) break;
      }
    }
    if (!rules_.linkRoom) return kFine;
    if (rules_.epsilons) linkEpsilons(limit);
    const Node* const tokens = next.nodes.begin();
    for (const int32_t base = base_; Link & link : links) {
      const float slack = link.slack - tokens[link.to - base].cost;
      link.slack = slack > 0 ? slack : 0;
    }
    return kFine;
  }

  size_t listSources() {
    size_t arcs = 0;
    sources_.size = 0;
    sources_.roomFor(changed_.size);
    for (const uint32_t at : changed_) {
      const Arcs row = graph_.epsilons(next.nodes[at].state);
      sources_[sources_.size] = {at, next.nodes[at].cost, row};
      sources_.size += row.begin < row.end;
      arcs += row.begin < row.end ? row.end - row.begin : 0;
    }
    changed_.size = 0;
    return arcs;
  }

  void relax(int round, size_t arcs, float limit) {
    next.roomFor(std::min<size_t>(arcs, graph_.states));
    for (const auto [from, start, row] : sources_) {
      for (int32_t arc = row.begin; arc < int32_t(row.end); arc++) {
        const float cost = start + graph_.weight(arc);
        if (!(cost <= limit)) continue;
        const int32_t state = graph_.target(arc);
        const uint32_t at = next.claim(state);
        Node& token = next.nodes[at];
        if (at == next.nodes.size) {
          next.nodes.size++;
          roundOf_.push_back(0);
        } else if (cost > token.cost ||
                   (cost == token.cost && (roundOf_[at] != round || arc > token.arc))) {
          continue;
        }
        token = {state, frame_, cost, int32_t(base_ + from), arc, 0};
        if (std::exchange(roundOf_[at], round) != round) changed_.add(at);
      }
    }
  }

  void linkEpsilons(float limit) {
    for (int32_t from = 0; from < int32_t(next.nodes.size); from++) {
      const auto [begin, end] = graph_.epsilons(next.nodes[from].state);
      for (uint32_t arc = begin; arc < end && links.size <= rules_.linkRoom; arc++) {
        const float cost = next.nodes[from].cost + graph_.weight(arc);
        const int to = cost <= limit ? next.find(graph_.target(arc)) : -1;
        if (to < 0 || !(cost - next.nodes[to].cost <= rules_.latticeBeam)) continue;
        links.add({base_ + from, base_ + to, 2 * frame_ + 1, int32_t(arc), cost, 0});
      }
    }
  }

  const Graph& graph_;
  const Rules rules_;
  Candidates candidates_;
  int32_t frame_ = 0, base_ = 0;
  // The last frame's limit if that was past the beam. It saves tries, and changes no result.
  float guess_ = 0;
  List<uint64_t> keys_;
  List<uint32_t> changed_;
  List<Source> sources_;
  std::vector<int> roundOf_;
};

}  // namespace softbit::SOFTBIT_ISA::wfst
