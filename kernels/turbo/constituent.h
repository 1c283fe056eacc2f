// A constituent decoder: scaled max-log-MAP on all the windows of a tile.
#pragma once

#include "runtime/lanes.h"
#include "turbo/ranges.h"
#include "turbo/windows.h"

namespace softbit::SOFTBIT_ISA::turbo {

using Metric = I16;
SOFTBIT_INLINE I16 larger(I16 a, I16 b) { return maximum(a, b); }

#define FUNCTION SOFTBIT_INLINE
#include "turbo/steps.h"
#undef FUNCTION

// Normalised metrics, less that of state 0.
using KeptStates = I16[7];

// A tail's input and parity, step by step.
constexpr int kTailValues = 6;

struct Constituent {
  Constituent(Arena& arena, const Windows& windows);

  // Arrays of the tile, in this decoder's order. A `message` is a bit's systematic LLR plus this
  // decoder's extrinsic one.
  I16 *systematic, *parity, *message, *posterior;
  // [strip, kTailValues], of which the lanes of last windows count.
  I16* tail;

  // Once the channel's values are in place.
  void start(const Windows& windows) const;
  // `route` brings the `incoming` messages into this order. `alpha` is in units of 2⁻¹⁵, and
  // `betas` is room for one more than a window's steps.
  void pass(const Windows& windows, const Route& route, const I16* incoming, int16_t alpha,
            KeptStates* betas) const;

 private:
  // For each strip: the metrics that the last pass had at the marks, and those that the tail gives.
  States *forward_, *backward_, *end_;
};

}  // namespace softbit::SOFTBIT_ISA::turbo
