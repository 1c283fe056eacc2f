// The records of records.h, and what a work group does together.

#define LANES 256
// Sums over the lanes go in two levels: within runs of this many, and over as many runs.
#define RUN 16
#define SUM_WORDS (LANES + RUN)
#define MOST_ROUNDS 1024
#define LARGEST 3.402823466e38f
#define ENDLESS REAL_OF(0x7f800000)

typedef struct ALIGNED(8) {
  int state, frame;
  float cost;
  int back, arc;
  float acoustic;
} Node;

typedef struct ALIGNED(8) {
  int from, to, step, arc;
  float slack, acoustic;
} Link;

FUNCTION u32 fingerprint(u32 a, u32 b, u32 c, float real) {
  const u32 odd = 2654435761u;
  const u32 mixed = (((a * odd + b) * odd + c) * odd + (u32)BITS_OF(real)) * odd;
  return mixed ^ (mixed >> 15);
}

// Floats as unsigned integers in the same order.
FUNCTION u32 keyOf(float cost) {
  const u32 bits = (u32)BITS_OF(cost);
  return bits >> 31 ? ~bits : bits | 0x80000000u;
}

FUNCTION float costOf(u32 key) { return REAL_OF((int)(key >> 31 ? key & 0x7fffffffu : ~key)); }

FUNCTION int atMost(int index, int last) { return (u32)index < (u32)last ? index : last; }

// `total` plus the earlier lanes' values. It adds all lanes' values to `total`, so that a loop can
// take a long list LANES at a time. `sums` has SUM_WORDS entries.
TOGETHER int sumBefore(SHARED_POINTER int* sums, int value, int* total) {
  BARRIER();
  sums[ITEM] = value;
  BARRIER();
  int before = 0;
  for (int lane = ITEM - ITEM % RUN; lane < ITEM; lane++) before += sums[lane];
  if (ITEM % RUN == RUN - 1) sums[LANES + ITEM / RUN] = before + value;
  BARRIER();
  int all = *total;
  before += all;
  for (int run = 0; run < RUN; run++) {
    before += run < ITEM / RUN ? sums[LANES + run] : 0;
    all += sums[LANES + run];
  }
  *total = all;
  return before;
}

// The key that is `rank`-th smallest, from 1, found a byte at a time. A rank of 0 asks for none.
// `bins` has SUM_WORDS entries.
TOGETHER u32 keyOfRank(SHARED_POINTER int* bins, GLOBAL const u32* keys, int count, int rank) {
  u32 found = 0;
  int shift = rank > 0 ? 24 : 0;
  count = rank > 0 ? count : 0;
  do {
    BARRIER();
    bins[ITEM] = 0;
    BARRIER();
    for (int at = ITEM; at < count; at += LANES) {
      if ((keys[at] ^ found) >> shift < 256) ATOMIC_ADD(&bins[keys[at] >> shift & 255], 1);
    }
    BARRIER();
    if (ITEM < RUN) {
      int sum = 0;
      // Runs start at different bins, to use different banks.
      for (int i = 0; count > 0 && i < RUN; i++) sum += bins[ITEM * RUN + (ITEM + i) % RUN];
      bins[LANES + ITEM] = sum;
    }
    BARRIER();
    int run = 0;
    for (; run < RUN - 1 && rank > bins[LANES + run]; run++) rank -= bins[LANES + run];
    int digit = run * RUN;
    for (; digit % RUN < RUN - 1 && rank > bins[digit]; digit++) rank -= bins[digit];
    found |= (u32)digit << shift;
    shift -= 8;
  } while (shift >= 0);
  return found;
}
