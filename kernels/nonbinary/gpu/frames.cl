// Frames in and out, as reader.cpp and symbols.h have them. A work group has one frame.

#define FROM_PROBABILITIES 2
#define FROM_COSTS 3

FUNCTION float clamped(float v, float least, float most) { return lesser(greater(v, least), most); }

// `v` is a cost, or a probability over the symbol's largest.
FUNCTION Stored wordOf(float v, int isCost, float scale) {
#if SUMS
  if (isCost) return v > 50.0f ? 0.0f : exponential(-v);
  return v < 2e-22f ? 0.0f : v;
#elif WORD_BYTES == 1
  return (Stored)ROUND_TO_INT(lesser(v * scale, 255.0f));
#else
  if (isCost) return lesser(v, CERTAIN);
  return v < 1e-37f ? CERTAIN : logRatio(1.0f, v);
#endif
}

KERNEL(GROUP_ITEMS)
readLlrs(GLOBAL const u8* channel, GLOBAL Stored* priors, GLOBAL float* scales, int n, int m, int k,
         int floatInput, float sign) {
  const int count = n * m;
  GLOBAL const u8* llr = channel + (u64)GROUP * count * (floatInput ? 4 : 1);
  priors += (u64)GROUP * n << m;
#if WORD_BYTES == 1
  SHARED Sample sample;
  for (int i = ITEM; i < sampleSize(count); i += GROUP_ITEMS) {
    sample.keys[i] = keyOf(loadLlr(llr, floatInput, sampledIndex(count, i)));
  }
  const Magnitude typical = typicalMagnitude(&sample, count, k * m);
  const float scale = scaleTo(typical.fraction, typical.exponent, 16);
#else
  const float scale = 1.0f;
#endif
  if (ITEM == 0) scales[GROUP] = scale;
  for (int i = ITEM; i < n << m; i += GROUP_ITEMS) {
    float cost = 0.0f;
    for (int bit = 0; bit < m; bit++) {
      const float own =
          clamped(sign * loadLlr(llr, floatInput, (i >> m) * m + bit), -CERTAIN, CERTAIN);
      cost += greater(i >> bit & 1 ? own : -own, 0.0f);
    }
    priors[i] = wordOf(cost, 1, scale);
  }
}

#if WORD_BYTES == 4
KERNEL(GROUP_ITEMS)
readTables(GLOBAL const float* channel, GLOBAL Stored* priors, GLOBAL float* scales,
           GLOBAL int* impossible, int n, int m, int source) {
  SHARED Value tile[2 * GROUP_ITEMS];
  const int isCost = source == FROM_COSTS, words = n << m;
  channel += (u64)GROUP * words;
  priors += (u64)GROUP * words;
  int first = n;
  int base = 0;
  do {
    const int i = base + ITEM;
    const float given = i < words ? channel[i] : 1.0f;
    const float v = isCost ? clamped(-given, -CERTAIN, CERTAIN) : clamped(given, 0.0f, 3e38f);
    const float top = SUMS ? bestWord(tile, v, 1 << m) : -bestWord(tile, -v, 1 << m);
    if (top <= 0.0f) first = min(first, i >> m);
    if (i < words) priors[i] = wordOf(isCost ? top - v : top > 0.0f ? v / top : 1.0f, isCost, 1.0f);
  } while ((base += GROUP_ITEMS) < words);
  const float earliest = bestWord(tile, SUMS ? -first : first, GROUP_ITEMS);
  first = (int)(SUMS ? -earliest : earliest);
  if (ITEM == 0) scales[GROUP] = 1.0f;
  if (ITEM == 0 && !isCost) impossible[GROUP] = first < n ? first : -1;
}
#endif

// The whole word, or the symbols that `info` lists.
KERNEL(GROUP_ITEMS)
writeSymbols(GLOBAL const u8* decisions, GLOBAL const int* info, GLOBAL int* numbers,
             GLOBAL u8* bits, int n, int m, int count, int listed, int wantsNumbers, int bitBytes,
             int packed) {
  decisions += (u64)GROUP * n;
  for (int i = ITEM; wantsNumbers && i < count; i += GROUP_ITEMS) {
    numbers[(u64)GROUP * count + i] = decisions[listed ? info[i] : i];
  }
  const int each = packed ? 8 : 1;
  for (int i = ITEM; i < bitBytes; i += GROUP_ITEMS) {
    int byte = 0;
    for (int bit = i * each; bit < (i + 1) * each; bit++) {
      const int symbol = bit / m;
      byte = byte << 1 |
             (symbol < count ? decisions[listed ? info[symbol] : symbol] >> bit % m & 1 : 0);
    }
    bits[(u64)GROUP * bitBytes + i] = (u8)byte;
  }
}

KERNEL(GROUP_ITEMS)
writePosteriors(GLOBAL const Stored* totals, GLOBAL const float* scales, GLOBAL float* posterior,
                int n, int m) {
  for (int symbol = ITEM; symbol < n; symbol += GROUP_ITEMS) {
    const u64 first = ((u64)GROUP * n + symbol) << m;
    float sum = 0.0f, least = totals[first];
    for (int a = 0; a < 1 << m; a++) {
      sum += SUMS ? totals[first + a] : 0.0f;
      least = lesser(totals[first + a], least);
    }
    const float offset = SUMS ? 0.0f : least, divisor = SUMS ? sum : scales[GROUP];
    for (int a = 0; a < 1 << m; a++) posterior[first + a] = (totals[first + a] - offset) / divisor;
  }
}
