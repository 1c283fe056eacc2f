// 5G rate recovery: the inverse of TS 38.212 5.4.2, with HARQ combining. Where values are summed,
// each position gathers its own, so sums are made in the CPU's order and need no atomics.

// The most block columns in a circular buffer. settings.ts has the same number.
#define BUFFER_COLUMNS 128

// Positions are in the circular buffer. Those outside the gap of filler bits are sendable, and
// their rank counts the sendable ones below them.
typedef struct {
  int e, modulationOrder, bufferLength, gapStart, gapEnd;
  // The rank at which bit selection starts.
  int first;
} Recovery;

FUNCTION int rankOf(Recovery recovery, int at) {
  return at - (min(max(at, recovery.gapStart), recovery.gapEnd) - recovery.gapStart);
}

FUNCTION int atRank(Recovery recovery, int rank) {
  return rank < recovery.gapStart ? rank : rank + recovery.gapEnd - recovery.gapStart;
}

FUNCTION int sendable(Recovery recovery) { return rankOf(recovery, recovery.bufferLength); }

// When bit selection first comes to a position, or `e` or more if it never does.
FUNCTION int firstTurn(Recovery recovery, int at) {
  if (at >= recovery.gapStart && at < recovery.gapEnd) return recovery.e;
  const int turn = rankOf(recovery, at) - recovery.first;
  return turn < 0 ? turn + sendable(recovery) : turn;
}

// The turn of the index-th lowest position that is sent, where none is sent twice.
FUNCTION int turnInOrder(Recovery recovery, int index) {
  const int wrapped = max(recovery.first + recovery.e - sendable(recovery), 0);
  return index < wrapped ? recovery.e - wrapped + index : index - wrapped;
}

// 5.4.2.2: bit i of symbol j was selected as number i x symbols + j.
FUNCTION int deinterleave(Recovery recovery, int turn) {
  const int symbols = recovery.e / recovery.modulationOrder;
  return turn % symbols * recovery.modulationOrder + turn / symbols;
}

// The position of the index-th value received, where none is sent twice.
FUNCTION int receivedAt(Recovery recovery, int index) {
  const int order = recovery.modulationOrder;
  const int rank = recovery.first + index % order * (recovery.e / order) + index / order;
  return atRank(recovery, rank < sendable(recovery) ? rank : rank - sendable(recovery));
}

// A NaN, stored or made from opposite certainties, says nothing about its bit.
FUNCTION float orZero(float value) { return value == value ? value : 0.0f; }

// `earlier` plus sign x each LLR that was sent for a position.
FUNCTION float combine(Recovery recovery, GLOBAL const u8* llr, int floatInput, float sign, int at,
                       float earlier) {
  float sum = orZero(earlier);
  for (int turn = firstTurn(recovery, at); turn < recovery.e; turn += sendable(recovery)) {
    sum = orZero(sum + sign * loadLlr(llr, floatInput, deinterleave(recovery, turn)));
  }
  return sum;
}

// A sum is scaled by the block columns that hold something. This is how many sendable positions a
// column has if it is one of those, and otherwise 0.
FUNCTION int usedLength(Recovery recovery, GLOBAL const float* buffer, int z, int column) {
  const int begin = rankOf(recovery, column * z);
  const int end = rankOf(recovery, min((column + 1) * z, recovery.bufferLength));
  int rank = begin;
  while (rank < end && buffer[atRank(recovery, rank)] == 0.0f) rank++;
  return rank < end ? end - begin : 0;
}

// The index-th lowest of those positions. `index` is less than the sum of the lengths.
FUNCTION int locateCombined(Recovery recovery, SHARED_POINTER const int* lengths, int z,
                            int index) {
  int column = 0;
  for (; index >= lengths[column]; column++) index -= lengths[column];
  return atRank(recovery, rankOf(recovery, column * z) + index);
}
