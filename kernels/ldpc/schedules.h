// One iteration of each schedule, and the test of the parity checks.
#pragma once

#include "ldpc/program.h"
#include "ldpc/rules.h"

namespace softbit::SOFTBIT_ISA::ldpc {

enum class Rule { minSum, sumProduct, sumProductOfOdds };

// A group of frames being decoded. Every pointer is to aligned vectors.
struct Decoding {
  const Program& program;
  Rule rule;
  MinSumSettings minSum;
  uint8_t* posteriors;
  uint8_t* messages;
  // For a check rule, sized by the largest degree.
  uint8_t* work;
  // Not for the layered schedule: the channel's values.
  uint8_t* channel;
  // As many vectors as there are messages (shuffled) or posteriors (odds). For the layered
  // schedule, zeros for the largest degree.
  uint8_t* spare;
};

// `first` says that the messages have not been written yet.
template <class Word>
void iterateLayered(const Decoding& decoding, bool first);
template <class Word>
void iterateFlooding(const Decoding& decoding, bool first);
template <class Word>
void iterateShuffled(const Decoding& decoding, bool first);

// Which of `frames` satisfy every check. A check with two undecided bits, whose posteriors are
// exactly zero, does not count as satisfied: else erasures would pass for the all-zero codeword.
template <class Word>
uint64_t satisfied(const Decoding& decoding, uint64_t frames);

}  // namespace softbit::SOFTBIT_ISA::ldpc
