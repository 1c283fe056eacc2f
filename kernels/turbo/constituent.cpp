#include "turbo/constituent.h"

namespace softbit::SOFTBIT_ISA::turbo {
namespace {

// (a b + 2¹⁴) >> 15.
SOFTBIT_INLINE I16 multiplyRounding(I16 a, I16 b) {
#if defined(__AVX512VBMI__)
  return (I16)_mm512_mulhrs_epi16((Raw)a, (Raw)b);
#elif defined(__AVX2__)
  return (I16)_mm256_mulhrs_epi16((Raw)a, (Raw)b);
#elif defined(__x86_64__)
  return (I16)_mm_mulhrs_epi16((Raw)a, (Raw)b);
#else
  return (I16)vqrdmulhq_s16((int16x8_t)a, (int16x8_t)b);
#endif
}

// Vector by vector: copied as a whole, the metrics would leave their registers.
SOFTBIT_INLINE void assign(States& to, const States& from) {
#pragma GCC unroll 8
  for (int state = 0; state < 8; state++) to.of[state] = from.of[state];
}

SOFTBIT_INLINE void keep(KeptStates& kept, const States& normal) {
#pragma GCC unroll 7
  for (int state = 1; state < 8; state++) kept[state - 1] = normal.of[state];
}

SOFTBIT_INLINE States restored(const KeptStates& kept) {
  return {{I16{}, kept[0], kept[1], kept[2], kept[3], kept[4], kept[5], kept[6]}};
}

// A strip's share of the other decoder's messages.
struct Incoming {
  const Route& route;
  const I16* messages;
  int first;

  SOFTBIT_INLINE I16 operator[](ptrdiff_t step) const {
    return route.fetch(messages, first + step);
  }
};

// Fills the betas from the last, and `x` on the way. Its stores set its pace, so normalising every
// step costs nothing and saves one of them.
[[gnu::noinline]] void recurseBackward(Incoming incoming, I16* x, const I16* z, int steps,
                                       KeptStates* betas) {
  States beta = restored(betas[steps]);
  for (ptrdiff_t step = steps - 1; step >= 0; step--) {
    const I16 input = incoming[step];
    x[step] = input;
    beta = normalized(stepBackward(beta, input, z[step]));
    keep(betas[step], beta);
  }
}

// Both run-ups, from the marks to the edges of each lane's own window.
void runUp(Incoming x, const I16* z, const Windows& windows, States& forward, States& backward) {
  States states;
  assign(states, forward);
  for (ptrdiff_t step = windows.forwardMark, end = windows.steps; step < end; step++) {
    if (step % STRETCH == 0) states = normalized(states);
    states = stepForward(states, x[step], z[step]);
  }
  assign(forward, normalized(states));
  assign(states, backward);
  for (ptrdiff_t step = windows.backwardMark - 1; step >= 0; step--) {
    states = stepBackward(states, x[step], z[step]);
    if (step % STRETCH == 0) states = normalized(states);
  }
  assign(backward, states);
}

struct Strip {
  const I16 *systematic, *parity;
  I16 *message, *posterior;
};

// The forward recursion and the outputs, from step `first`, which is a multiple of STRETCH.
[[gnu::noinline]] void recurseForward(Strip strip, ptrdiff_t first, ptrdiff_t end,
                                      const KeptStates* betas, I16 factor, States& states) {
  const I16 limit = splat<I16>(EXTRINSIC_LIMIT);
  States alpha;
  assign(alpha, states);
  for (ptrdiff_t step = first; step < end; step++) {
    const I16 z = strip.parity[step];
    const I16 extrinsic = extrinsicOf(alpha, restored(betas[step + 1]), z);
    const I16 x = strip.message[step];
    const I16 scaled = minimum(maximum(multiplyRounding(extrinsic, factor), -limit), limit);
    strip.posterior[step] = x + extrinsic;
    strip.message[step] = strip.systematic[step] + scaled;
    alpha = stepForward(alpha, x, z);
    if ((step + 1) % STRETCH == 0) alpha = normalized(alpha);
  }
  assign(states, alpha);
}

}  // namespace

Constituent::Constituent(Arena& arena, const Windows& windows)
    : systematic(arena.take<I16>(windows.vectors)),
      parity(arena.take<I16>(windows.vectors)),
      message(arena.take<I16>(windows.vectors)),
      posterior(arena.take<I16>(windows.vectors)),
      tail(arena.take<I16>(windows.strips * kTailValues)),
      forward_(arena.take<States>(windows.strips)),
      backward_(arena.take<States>(windows.strips)),
      end_(arena.take<States>(windows.strips)) {}

void Constituent::start(const Windows& windows) const {
  for (int strip = 0; strip < windows.strips; strip++) {
    const I16* values = tail + strip * kTailValues;
    States beta = terminalStates(I16{});
    for (int at = kTailValues - 2; at >= 0; at -= 2) {
      beta = stepBackward(beta, values[at], values[at + 1]);
    }
    end_[strip] = normalized(beta);
    forward_[strip] = backward_[strip] = {};
  }
}

void Constituent::pass(const Windows& windows, const Route& route, const I16* incoming,
                       int16_t alpha, KeptStates* betas) const {
  const int steps = windows.steps;
  States ends[kMostStrips], starts[kMostStrips];
  for (int strip = 0; strip < windows.strips; strip++) {
    assign(ends[strip], forward_[strip]);
    assign(starts[strip], backward_[strip]);
    if (windows.count == 1) continue;
    const int at = strip * steps;
    runUp({route, incoming, at}, parity + at, windows, ends[strip], starts[strip]);
  }
  const States terminal = terminalStates(I16{});
  for (int strip = 0; strip < windows.strips; strip++) {
    const I8 isFirst = load<I8>(windows.isFirst + strip * kWords);
    const I8 isLast = load<I8>(windows.isLast + strip * kWords);
    States forward, backward;
    for (int state = 0; state < 8; state++) {
      forward.of[state] =
          select(isFirst, terminal.of[state], windows.previous.fetch(ends->of + state, strip));
      backward.of[state] =
          select(isLast, end_[strip].of[state], windows.next.fetch(starts->of + state, strip));
    }
    const int at = strip * steps;
    keep(betas[steps], backward);
    recurseBackward({route, incoming, at}, message + at, parity + at, steps, betas);
    assign(backward_[strip], restored(betas[windows.backwardMark]));
    const Strip arrays{systematic + at, parity + at, message + at, posterior + at};
    recurseForward(arrays, 0, windows.forwardMark, betas, splat<I16>(alpha), forward);
    assign(forward_[strip], forward);
    recurseForward(arrays, windows.forwardMark, steps, betas, splat<I16>(alpha), forward);
  }
}

}  // namespace softbit::SOFTBIT_ISA::turbo
