// All of the iterations, in either design. A group never waits for another.
//
// With CHIP_BYTES, a group takes one frame and keeps its posteriors in shared memory, and with
// STATE_ON_CHIP its checks' state too. Without, it takes 2^laneBits frames, one to a lane, and
// keeps them interleaved in global memory.

// The largest group. placement.ts has the same number.
#define MOST_ITEMS 384

#if RULE == SUM_PRODUCT_OF_ODDS
FUNCTION Word beliefFrom(Word llr) { return exponential(lesser(greater(-llr, -80.0f), 80.0f)); }
FUNCTION Word llrFrom(Word belief) { return logRatio(1.0f, belief); }
#else
FUNCTION Word beliefFrom(Word llr) { return llr; }
FUNCTION Word llrFrom(Word belief) { return belief; }
#endif

// Frames lie apart and their posteriors are interleaved, so a copy between the two takes four words
// of one lane and then four of the next: both sides touch few sectors.
FUNCTION int copiedLane(int at, int laneBits) { return at >> 2 & ((1 << laneBits) - 1); }
FUNCTION int copiedSlot(int at, int laneBits) { return (at >> laneBits & ~3) | (at & 3); }

// `frames` holds channel values before and posteriors after. A frame has `slots` posteriors and
// loans, and `stateWords` of state. `ok` is the verdict of the parity checks.
ROOMY_KERNEL(MOST_ITEMS)
iterate(GLOBAL Word* RESTRICT frames, GLOBAL const Scaling* RESTRICT scalings,
        GLOBAL u8* RESTRICT ok, GLOBAL int* RESTRICT iterations,
#if !CHIP_BYTES
        GLOBAL Word* RESTRICT posteriors, int laneBits,
#endif
#if !STATE_ON_CHIP
        GLOBAL u32* RESTRICT states,
#endif
#if LAYERED
        GLOBAL const Stage* RESTRICT stages, int stageCount, GLOBAL const Edge* RESTRICT updates,
        GLOBAL const Loan* RESTRICT loans,
#else
        GLOBAL const int* RESTRICT gatherStart, GLOBAL const Gather* RESTRICT gathers,
#endif
        GLOBAL const Layer* RESTRICT layers, int layerCount, GLOBAL const Edge* RESTRICT checks,
        int items, int z, int columns, int slots, int stateWords, int maxIterations, int earlyStop,
        float messageLimit, float alpha, int sixteenths) {
  // A bit for each lane whose frame has a check that does not hold.
  SHARED u32 faults;
#if CHIP_BYTES
  SHARED u32 chip[CHIP_BYTES / 4];
  const int laneBits = 0;
#endif
  const int lanes = 1 << laneBits, lane = ITEM & (lanes - 1);
  const int worker = ITEM >> laneBits, workers = GROUP_SIZE >> laneBits;
  const int firstItem = GROUP << laneBits, length = columns * z;
  const int present = firstItem + lane < items, item = present ? firstItem + lane : firstItem;
  GLOBAL Word* words = frames + (i64)firstItem * length;
  const int copies = (length + 3) / 4 * 4 * lanes;

  Frame frame;
#if CHIP_BYTES
  frame.posteriors = (SHARED_POINTER Word*)(chip + (STATE_ON_CHIP ? stateWords : 0));
  GLOBAL Word* channel = words;
#else
  frame.posteriors = posteriors + (i64)firstItem * (LAYERED ? slots : 2 * slots) + lane;
  GLOBAL Word* channel = frame.posteriors + (LAYERED ? 0 : slots * lanes);
#endif
#if STATE_ON_CHIP
  frame.state = chip;
#else
  frame.state = states + (i64)firstItem * stateWords + lane;
#endif
  frame.z = z;
  frame.lanes = lanes;
  frame.limit = (Value)messageLimit;
  frame.offset = (Value)scalings[item].offset;
  frame.trickle = (Value)scalings[item].trickle;
  frame.alpha = alpha;
  frame.sixteenths = sixteenths;
  frame.block = worker / z;
  frame.element = worker % z;
  frame.blockStep = workers / z;
  frame.elementStep = workers % z;

  for (int at = ITEM; at < copies; at += GROUP_SIZE) {
    const int other = copiedLane(at, laneBits), slot = copiedSlot(at, laneBits);
    if (firstItem + other >= items || slot >= length) continue;
    const Word belief = beliefFrom(words[other * length + slot]);
    posteriorAt(&frame, slot)[other - lane] = belief;
    if (!LAYERED) channel[slot * lanes + other - lane] = belief;
  }
  for (int i = worker; present && i < stateWords; i += workers) frame.state[i * lanes] = NO_MESSAGE;
  BARRIER();

  // The same in every work item, so all meet at each barrier. A frame that stops is left alone.
  u32 running = 0xffffffffu >> (32 - min(items - firstItem, lanes));
  int iteration = 0;
  do {
    const int runs = running >> lane & 1, last = ++iteration >= maxIterations;
#if LAYERED
    int stage = 0;
    do {
      if (runs) runStage(&frame, stages + stage, layers, updates, loans);
      BARRIER();
    } while (++stage < stageCount);
#else
    if (runs) answerAll(&frame, layers, layerCount, checks);
    BARRIER();
    if (runs) sumAll(&frame, channel, columns, gatherStart, gathers);
#endif
    if (ITEM == 0) faults = earlyStop || last ? 0u : running;
    BARRIER();
    if (runs && (earlyStop || last) && !satisfied(&frame, layers, layerCount, checks)) {
      ATOMIC_OR(&faults, 1u << lane);
    }
    BARRIER();
    const u32 failing = faults;
    running = last ? 0u : failing;
    if (runs && worker == 0 && !(running >> lane & 1)) {
      ok[item] = !(failing >> lane & 1);
      iterations[item] = iteration;
    }
  } while (running);

  for (int at = ITEM; at < copies; at += GROUP_SIZE) {
    const int other = copiedLane(at, laneBits), slot = copiedSlot(at, laneBits);
    if (firstItem + other >= items || slot >= length) continue;
    words[other * length + slot] = llrFrom(posteriorAt(&frame, slot)[other - lane]);
  }
}
