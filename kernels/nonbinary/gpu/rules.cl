// The arithmetic of rules.h, by its operations and in its order, for the same bits. A work item has
// one word of a message, and q neighbouring items have all of it. Every item of the group must call
// each function that takes a `tile`, which has two words for each. Loops that hold barriers run at
// least once, or PoCL takes minutes to compile them.

#define GROUP_ITEMS 256
#define SUMS (ARITHMETIC == 0)
#define CERTAIN 1e37f

FUNCTION Value lower(Value a, Value b) { return a < b ? a : b; }
FUNCTION Value higher(Value a, Value b) { return a > b ? a : b; }

#if SUMS
#define NEUTRAL 1.0f
typedef float Stored;
FUNCTION Value bestOf(Value a, Value b) { return higher(a, b); }
FUNCTION Value joined(Value a, Value b) { return a * b; }
FUNCTION Value settled(Value v, Value top) { return higher(v * (1.0f / top), 1e-12f); }
#else
#define NEUTRAL 0
#if WORD_BYTES == 1
#define DEAREST 255
typedef u8 Stored;
#else
#define DEAREST CERTAIN
typedef float Stored;
#endif
FUNCTION Value bestOf(Value a, Value b) { return lower(a, b); }
FUNCTION Value joined(Value a, Value b) { return lower(a + b, DEAREST); }
FUNCTION Value settled(Value v, Value top) { return v - top; }
#endif

// The `v` of another work item.
TOGETHER Value valueOf(SHARED_POINTER Value* tile, Value v, int item) {
  BARRIER();
  tile[ITEM] = v;
  BARRIER();
  return tile[item];
}

// The same for one of a series of butterflies, which follows a barrier. They use the two halves of
// `tile` in turn, so one barrier each is enough.
TOGETHER Value partnerOf(SHARED_POINTER Value* tile, Value v, int stage) {
  tile += stage % 2 * GROUP_ITEMS;
  tile[ITEM] = v;
  BARRIER();
  return tile[ITEM ^ 1 << stage];
}

TOGETHER Value bestWord(SHARED_POINTER Value* tile, Value v, int q) {
  int stage = 0;
  BARRIER();
  do {
    v = bestOf(v, partnerOf(tile, v, stage));
  } while (1 << ++stage < q);
  return v;
}

// The Walsh-Hadamard transform.
TOGETHER Value transformed(SHARED_POINTER Value* tile, Value v, int q) {
  int stage = 0;
  BARRIER();
  do {
    const Value other = partnerOf(tile, v, stage);
    v = ITEM >> stage & 1 ? other - v : v + other;
  } while (1 << ++stage < q);
  return v;
}

// Two messages in one, as a check makes it.
TOGETHER Value met(SHARED_POINTER Value* tile, Value x, Value y, int q) {
#if SUMS
  return x * y + 1e-18f;
#else
  BARRIER();
  tile[ITEM] = x;
  tile[GROUP_ITEMS + ITEM] = y;
  BARRIER();
  const int first = ITEM & -q;
  Value least = DEAREST;
  for (int b = 0; b < q; b++) {
    least = lower(least, higher(tile[first + b], tile[GROUP_ITEMS + (ITEM ^ b)]));
  }
  return least;
#endif
}

// For every edge of every check, the combination of the check's other edges. All items take the
// steps of the heaviest check: a prefix for each inner edge, then an answer and a suffix for each.
TOGETHER void othersOfChecks(SHARED_POINTER Value* tile, GLOBAL const Stored* from,
                             GLOBAL Stored* to, GLOBAL const int* rowStart, int rows, int heaviest,
                             int m) {
  const int q = 1 << m, inner = max(heaviest - 2, 1);
  int base = 0;
  do {
    const int row = (base + ITEM) >> m;
    const int edge = rowStart[min(row, rows)], degree = rowStart[min(row + 1, rows)] - edge;
    const int first = edge << m | (ITEM & (q - 1)), last = first + (degree - 1) * q;
    Value run = degree ? from[first] : NEUTRAL;
    int step = 0;
    do {
      const int back = step - inner, answers = back >= 0 && back % 2 == 0;
      const int word = back < 0 ? first + (step + 1) * q : last - (back / 2 + 1) * q;
      const int live = word > first && word < last;
      if (back == 0 && degree) {
        to[last] = run;
        run = from[last];
      }
      if (back < 0 && live) to[word] = run;
      const Value both = met(tile, live ? (answers ? to[word] : from[word]) : NEUTRAL, run, q);
      if (live && answers) to[word] = both;
      if (live && !answers) run = both;
    } while (++step < 3 * inner);
    if (degree) to[first] = run;
  } while ((base += GROUP_ITEMS) < rows << m);
}

// The same for symbols, in which it keeps only the first edge of `from`. The end edges of a symbol
// are copies. Symbols that are taken together go through the steps of the heaviest among them.
TOGETHER void othersOfSymbols(SHARED_POINTER Value* tile, GLOBAL Stored* from, GLOBAL Stored* to,
                              GLOBAL const int* columnStart, GLOBAL const int* columnEdge, int n,
                              int hasInnerEdges, int m) {
  const int q = 1 << m, a = ITEM & (q - 1), count = hasInnerEdges ? n : 0;
  int base = 0;
  do {
    int heaviest = 0;
    for (int other = base; other < min(base + (GROUP_ITEMS >> m), count); other++) {
      heaviest = max(heaviest, columnStart[other + 1] - columnStart[other]);
    }
    const int symbol = base + (ITEM >> m), edge = columnStart[min(symbol, count)];
    const int inner = columnStart[min(symbol + 1, count)] - edge - 2;
    int step = 0;
    do {
      const int back = step - inner, live = step < 3 * inner, suffix = back >= 0 && back % 2;
      const int j = back < 0 ? step + 1 : inner - back / 2;
      int own = 0, next = 0;
      Value v = NEUTRAL;
      if (live) {
        own = columnEdge[edge + j] << m | a;
        next = columnEdge[edge + j + 1] << m | a;
        const Value before = suffix   ? from[own]
                             : j == 1 ? from[columnEdge[edge] << m | a]
                                      : to[own];
        v = joined(before, from[back < 0 ? own : next]);
      }
      v = settled(v, bestWord(tile, v, q));
      if (live) (suffix ? from : to)[back < 0 ? next : own] = v;
    } while (++step < 3 * (heaviest - 2));
  } while ((base += GROUP_ITEMS >> m) < count);
  for (int symbol = ITEM >> m; symbol < n; symbol += GROUP_ITEMS >> m) {
    GLOBAL const int* edges = columnEdge + columnStart[symbol];
    const int degree = columnStart[symbol + 1] - columnStart[symbol];
    if (degree > 0) to[edges[0] << m | a] = degree > 1 ? from[edges[1] << m | a] : NEUTRAL;
    if (degree == 2) to[edges[1] << m | a] = from[edges[0] << m | a];
  }
}
