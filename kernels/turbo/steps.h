// One step of max-log-MAP on the constituent code, for the CPU and the GPU alike. Whoever includes
// it defines FUNCTION, `Metric` and `larger`.
//
// A state is the encoder's register, newest bit on top. A branch gains the LLR `x` if its input is
// 0, and the LLR `z` if its parity is.

typedef struct {
  Metric of[8];
} States;

FUNCTION States stepForward(States from, Metric x, Metric z) {
  const Metric both = x + z;
  States to;
  to.of[0] = larger(from.of[0] + both, from.of[1]);
  to.of[4] = larger(from.of[0], from.of[1] + both);
  to.of[3] = larger(from.of[6], from.of[7] + both);
  to.of[7] = larger(from.of[6] + both, from.of[7]);
  to.of[1] = larger(from.of[2] + z, from.of[3] + x);
  to.of[5] = larger(from.of[2] + x, from.of[3] + z);
  to.of[2] = larger(from.of[4] + x, from.of[5] + z);
  to.of[6] = larger(from.of[4] + z, from.of[5] + x);
  return to;
}

FUNCTION States stepBackward(States to, Metric x, Metric z) {
  const Metric both = x + z;
  States from;
  from.of[0] = larger(to.of[0] + both, to.of[4]);
  from.of[1] = larger(to.of[0], to.of[4] + both);
  from.of[6] = larger(to.of[3], to.of[7] + both);
  from.of[7] = larger(to.of[3] + both, to.of[7]);
  from.of[2] = larger(to.of[1] + z, to.of[5] + x);
  from.of[3] = larger(to.of[1] + x, to.of[5] + z);
  from.of[4] = larger(to.of[2] + x, to.of[6] + z);
  from.of[5] = larger(to.of[2] + z, to.of[6] + x);
  return from;
}

// What the rest of the trellis says of a step's input. The names give a branch's input and parity.
FUNCTION Metric extrinsicOf(States from, States to, Metric z) {
  const Metric *a = from.of, *b = to.of;
  const Metric best00 = larger(larger(a[0] + b[0], a[1] + b[4]), larger(a[6] + b[7], a[7] + b[3]));
  const Metric best11 = larger(larger(a[0] + b[4], a[1] + b[0]), larger(a[6] + b[3], a[7] + b[7]));
  const Metric best01 = larger(larger(a[2] + b[5], a[3] + b[1]), larger(a[4] + b[2], a[5] + b[6]));
  const Metric best10 = larger(larger(a[2] + b[1], a[3] + b[5]), larger(a[4] + b[6], a[5] + b[2]));
  return larger(best00 + z, best01) - larger(best10 + z, best11);
}

// Only differences matter, so this changes no result.
FUNCTION States normalized(States states) {
  for (int state = 7; state >= 0; state--) states.of[state] -= states.of[0];
  return states;
}

// The encoder starts and ends in state 0. `zero` is a Metric of 0.
FUNCTION States terminalStates(Metric zero) {
  States states;
  states.of[0] = zero;
  for (int state = 1; state < 8; state++) states.of[state] = zero - (short)UNREACHABLE;
  return states;
}
