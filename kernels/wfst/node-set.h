// A set of nodes as bits, so that a pass over its members costs next to nothing for the others.
#pragma once

#include <algorithm>
#include <bit>

#include "runtime/lanes.h"

namespace softbit::SOFTBIT_ISA::wfst {

class NodeSet {
 public:
  static constexpr uint32_t kWord = 64;

  // It holds nodes below `count`, and must be filled by `keepWithin` before any other use.
  NodeSet(Arena& arena, uint32_t count)
      : words_((count + kWord - 1) / kWord),
        bits_(arena.take<uint64_t>(words_)),
        before_(arena.take<uint32_t>(words_)) {}

  uint32_t room() const { return kWord * words_; }

  // The nodes from `first`, a multiple of kWord, whose cost is within `limit`. `costs` starts at
  // that node and reaches to room().
  void keepWithin(uint32_t first, const float* costs, float limit) {
    std::fill_n(bits_, first / kWord, 0);
    for (uint32_t word = first / kWord; word < words_; word++, costs += kWord) {
      uint64_t bits = 0;
      for (uint32_t at = 0; at < kWord; at += kLanes<float>) {
        bits |= uint64_t{laneBits(load<F32>(costs + at) <= limit)} << at;
      }
      bits_[word] = bits;
    }
  }

  bool has(uint32_t node) const { return bits_[node / kWord] >> node % kWord & 1; }
  void add(uint32_t node) { bits_[node / kWord] |= uint64_t{1} << node % kWord; }

  // Highest first. It comes to the lower nodes that `visit` adds.
  template <class Visit>
  SOFTBIT_INLINE void downwards(const Visit& visit) {
    for (uint32_t word = words_; word-- > 0;) {
      for (uint64_t left = bits_[word]; left;) {
        const int bit = std::bit_width(left) - 1;
        visit(kWord * word + bit);
        left = bits_[word] & below(bit);
      }
    }
  }

  template <class Visit>
  SOFTBIT_INLINE void upwards(const Visit& visit) const {
    for (uint32_t word = 0; word < words_; word++) {
      for (uint64_t left = bits_[word]; left; left &= left - 1) {
        visit(kWord * word + std::countr_zero(left));
      }
    }
  }

  // Numbers the members from 0, for `numberOf`.
  void number() {
    for (uint32_t word = 0, members = 0; word < words_; word++) {
      before_[word] = members;
      members += std::popcount(bits_[word]);
    }
  }

  // -1 for a node that is no member.
  int32_t numberOf(uint32_t node) const {
    const uint64_t lower = bits_[node / kWord] & below(node % kWord);
    return has(node) ? int32_t(before_[node / kWord] + std::popcount(lower)) : -1;
  }

 private:
  static uint64_t below(int bit) { return (uint64_t{1} << bit) - 1; }

  uint32_t words_;
  uint64_t* bits_;
  uint32_t* before_;
};

}  // namespace softbit::SOFTBIT_ISA::wfst
