// The tokens of one frame, found by state through a hash table that is never cleared.
#pragma once

#include <vector>

#include "wfst/list.h"
#include "wfst/records.h"

namespace softbit::SOFTBIT_ISA::wfst {

class Tokens {
 public:
  List<Node> nodes;

  explicit Tokens(uint32_t states) : states_(states) {}

  void clear() {
    oldest_ += nodes.size;
    nodes.size = 0;
    mask_ = 0;
  }

  // Hands the tokens over without a copy, and is then clear.
  void moveTo(List<Node>& list) {
    oldest_ += nodes.size;
    std::swap(list, nodes);
    nodes.size = mask_ = 0;
  }

  // Lets `claim` add this many tokens. A frame uses no more of the table than it needs.
  void roomFor(size_t more) {
    nodes.roomFor(more);
    const size_t wanted = 2 * (nodes.size + more);
    if (wanted <= mask_ || (mask_ && factor_ == 1)) return;
    size_t size = std::bit_ceil(std::max<size_t>(2 * wanted, 1024));
    // With a slot for each state nothing collides, and neighbours in the graph share cache lines.
    const bool direct = states_ <= kSparsest * size;
    if (direct) size = std::bit_ceil(states_);
    if (size > slots_.size()) slots_.resize(size);
    mask_ = size - 1;
    factor_ = direct ? 1 : 2654435761u;
    shift_ = direct ? 0 : 32 - std::countr_zero(size);
    index(nodes.size);
  }

  // Drops the tokens that cost more than `limit`.
  void keep(float limit) {
    const size_t before = nodes.size;
    size_t kept = 0;
    for (const Node node : nodes) nodes[kept] = node, kept += node.cost <= limit;
    nodes.size = kept;
    if (kept < before) index(before);
  }

  // The index of a state's token. It is nodes.size if there was none, and the caller adds it.
  SOFTBIT_INLINE uint32_t claim(uint32_t state) {
    Slot& slot = slotOf(state);
    if (slot.serial < oldest_) slot = {state, static_cast<uint32_t>(oldest_ + nodes.size)};
    return slot.serial - oldest_;
  }

  SOFTBIT_INLINE void prefetch(uint32_t state) const { __builtin_prefetch(&slots_[home(state)]); }

  // Negative if the state has no token.
  SOFTBIT_INLINE int find(uint32_t state) {
    const Slot& slot = slotOf(state);
    return slot.serial < oldest_ ? -1 : slot.serial - oldest_;
  }

 private:
  // A slot whose serial is below oldest_ is free.
  struct Slot {
    uint32_t state, serial;
  };

  // How many times the size that a frame needs the table may have, to give each state a slot.
  static constexpr size_t kSparsest = 4;

  size_t home(uint32_t state) const { return state * factor_ >> shift_; }

  SOFTBIT_INLINE Slot& slotOf(uint32_t state) {
    for (size_t at = home(state);; at = (at + 1) & mask_) {
      Slot& slot = slots_[at];
      if ((slot.serial < oldest_) | (slot.state == state)) return slot;
    }
  }

  void index(size_t retired) {
    oldest_ += retired;
    for (uint32_t at = 0; at < nodes.size; at++) {
      slotOf(nodes[at].state) = {static_cast<uint32_t>(nodes[at].state), oldest_ + at};
    }
  }

  const uint32_t states_;
  std::vector<Slot> slots_;
  size_t mask_ = 0;
  int shift_ = 0;
  uint32_t factor_ = 0, oldest_ = 1;
};

}  // namespace softbit::SOFTBIT_ISA::wfst
