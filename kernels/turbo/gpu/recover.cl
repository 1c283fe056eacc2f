// Rate recovery, as recovery.cpp does it, by a work group for each block. Each place gathers its
// own values, so sums are made in the CPU's order and need no atomics.

// A NaN, stored or made from opposite certainties, says nothing about its bit.
FUNCTION float withoutNan(float value) { return value == value ? value : 0.0f; }

// When bit selection first comes to a place.
FUNCTION int turnOf(int place, int start, int sendable) {
  return place < start ? place - start + sendable : place - start;
}

// `sums` is the port harqOut if that is used. `channel` gets four arrays of `words`: each decoder's
// systematic LLRs, and then each one's parity LLRs.
KERNEL(WIDE_GROUP)
recoverBlocks(GLOBAL const u8* RESTRICT llrs, GLOBAL const float* RESTRICT earlier,
              GLOBAL const int* RESTRICT places, GLOBAL const int* RESTRICT interleaver,
              GLOBAL float* sums, GLOBAL i16* RESTRICT channel, GLOBAL i16* RESTRICT tails, int k,
              int size, int e, int start, int sendable, int floatInput, int negate, int harqIn,
              int harqOut, int windows, int words) {
  SHARED Sample sample;
  GLOBAL const u8* llr = llrs + (u64)GROUP * e * (floatInput ? 4 : 1);
  const u64 own = (u64)GROUP * sendable;
  const float sign = negate ? -1.0f : 1.0f;
  const int combines = harqIn || e > sendable;

  for (int place = ITEM; place < (combines || harqOut ? sendable : 0); place += GROUP_SIZE) {
    float sum = harqIn ? withoutNan(earlier[own + place]) : 0.0f;
    for (int turn = turnOf(place, start, sendable); turn < e; turn += sendable) {
      sum = withoutNan(sum + sign * loadLlr(llr, floatInput, turn));
    }
    sums[own + place] = sum;
  }
  BARRIER();
  const int total = combines ? sendable : e;
  for (int i = ITEM; i < sampleSize(total); i += GROUP_SIZE) {
    const int at = sampledIndex(total, i);
    sample.keys[i] = keyOf(combines ? sums[own + at] : loadLlr(llr, floatInput, at));
  }
  const Magnitude typical = typicalMagnitude(&sample, total, k);
  const float scale = scaleTo(typical.fraction, typical.exponent, TYPICAL_STEPS);

  // Neighbouring work items take neighbouring windows, so that they write neighbouring words.
  const int steps = size / windows, length = size + 4, fillerPlace = size + 2 * k + 12;
  for (int i = ITEM; i < 4 * size + 12; i += GROUP_SIZE) {
    const int array = i / size, within = i % size;
    const int bit = within % windows * steps + within / windows;
    const int place = places[array == 0   ? bit
                             : array == 1 ? interleaver[bit]
                             : array < 4  ? (array - 1) * length + bit
                                          : within % 3 * length + size + within / 3];
    const int turn = turnOf(place, start, sendable);
    float value = 0.0f;
    if (place < sendable && combines) value = sums[own + place];
    if (place < sendable && !combines && turn < e) value = sign * loadLlr(llr, floatInput, turn);
    const i16 word =
        place == fillerPlace ? (i16)CHANNEL_LIMIT : quantize(value, scale, CHANNEL_LIMIT);
    if (array < 4) {
      channel[(u64)array * words + wordOf(GROUP, bit, windows, steps)] = word;
    } else {
      tails[GROUP * 12 + within] = word;
    }
  }
}
