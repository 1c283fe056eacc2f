// The tokens of one frame, found by state through a hash table that is never cleared.
#pragma once

#include <vector>

#include "wfst/records.h"

namespace softbit::SOFTBIT_ISA::wfst {

// A list whose room is made ahead of a loop, so that the loop can write past its end.
template <class T>
class List {
 public:
  size_t size = 0;

  T* roomFor(size_t more) {
    if (size + more > store_.size()) store_.resize(2 * (size + more));
    return store_.data() + size;
  }
  void add(const T& value) { *roomFor(1) = value, size++; }
  T& operator[](size_t index) { return store_[index]; }
  T* begin() { return store_.data(); }
  T* end() { return store_.data() + size; }

 private:
  std::vector<T> store_;
};

class Tokens {
 public:
  List<Node> nodes;

  void clear() {
    oldest_ += nodes.size;
    nodes.size = 0;
    mask_ = 0;
  }

  // Lets `claim` add this many tokens. A frame uses no more of the table than it needs.
  void roomFor(size_t more) {
    nodes.roomFor(more);
    const size_t wanted = 2 * (nodes.size + more);
    if (wanted <= mask_) return;
    const size_t size = std::bit_ceil(std::max<size_t>(2 * wanted, 1024));
    if (size > slots_.size()) slots_.resize(size);
    mask_ = size - 1;
    shift_ = 32 - std::countr_zero(size);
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

  SOFTBIT_INLINE Slot& slotOf(uint32_t state) {
    for (size_t at = state * 2654435761u >> shift_;; at = (at + 1) & mask_) {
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

  std::vector<Slot> slots_;
  size_t mask_ = 0;
  int shift_ = 0;
  uint32_t oldest_ = 1;
};

}  // namespace softbit::SOFTBIT_ISA::wfst
