// Successive cancellation, to the bit as the CPU does it. A work group measures each frame, and
// then a work item decodes it. Entry i of a frame's scratch lies at i * frames + frame, so that
// neighbouring work items, which all take the same branches, touch neighbouring addresses.

// As in words.cpp.
#define RUNS 16
#define RUN 8
#define CERTAIN 127
#define FRAMES 64
// An odd number of banks.
#define TILE_PITCH (FRAMES + 4)

KERNEL(FRAMES)
scaleFrames(GLOBAL const u8* llr, GLOBAL float* scales, GLOBAL u8* ok, int n, int k, int steps,
            int floatInput, int negate) {
  SHARED Sample sample;
  SHARED int heard;
  GLOBAL const u8* own = llr + (u64)GROUP * n * (floatInput ? 4 : 1);
  const int sampled = min(n, RUNS * RUN);
  for (int i = ITEM; i < sampled; i += GROUP_SIZE) {
    const int at = n == sampled ? i : i / RUN * (n / RUNS) + i % RUN;
    sample.keys[i] = keyOf(loadLlr(own, floatInput, at));
  }
  if (ITEM == 0) heard = 0;
  const Magnitude typical = typicalMagnitude(&sample, sampled, sampled * k / n);
  const int asItIs = !floatInput && magnitudeValue(typical) <= 1.5f * (float)steps;
  const float scale = asItIs ? 1.0f : scaleTo(typical.fraction, typical.exponent, steps);
  int count = 0;
  for (int i = ITEM; typical.manyErased && i < n; i += GROUP_SIZE) {
    count += keyOf(loadLlr(own, floatInput, i)) >= LEAST_KEY;
  }
  if (ITEM == 0) scales[GROUP] = negate ? -scale : scale;
  ATOMIC_ADD(&heard, count);
  BARRIER();
  if (ITEM == 0) ok[GROUP] = !typical.manyErased || heard >= k;
}

#define AT(array, i) array[(u64)(i)*frames]
#define BIT(i) (AT(x, (i) >> 5) >> ((i)&31) & 1)

FUNCTION int saturated(int value) { return min(max(value, -128), 127); }

// The butterflies of one stage over `count` code bits from `start`, which lie 32 to a word.
FUNCTION void combine(GLOBAL u32* x, int frames, int start, int count) {
  const int span = count / 2, first = start >> 5;
  if (span < 32) {
    const u32 word = AT(x, first);
    AT(x, first) = word ^ (word >> span & ((1u << span) - 1) << (start & 31));
  }
  for (int i = 0; i < span / 32; i++) AT(x, first + i) ^= AT(x, first + i + span / 32);
}

// before[i] counts the information positions below i.
FUNCTION void walk(GLOBAL i8* words, GLOBAL u32* x, GLOBAL const int* before, int frames,
                   int size) {
  int start = 0, count = size;
  for (;;) {
    const int open = before[start + count] - before[start];
    if (open > 0 && open < count) {
      count /= 2;
      const int needed = before[start + count] > before[start] ? count : 0;
      for (int i = 0; i < needed; i++) {
        const int a = AT(words, 2 * count + i), b = AT(words, 3 * count + i);
        AT(words, count + i) = (i8)max(min(a, b), saturated(-max(a, b)));
      }
      continue;
    }
    for (int i = 0; i < open; i++) {
      AT(x, (start + i) >> 5) |= (u32)(AT(words, count + i) < 0) << ((start + i) & 31);
    }
    for (; start & count; count *= 2) {
      start -= count;
      combine(x, frames, start, 2 * count);
    }
    if (count == size) return;
    for (int i = 0; i < count; i++) {
      const int a = AT(words, 2 * count + i), b = AT(words, 3 * count + i);
      AT(words, count + i) = (i8)saturated(b + (BIT(start + i) ? saturated(-a) : a));
    }
    start += count;
  }
}

FUNCTION void transform(GLOBAL u32* x, int frames, int size) {
  for (int i = 0; i < size / 32; i++) {
    u32 word = AT(x, i);
    word ^= word >> 1 & 0x55555555u;
    word ^= word >> 2 & 0x33333333u;
    word ^= word >> 4 & 0x0f0f0f0fu;
    word ^= word >> 8 & 0x00ff00ffu;
    AT(x, i) = word ^ word >> 16;
  }
  for (int count = 64; count <= size; count *= 2) {
    for (int start = 0; start < size; start += count) combine(x, frames, start, count);
  }
}

FUNCTION int crcHolds(GLOBAL const u32* x, GLOBAL const int* infoPositions, int frames, int k,
                      u32 polynomial) {
  u32 parity = 0;
  for (int i = 0; i < k; i++) {
    parity = parity << 1 ^ (parity >> 31 != BIT(infoPositions[i]) ? polynomial : 0u);
  }
  return parity == 0;
}

// `words` has 2 size entries for each frame, and a node of s leaves takes those from s on.
// `polynomial` is at the top of its 32 bits, and 0 without a CRC. The ports hold frame after frame,
// so the whole group reads each frame's LLRs, through `tile`, and writes each frame's bits.
KERNEL(FRAMES)
cancelFrames(GLOBAL const u8* llr, GLOBAL const float* scales, GLOBAL i8* words,
             GLOBAL u32* codewords, GLOBAL const int* before, GLOBAL const int* infoPositions,
             GLOBAL u8* bits, GLOBAL u8* ok, int frames, int n, int size, int floatInput,
             int payload, int polynomial, int systematic, int packed) {
  SHARED i8 tile[FRAMES * TILE_PITCH];
  const int first = GROUP * FRAMES, frame = first + ITEM, count = min(FRAMES, frames - first);
  int top = 0;
  do {
    for (int other = 0; other < count; other++) {
      Word word = CERTAIN;
      if (top + ITEM < n) {
        const float value = loadLlr(llr, floatInput, (first + other) * n + top + ITEM);
        word = quantize(value, scales[first + other], CERTAIN);
      }
      tile[other * TILE_PITCH + ITEM] = word;
    }
    BARRIER();
    for (int i = 0; ITEM < count && i < FRAMES; i++) {
      AT((words + frame), size + top + i) = tile[ITEM * TILE_PITCH + i];
    }
    BARRIER();
  } while ((top += FRAMES) < size);

  if (ITEM < count) {
    GLOBAL u32* x = codewords + frame;
    for (int i = 0; i < size / 32; i++) AT(x, i) = 0;
    walk(words + frame, x, before, frames, size);
    if (!systematic) transform(x, frames, size);
    if (polynomial && !crcHolds(x, infoPositions, frames, before[size], polynomial)) ok[frame] = 0;
  }
  BARRIER();

  const int each = packed ? 8 : 1, bytes = (payload + each - 1) / each;
  // Eight bytes of each frame in turn: a warp's words and its bytes both lie in a few sectors.
  for (int at = ITEM; at < (bytes + 7) / 8 * 8 * count; at += FRAMES) {
    const int own = first + at / 8 % count, place = at / 8 / count * 8 + at % 8;
    if (place >= bytes) continue;
    GLOBAL const u32* x = codewords + own;
    u32 byte = 0;
    for (int i = place * each; i < (place + 1) * each; i++) {
      byte = byte << 1 | (i < payload ? BIT(infoPositions[i]) : 0);
    }
    bits[(u64)own * bytes + place] = (u8)byte;
  }
}
