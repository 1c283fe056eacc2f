// The flooding schedule, as in two-phase.cpp: checks answer from the posteriors as they stand, then
// each bit gathers its messages. Adding them atomically instead would leave the order of a float
// sum to chance.

// One of a block column's edges: where its layer's state starts, its shift, its place in the layer,
// and whether check 0 lacks it.
typedef struct ALIGNED(16) {
  int state, shift, place, holed;
} Gather;

#if RULE == SUM_PRODUCT_OF_ODDS

// Odds multiply, and the exponent is carried apart since the product would overflow.
typedef struct {
  float value;
  int exponent;
} Belief;

FUNCTION Belief beliefOf(float channel) {
  const Belief belief = {channel, 0};
  return belief;
}

FUNCTION void carry(Belief* belief) {
  belief->exponent += (BITS_OF(belief->value) >> 23) - 127;
  belief->value = REAL_OF((BITS_OF(belief->value) & 0x7fffff) | 127 << 23);
}

FUNCTION void add(Belief* belief, float message) {
  carry(belief);
  belief->value *= message;
}

// Within 2^72, which leaves room to divide by a message.
FUNCTION float totalOf(Belief* belief) {
  carry(belief);
  return REAL_OF(BITS_OF(belief->value) + min(max(belief->exponent, -72), 72) * (1 << 23));
}

#else

typedef Value Belief;
FUNCTION Belief beliefOf(Value channel) { return channel; }
FUNCTION void add(Belief* belief, Value message) { *belief += message; }
FUNCTION Value totalOf(Belief* belief) { return *belief; }

#endif

FUNCTION void answerAll(const Frame* frame, GLOBAL const Layer* layers, int layerCount,
                        GLOBAL const Edge* edges) {
  SWEEP(frame, at, 0, layerCount) {
    const Check check = checkAt(layers, edges, at);
    update(frame, &check);
  }
}

// `channel` is laid out like the posteriors.
FUNCTION void sumAll(const Frame* frame, GLOBAL const Word* channel, int columns,
                     GLOBAL const int* gatherStart, GLOBAL const Gather* gathers) {
  SWEEP(frame, at, 0, columns) {
    const int slot = at.block * frame->z + at.element, end = gatherStart[at.block + 1];
    Belief belief = beliefOf(channel[slot * frame->lanes]);
    for (int i = gatherStart[at.block]; i < end; i++) {
      const Gather gather = gathers[i];
      const int turned = at.element - gather.shift;
      if (gather.holed && turned == 0) continue;
      const int element = turned < 0 ? turned + frame->z : turned;
      add(&belief, messageOf(frame, gather.state, element, gather.place));
    }
    *posteriorAt(frame, slot) = (Word)totalOf(&belief);
  }
}
