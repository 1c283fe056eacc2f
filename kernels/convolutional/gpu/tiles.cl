// Where a tile lies, and its way in and out. These follow decode.cpp and reader.cpp to the bit.

#define BLOCK 128
// The work items that read a tile, and those that share a block: a sector of floats.
#define READERS 64
#define BLOCK_READERS 8
#define LEAST_KEY (4 * 27)
#define MOST_KEY (4 * 227)

// In the order of LAYOUT in decode.ts, and then the puncturing.
typedef struct {
  int memory, outputs, period, inverted, method, copies, source, limit, octaves, above, below;
  int stages, phase, lead, bits, frame, overlap, skip, startsAtZero, endsAtZero, tailBiting, packed;
  int bytes, more, tiles, mostRuns, mostValues, mostBlocks, products;
  int sent[64], sentBefore[65];
} Layout;

typedef GLOBAL const Layout* Plan;

FUNCTION int valuesBefore(Plan plan, int stage) {
  const int at = plan->phase + stage;
  return at / plan->period * plan->sentBefore[plan->period] + plan->sentBefore[at % plan->period] -
         plan->sentBefore[plan->phase];
}

FUNCTION int startOf(Plan plan, int tile) {
  return max(plan->lead + tile * plan->frame - plan->overlap, 0);
}

FUNCTION int endOf(Plan plan, int tile) {
  return min(plan->lead + (tile + 1) * plan->frame + plan->overlap, plan->stages);
}

typedef struct {
  GLOBAL const u8 *llr, *next;
  int first, source, bytes, more, least;
} Values;

FUNCTION float valueAt(Values from, int index) {
  const int at = from.first + index;
  const int offset = from.source == 0 ? 4 * at : from.source == 3 ? at >> 3 : at;
  GLOBAL const u8* byte =
      offset < from.bytes ? from.llr + offset : from.next + (offset - from.more);
  if (from.source == 0) return *(GLOBAL const float*)byte;
  if (from.source == 1) return (float)max((int)(i8)*byte, from.least);
  return (float)(1 - 2 * (*byte >> (from.source == 3 ? 7 - (at & 7) : 0) & 1));
}

typedef struct {
  int sum, count, largest;
} Tally;

// Every work item calls it, with the block that it shares.
TOGETHER int levelOf(Values from, int start, int end, SHARED_POINTER Tally* tallies) {
  const int part = ITEM % BLOCK_READERS;
  int level = 0, ceiling = MOST_KEY, settled = 0;
  for (int round = 0; round < 2; round++) {
    int sum = 0, count = 0, largest = 0;
    for (int at = start + part; at < end && !settled; at += BLOCK_READERS) {
      const int key = BITS_OF(valueAt(from, at)) >> 21 & 1023;
      if (key <= LEAST_KEY || key >= ceiling) continue;
      sum += key;
      count++;
      largest = max(largest, key);
    }
    const Tally own = {sum, count, largest};
    tallies[ITEM] = own;
    BARRIER();
    for (int other = 1; other < BLOCK_READERS; other++) {
      sum += tallies[ITEM ^ other].sum;
      count += tallies[ITEM ^ other].count;
      largest = max(largest, tallies[ITEM ^ other].largest);
    }
    BARRIER();
    level = settled ? level : sum / max(count, 1);
    settled = largest <= level + 16;
    ceiling = min(level + 12, MOST_KEY);
  }
  return level;
}

// A group for each tile.
ROOMY_KERNEL(READERS)
readTiles(Plan plan, GLOBAL const u8* llr, GLOBAL const u8* next, GLOBAL int* allLevels,
          GLOBAL i16* allWords, GLOBAL u8* heard) {
  SHARED int fractions, levelSum, levelCount, nonzero;
  SHARED Tally tallies[READERS];
  const int item = GROUP / plan->tiles, tile = GROUP % plan->tiles;
  const int first = valuesBefore(plan, startOf(plan, tile));
  const int count = valuesBefore(plan, endOf(plan, tile)) - first;
  const int blocks = max(count / BLOCK, 1);
  const float limit = (float)plan->limit;
  GLOBAL int* levels = allLevels + GROUP * plan->mostBlocks;
  Values from;
  from.llr = llr + item * plan->bytes;
  from.next = next + (plan->more ? item * plan->bytes : 0);
  from.first = plan->skip + first;
  from.source = plan->source;
  from.bytes = plan->bytes;
  from.more = plan->more;
  from.least = plan->limit == 127 ? -127 : -128;
  if (ITEM == 0) fractions = levelSum = levelCount = nonzero = 0;
  BARRIER();

  int found = 0;
  for (int at = ITEM; at < count && !found; at += GROUP_SIZE) {
    const float value = valueAt(from, at);
    // By their bits, since a device may take subnormals for zero.
    found = !(fabs(value) <= limit) || BITS_OF(value) != BITS_OF(rint(value));
  }
  if (found) ATOMIC_OR(&fractions, 1);
  BARRIER();

  const int scaled = fractions;
  const int measured = scaled ? blocks : 0;
  int base = 0;
  do {
    const int block = base + ITEM / BLOCK_READERS;
    const int end = block >= measured ? 0 : block + 1 < blocks ? (block + 1) * BLOCK : count;
    const int level = levelOf(from, block * BLOCK, end, tallies);
    if (block < measured && ITEM % BLOCK_READERS == 0) {
      levels[block] = level;
      ATOMIC_ADD(&levelSum, level);
      ATOMIC_ADD(&levelCount, level > 0 ? 1 : 0);
    }
  } while ((base += READERS / BLOCK_READERS) < measured);
  BARRIER();

  const int common = levelCount ? levelSum / levelCount : 4 * 127;
  int any = 0;
  for (int at = ITEM; at < count; at += GROUP_SIZE) {
    const int level = scaled ? levels[min(at / BLOCK, blocks - 1)] : 0,
              own = level ? level : common;
    const int chosen = min(max(common, own - plan->above), own + plan->below);
    const float factor = scaled ? REAL_OF((254 + plan->octaves - chosen / 4) << 23) : 1.0f;
    const int word = ROUND_TO_INT(fmin(fmax(valueAt(from, at) * factor, -limit), limit));
    allWords[GROUP * plan->mostValues + at] = (i16)word;
    any |= word;
  }
  if (any) ATOMIC_OR(&nonzero, 1);
  BARRIER();
  if (ITEM == 0) heard[GROUP] = (u8)nonzero;
}

// A work item for each byte of `bits`. `paths` has a byte for each four stages, the first lowest.
KERNEL(256)
writeItems(Plan plan, GLOBAL const u8* paths, GLOBAL const u8* heard, GLOBAL u8* bits,
           GLOBAL u8* ok, int items) {
  const int each = plan->packed ? 8 : 1, bytes = (plan->bits + each - 1) / each;
  const int index = GROUP * GROUP_SIZE + ITEM, item = index / bytes, first = index % bytes * each;
  if (item >= items) return;
  const int tile = first / plan->frame;
  GLOBAL const u8* path = paths + (item * plan->tiles + tile) * plan->mostRuns;
  int byte = 0;
  for (int bit = first; bit < first + each; bit++) {
    const int stage = plan->lead + bit - startOf(plan, tile);
    byte = 2 * byte + (bit < plan->bits ? path[stage >> 2] >> (stage & 3) & 1 : 0);
  }
  bits[index] = (u8)byte;
  if (first > 0) return;
  int all = 1;
  for (int other = 0; other < plan->tiles; other++) all &= heard[item * plan->tiles + other];
  ok[item] = (u8)all;
}
