// All iterations of a frame, by one work group. It takes 256 / q edges or nodes at a time, and
// transforms and Min-Max products go through shared memory.

ROOMY_KERNEL(GROUP_ITEMS)
flood(GLOBAL const Stored* priors, GLOBAL Stored* messages, GLOBAL Stored* others,
      GLOBAL Stored* totals, GLOBAL u8* decisions, GLOBAL const int* rowStart,
      GLOBAL const int* column, GLOBAL const u8* coefficient, GLOBAL const int* columnStart,
      GLOBAL const int* columnEdge, GLOBAL const u8* products, GLOBAL u8* ok,
      GLOBAL int* iterations, int n, int m, int rows, int rowWeight, int hasInnerEdges,
      int maxIterations, int earlyStop) {
  SHARED Value tile[2 * GROUP_ITEMS];
  SHARED int failure;
  const int q = 1 << m, a = ITEM & (q - 1), words = rowStart[rows] << m;
  priors += (u64)GROUP * n << m;
  totals += (u64)GROUP * n << m;
  messages += (u64)GROUP * words;
  others += (u64)GROUP * words;
  decisions += (u64)GROUP * n;
  for (int i = ITEM; i < words; i += GROUP_ITEMS) messages[i] = priors[column[i >> m] << m | a];

  int done = 0, failed;
  do {
    // Word a of a symbol's message is word h a of the check's.
    int base = 0;
    do {
      const int i = base + ITEM, live = i < words;
      const int place = live ? products[coefficient[i >> m] << m | a] : a;
      BARRIER();
      tile[(ITEM & -q) | place] = live ? messages[i] : NEUTRAL;
      BARRIER();
      Value v = tile[ITEM];
#if SUMS
      v = transformed(tile, v, q);
      v *= 1.0f / valueOf(tile, v, ITEM & -q);
#endif
      if (live) messages[i] = v;
    } while ((base += GROUP_ITEMS) < words);
    BARRIER();
    if (ITEM == 0) failure = 0;
    othersOfChecks(tile, messages, others, rowStart, rows, rowWeight, m);
    BARRIER();
    base = 0;
    do {
      const int i = base + ITEM, live = i < words;
      Value v = live ? others[i] : NEUTRAL;
#if SUMS
      v = higher(transformed(tile, v, q), 1e-7f * q);
#endif
      v = valueOf(tile, v, (ITEM & -q) | (live ? products[coefficient[i >> m] << m | a] : a));
      if (live) messages[i] = v;
    } while ((base += GROUP_ITEMS) < words);
    BARRIER();

    othersOfSymbols(tile, messages, others, columnStart, columnEdge, n, hasInnerEdges, m);
    BARRIER();
    int faults = 0;
    base = 0;
    do {
      const int i = base + ITEM, symbol = min(i >> m, n);
      const int checked = columnStart[symbol] < columnStart[min(symbol + 1, n)];
      Value total = symbol < n ? priors[i] : NEUTRAL;
      if (checked) {
        const int word = columnEdge[columnStart[symbol]] << m | a;
        total = joined(joined(total, others[word]), messages[word]);
      }
      if (symbol < n) totals[i] = total;
      BARRIER();
      tile[ITEM] = total;
      BARRIER();
      // The first items each decide one symbol. They start at different words, to use all banks.
      const int own = (base >> m) + ITEM;
      if (ITEM < GROUP_ITEMS >> m && own < n) {
        int choice = a, differs = 0;
        Value best = tile[ITEM << m | a];
        for (int step = 1; step < q; step++) {
          const int value = a ^ step;
          const Value v = tile[ITEM << m | value];
          differs |= v != best;
          if (v == best ? value < choice : bestOf(v, best) == v) {
            choice = value;
            best = v;
          }
        }
        decisions[own] = (u8)choice;
        faults |= !differs && columnStart[own] < columnStart[own + 1];
      }
    } while ((base += GROUP_ITEMS) < n << m);
    base = 0;
    do {
      const int i = base + ITEM, live = i < words;
      Value v = live ? joined(priors[column[i >> m] << m | a], others[i]) : NEUTRAL;
#if !SUMS
      v = settled(v, bestWord(tile, v, q));
#endif
      if (live) messages[i] = v;
    } while ((base += GROUP_ITEMS) < words);
    BARRIER();

    for (int row = ITEM; row < rows; row += GROUP_ITEMS) {
      int sum = 0;
      for (int edge = rowStart[row]; edge < rowStart[row + 1]; edge++) {
        sum ^= products[coefficient[edge] << m | decisions[column[edge]]];
      }
      faults |= sum;
    }
    if (faults) ATOMIC_OR(&failure, 1);
    BARRIER();
    failed = failure;
  } while (++done < maxIterations && (failed || !earlyStop));
  if (ITEM == 0) {
    ok[GROUP] = !failed;
    iterations[GROUP] = done;
  }
}
