// Scores a frame of features against only the mixtures that live arcs read, each of them once.
#pragma once

#include "gmm/mixtures.h"
#include "wfst/candidates.h"

namespace softbit::SOFTBIT_ISA::wfst {

class LiveScores {
 public:
  explicit LiveScores(const gmm::Mixtures& mixtures)
      : mixtures_(mixtures),
        work_(scratch(mixtures.workBytes())),
        row_(mixtures.count()),
        scoredIn_(mixtures.count()) {}

  // `features.row` is the frame. The result's other columns hold whatever they held.
  const uint8_t* score(const Graph& graph, List<Node>& tokens, const Scores& features) {
    frame_++;
    for (const Node& token : tokens) {
      if (token.cost > FLT_MAX) continue;
      const auto [begin, end] = graph.emitting(token.state);
      for (uint32_t arc = begin; arc < end; arc++) {
        const uint32_t mixture = features.column(graph.label(arc));
        if (std::exchange(scoredIn_[mixture], frame_) == frame_) continue;
        row_[mixture] = mixtures_.score(mixture, features.row, work_);
      }
    }
    return reinterpret_cast<const uint8_t*>(row_.data());
  }

 private:
  const gmm::Mixtures& mixtures_;
  uint8_t* const work_;
  std::vector<float> row_;
  std::vector<uint32_t> scoredIn_;
  uint32_t frame_ = 0;
};

}  // namespace softbit::SOFTBIT_ISA::wfst
