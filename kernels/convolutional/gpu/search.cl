// The Viterbi search: a group for each tile, and a work item for each state. Metrics carry tags as
// in steps.h. A branch costs minus its correlation, which orders paths as the CPU's costs do.

// The stages whose LLRs are in shared memory at a time.
#define RUN 32
// More than any path can cost, and with tensor cores still exact in float32.
#define PENALTY (TENSOR ? 1 << 21 : 1 << 27)
#define NO_PATH 0x7fffffff

// The ways into a state over one stage or two, as `paths` in decode.ts lays them out.
typedef struct ALIGNED(16) {
  int left[4], labels[4];
} Paths;

// A lane's part in one product.
typedef struct {
  u32 upper, lower;
  int llr[2], left[4], slot[2];
} Fragment;

// Its words lie a warp apart, as fragments.ts lays them out.
FUNCTION Fragment fragmentAt(GLOBAL const int* fragments, int index) {
  GLOBAL const int* at = fragments + index / 32 * 320 + index % 32;
  const Fragment own = {(u32)at[0],
                        (u32)at[32],
                        {at[64], at[96]},
                        {at[128], at[160], at[192], at[224]},
                        {at[256], at[288]}};
  return own;
}

// The LLR of an output, with a positive one for an input that the generator makes 0.
FUNCTION int llrAt(Plan plan, GLOBAL const i16* words, int start, int stage, int output) {
  const int sent = plan->sent[(plan->phase + stage) % plan->period];
  if (!(sent >> output & 1)) return 0;
  const int at = valuesBefore(plan, stage) - valuesBefore(plan, start);
  const int value = words[at + POPCOUNT(sent & ((1 << output) - 1))];
  return plan->inverted >> output & 1 ? -value : value;
}

// A state's metric once `done` stages are done. After every fourth, its tag goes into the history.
FUNCTION int settle(int metric, int state, int done, int stages, int states, GLOBAL u8* tags) {
  if (done % 4 != 0 && done != stages) return metric;
  tags[(done - 1) / 4 * states + state] = (u8)(~metric & 15);
  return (metric | 15) ^ (state & 15);
}

// Returns the first state.
FUNCTION int traceBack(GLOBAL const u8* tags, int memory, int stages, int state, GLOBAL u8* path) {
  for (int run = (stages - 1) / 4; run >= 0; run--) {
    const int steps = min(4, stages - 4 * run);
    path[run] = (u8)(state >> (memory - steps));
    state = (state << steps & ((1 << memory) - 1)) | tags[(run << memory) + state];
  }
  return state;
}

FUNCTION int bestState(SHARED_POINTER const int* metrics, int count, int copies) {
  int best = copies - 1;
  for (int rank = 1; rank < count; rank++) {
    const int state = rank ^ (copies - 1);
    if (metrics[state] >> 4 < metrics[best] >> 4) best = state;
  }
  return best;
}

