// A graph in compressed rows, read where it lies. Each index is bounded as it is used, since a
// check of the whole would make every plan as slow as its graph is large.
#pragma once

#include <algorithm>

#include "runtime/kernel.h"
#include "runtime/simd.h"

namespace softbit::SOFTBIT_ISA::wfst {

// Entries past the last arc, so that a vector can be loaded at any arc.
constexpr uint32_t kArcPadding = 16;

// How many tokens, vectors or arcs ahead a loop prefetches.
constexpr size_t kAhead = 16;

struct Arcs {
  uint32_t begin, end;
};

class Graph {
 public:
  explicit Graph(const Settings& settings)
      : states(settings.integer("states", 1, 1 << 28)),
        arcs(settings.integer("arcs", 0, 1 << 28)),
        first_(table(settings, "first", 2 * states + 1)),
        label_(table(settings, "label", arcs + kArcPadding)),
        weight_(table(settings, "weight", arcs + kArcPadding)),
        target_(table(settings, "target", arcs + kArcPadding)),
        source_(settings.flag("dense") ? table(settings, "source", arcs + kArcPadding) : nullptr) {}

  const uint32_t states, arcs;

  Arcs emitting(uint32_t state) const { return row(2 * state); }
  Arcs epsilons(uint32_t state) const { return row(2 * state + 1); }
  float weight(size_t arc) const { return load<float>(weight_ + 4 * arc); }
  uint32_t label(size_t arc) const { return load<uint32_t>(label_ + 4 * arc); }
  uint32_t target(size_t arc) const { return bounded(load<uint32_t>(target_ + 4 * arc)); }
  uint32_t bounded(uint32_t state) const { return std::min(state, states - 1); }

  // A large frame's time goes in waiting for these, unless they are asked for ahead.
  void prefetchRows(uint32_t state) const { __builtin_prefetch(first_ + 8 * size_t{state}); }
  void prefetchTargets(size_t arc) const { __builtin_prefetch(target_ + 4 * arc); }
  void prefetchCosts(size_t arc) const {
    for (const size_t at : {4 * arc, 4 * (arc + kLanes<float> - 1)}) {
      __builtin_prefetch(label_ + at);
      __builtin_prefetch(weight_ + at);
    }
  }

  F32 weights(size_t arc) const { return load<F32>(weight_ + 4 * arc); }
  U32 labels(size_t arc) const { return load<U32>(label_ + 4 * arc); }
  // Only for the dense form. Epsilon arcs and the padding have the source `states`.
  U32 sources(size_t arc) const {
    return minimum(load<U32>(source_ + 4 * arc), splat<U32>(states));
  }

 private:
  static const uint8_t* table(const Settings& settings, const char* name, size_t entries) {
    const auto bytes = settings.bytes(name);
    require(bytes.size() == 4 * entries, "a table of the graph has the wrong size");
    return bytes.data();
  }

  Arcs row(size_t index) const {
    const Arcs row = load<Arcs>(first_ + 4 * index);
    return {row.begin, std::min(row.end, arcs)};
  }

  const uint8_t *first_, *label_, *weight_, *target_, *source_;
};

// The four-byte entries of `table` at each index.
template <class V>
SOFTBIT_INLINE V gather(const void* table, U32 index) {
#if defined(__AVX2__) && !defined(__AVX512VBMI__)
  return (V)_mm256_i32gather_epi32(static_cast<const int*>(table), (__m256i)index, 4);
#else
  V values;
  for (int lane = 0; lane < kLanes<float>; lane++) {
    values[lane] = load<Element<V> >(static_cast<const uint8_t*>(table) + 4 * size_t{index[lane]});
  }
  return values;
#endif
}

}  // namespace softbit::SOFTBIT_ISA::wfst
