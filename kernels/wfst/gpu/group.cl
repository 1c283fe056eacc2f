// The records of records.h, and what a work group does together.

#define LANES 256
#define MOST_ROUNDS 1024
#define LARGEST 3.402823466e38f
#define ENDLESS REAL_OF(0x7f800000)

#ifdef __OPENCL_VERSION__
// PoCL gives all groups one copy of a shared array unless its users are inlined.
#define TOGETHER FUNCTION __attribute__((always_inline))
#else
#define TOGETHER FUNCTION
#endif

typedef struct {
  int state, frame;
  float cost;
  int back, arc;
  float acoustic;
} Node;

typedef struct {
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

// Where a lane's share of `count` consecutive things begins.
FUNCTION int shareStart(int count, int lane) {
  return min(count, (count + LANES - 1) / LANES * lane);
}

// The sum of the earlier lanes' values. That of all is left in sums[LANES - 1].
TOGETHER int sumBefore(SHARED_POINTER int* sums, int value) {
  BARRIER();
  sums[ITEM] = value;
  BARRIER();
  for (int reach = 1; reach < LANES; reach *= 2) {
    const int earlier = ITEM >= reach ? sums[ITEM - reach] : 0;
    BARRIER();
    sums[ITEM] += earlier;
    BARRIER();
  }
  return sums[ITEM] - value;
}

// The key that is `rank`-th smallest, from 1, found a byte at a time. A rank of 0 asks for none.
// `bins` has LANES + 2 entries.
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
    if (ITEM == 0) {
      int digit = 0, left = rank;
      for (; digit < 255 && left > bins[digit]; digit++) left -= bins[digit];
      bins[LANES] = digit;
      bins[LANES + 1] = left;
    }
    BARRIER();
    found |= (u32)bins[LANES] << shift;
    rank = bins[LANES + 1];
    shift -= 8;
  } while (shift >= 0);
  return found;
}