ROOMY_KERNEL(256)
searchTiles(Plan plan, GLOBAL const Paths* singles, GLOBAL const Paths* doubles,
            GLOBAL const int* fragments, GLOBAL const i16* allWords, GLOBAL u8* allTags,
            GLOBAL u8* allPaths) {
  SHARED int metrics[2 * 256], bounds[256], llr[RUN * 4], costs[RUN * 16], cheapest;
#if TENSOR
  SHARED int candidates[2 * 256];
  SHARED u32 exchange[EXCHANGE_WORDS];
#endif
  const int memory = plan->memory, states = 1 << memory, tile = GROUP % plan->tiles;
  const int start = startOf(plan, tile), end = endOf(plan, tile), isState = ITEM < states;
  const int circular = plan->tailBiting, inPairs = plan->method & 1, outputs = plan->outputs;
  GLOBAL const i16* words = allWords + GROUP * plan->mostValues;
  GLOBAL u8* tags = allTags + GROUP * plan->mostRuns * states;
  GLOBAL u8* path = allPaths + GROUP * plan->mostRuns;
  const Paths one = singles[ITEM % states];
#if !TENSOR
  const Paths two = doubles[ITEM % states];
#endif
  int now = 0, firstTurn = 0;
  u32 removed = 0;

  // A tail-biting frame has the passes of tail-biting.h: two turns, then one from each state.
  for (int pass = 0; pass < (circular ? 2 + states : 1); pass++) {
    const int known = pass >= 2 ? pass - 2 : plan->startsAtZero && start == 0 ? 0 : -1;
    const int stages = pass < 2 || bounds[known] < cheapest ? end - start : 0;
    if (pass != 1) removed = 0;
    if (pass != 1 && isState) {
      metrics[now + ITEM] = (~ITEM & 15) + (known < 0 || known == ITEM ? 0 : PENALTY);
    }

    for (int base = 0; base < stages; base += RUN) {
      const int count = min(RUN, stages - base), paired = inPairs ? count & ~1 : 0;
      for (int at = ITEM; at < 4 * count; at += GROUP_SIZE) {
        llr[at] = llrAt(plan, words, start, start + base + at / 4, at % 4);
      }
      BARRIER();
      for (int at = ITEM + (TENSOR ? 16 * paired : 0); at < 16 * count; at += GROUP_SIZE) {
        int cost = 0;
        for (int b = 0; b < outputs; b++) cost += (at >> b & 1 ? 16 : -16) * llr[at / 16 * 4 + b];
        costs[at] = cost;
      }
      BARRIER();

      for (int t = 0; t < paired; t += 2) {
        const int level = metrics[now] & ~15;
#if TENSOR
        for (int round = 0; round < plan->products * 32 / GROUP_SIZE; round++) {
          const Fragment own = fragmentAt(fragments, round * GROUP_SIZE + ITEM);
          const u32 column = halfOf(own.llr[0] < 0 ? 0 : llr[4 * t + own.llr[0]]) |
                             halfOf(own.llr[1] < 0 ? 0 : llr[4 * t + own.llr[1]]) << 16;
          float sums[4];
          for (int entry = 0; entry < 4; entry++)
            sums[entry] = (float)metrics[now + own.left[entry]];
          multiplyTiles(exchange, own.upper, own.lower, column, sums);
          if (own.slot[0] >= 0) candidates[own.slot[0]] = (int)fmin(sums[0], sums[2]);
          if (own.slot[1] >= 0) candidates[own.slot[1]] = (int)fmin(sums[1], sums[3]);
        }
        BARRIER();
        const int state = ITEM % states, best = min(candidates[state], candidates[256 + state]);
#else
        int best = NO_PATH;
        for (int a = 0; a < 4; a++) {
          const int product =
              costs[16 * t + (two.labels[a] & 15)] + costs[16 * t + 16 + (two.labels[a] >> 4)];
          best = min(best, metrics[now + two.left[a]] + product);
        }
#endif
        now ^= 256;
        removed += level >> 4;
        if (isState)
          metrics[now + ITEM] = settle(best - level, ITEM, base + t + 2, stages, states, tags);
        BARRIER();
      }

      for (int t = paired; t < count; t++) {
        const int level = metrics[now] & ~15;
        const int best = min(metrics[now + one.left[0]] + costs[16 * t + one.labels[0]],
                             metrics[now + one.left[1]] + costs[16 * t + one.labels[1]]);
        now ^= 256;
        removed += level >> 4;
        if (isState) {
          metrics[now + ITEM] = settle(best - level, ITEM, base + t + 1, stages, states, tags);
        }
        BARRIER();
      }
    }

    const int cost = (int)(removed + (u32)(isState ? metrics[now + ITEM] >> 4 : 0));
    if (pass == 0) firstTurn = cost;
    const int secondTurn = (int)((u32)cost - (u32)firstTurn);
    if (pass == 1 && isState) bounds[ITEM] = secondTurn;
    BARRIER();
    if (ITEM == 0 && pass == circular) {
      const int isTail = plan->endsAtZero && end == plan->stages;
      const int best = bestState(metrics + now, isTail ? plan->copies : states, plan->copies);
      const int first = traceBack(tags, memory, stages, best, path);
      if (circular) {
        cheapest = traceBack(tags, memory, stages, first, path) == first ? bounds[first] : NO_PATH;
      }
    }
    if (ITEM == known && pass >= 2 && stages > 0 && cost < cheapest) {
      cheapest = cost;
      traceBack(tags, memory, stages, known, path);
    }
    BARRIER();
    if (pass == 1 && isState) bounds[ITEM] = max(firstTurn, secondTurn);
    BARRIER();
  }
}
