// Gallager B and its probabilistic form, as on the CPU. A group takes 32 frames, one in each bit of
// a word, through all their iterations. HARD_SHARED_WORDS is 0 if its state is in global memory.

#if HARD_SHARED_WORDS
#define HARD_STATE SHARED_POINTER
#else
#define HARD_STATE GLOBAL
#endif

#define HARD_DIGITS 11

FUNCTION int hardElement(int block, int element, int z) {
  return block * z + (element < z ? element : element - z);
}

// The sum over one check of `values`, in which `blockOf` gives each edge's block.
TOGETHER u32 hardSum(HARD_STATE const u32* values, GLOBAL const int* blockOf,
                     GLOBAL const int* layerStart, GLOBAL const int* shift, int z, int check) {
  const int layer = check / z, i = check - layer * z;
  u32 sum = 0;
  for (int e = layerStart[layer]; e < layerStart[layer + 1]; e++) {
    sum ^= values[hardElement(blockOf[e], i + shift[e], z)];
  }
  return sum;
}

// Writes the bits at `positions` of the group's frames. A work item has one byte of all of them,
// so it looks its bits up once.
TOGETHER void hardWrite(HARD_STATE const u32* decided, GLOBAL const int* positions, int count,
                        int packed, int frames, GLOBAL u8* out) {
  const int width = packed ? 8 : 1, bytes = (count + width - 1) / width;
  out += (u64)GROUP * 32 * bytes;
  for (int at = ITEM; at < bytes; at += GROUP_SIZE) {
    u32 words[8];
#pragma unroll
    for (int i = 0; i < 8; i++) {
      words[i] = i < width && at * width + i < count ? decided[positions[at * width + i]] : 0;
    }
    for (int frame = 0; frame < frames; frame++) {
      u32 byte = 0;
#pragma unroll
      for (int i = 0; i < 8; i++) byte = byte << 1 | (words[i] >> frame & 1);
      out[frame * bytes + at] = (u8)(byte >> (8 - width));
    }
  }
}

ROOMY_KERNEL(256)
decodeHard(GLOBAL const u8* input, GLOBAL const u32* draw, GLOBAL u8* bits, GLOBAL u8* ok,
           GLOBAL int* iterations, GLOBAL u8* codeword, GLOBAL u32* memory,
           GLOBAL const int* layerStart, GLOBAL const int* column, GLOBAL const int* shift,
           GLOBAL const int* slot, GLOBAL const int* columnStart, GLOBAL const int* slotLayer,
           GLOBAL const int* slotShift, GLOBAL const int* fillBit, GLOBAL const int* fillCheck,
           GLOBAL const int* roundStart, GLOBAL const int* sentAt, GLOBAL const int* infoAt,
           int items, int z, int length, int checks, int ones, int rounds, int n, int k,
           int maxIterations, int disturbFrom, int threshold, int packed, int wantsBits,
           int wantsCodeword) {
  SHARED u32 failing;
#if HARD_SHARED_WORDS
  SHARED u32 state[HARD_SHARED_WORDS];
#else
  GLOBAL u32* const state = memory + (u64)GROUP * (3 * length + checks + ones);
#endif
  HARD_STATE u32* const received = state;
  HARD_STATE u32* const decided = received + length;
  HARD_STATE u32* const disturbed = decided + length;
  HARD_STATE u32* const parity = disturbed + length;
  HARD_STATE u32* const messages = parity + checks;
  const int first = 32 * GROUP, frames = min(items - first, 32);
  const int bytes = packed ? (n + 7) / 8 : n;

  for (int at = ITEM; at < 3 * length; at += GROUP_SIZE) state[at] = 0;
  BARRIER();
  for (int at = ITEM; at < n; at += GROUP_SIZE) {
    GLOBAL const u8* const from = input + (u64)first * bytes + (packed ? at / 8 : at);
    const int place = packed ? 7 - at % 8 : 0;
    u32 word = 0;
    for (int frame = 0; frame < frames; frame++) {
      word |= (u32)(from[frame * bytes] >> place & 1) << frame;
    }
    received[sentAt[at]] = word;
  }
  BARRIER();
  for (int pass = 0; pass < rounds; pass++) {
    for (int step = roundStart[pass] + ITEM; step < roundStart[pass + 1]; step += GROUP_SIZE) {
      received[fillBit[step]] = hardSum(received, column, layerStart, shift, z, fillCheck[step]);
    }
    BARRIER();
  }
  for (int at = ITEM; at < length; at += GROUP_SIZE) {
    const int block = at / z;
    for (int s = columnStart[block]; s < columnStart[block + 1]; s++) {
      messages[(s - block) * z + at] = received[at];
    }
  }
  BARRIER();

  const int blocks = (length + 15) / 16, blockStride = (length + 127) / 128 * 8;
  u32 active = 0xffffffffu >> (32 - frames);
  for (int done = 1; active != 0; done++) {
    if (ITEM == 0) failing = 0;
    for (int check = ITEM; check < checks; check += GROUP_SIZE) {
      parity[check] = hardSum(messages, slot, layerStart, shift, z, check);
    }
    // The bit pass below makes the messages of iteration `done`, counted from 0.
    const int draws = done >= disturbFrom && done < maxIterations ? frames * blocks : 0;
    for (int at = ITEM; at < draws; at += GROUP_SIZE) {
      const int frame = at / blocks, block = at - frame * blocks;
      if (!(active >> frame & 1)) continue;
      u32 words[4];
      randomBlock(draw + 4 * (first + frame), STREAM_DISTURBANCE, done * blockStride + block,
                  words);
      u32 hits = 0;
#pragma unroll
      for (int i = 0; i < 16; i++) {
        hits |= (u32)((int)(words[i / 4] >> i % 4 * 8 & 255) < threshold) << i;
      }
      // Blocks start in two banks only, so each pair of them begins at a different bit.
      for (int turn = 0; turn < 16; turn++) {
        const int i = (turn + block / 2) & 15, bit = 16 * block + i;
        if ((hits >> i & 1) && bit < length) ATOMIC_OR(&disturbed[bit], 1u << frame);
      }
    }
    BARRIER();

    for (int at = ITEM; at < length; at += GROUP_SIZE) {
      const int block = at / z, i = at - block * z;
      const int from = columnStart[block], to = columnStart[block + 1], weight = to - from;
      const u32 own = received[at], shaken = disturbed[at];
      // Where at least h, h + 1 and h + 2 checks disagree, h being half of them rounded down.
      u32 even, more, most;
      if (weight <= 5) {
        u32 one = 0, two = 0, three = 0, four = 0;
        for (int s = from; s < to; s++) {
          const u32 against =
              parity[hardElement(slotLayer[s], i + slotShift[s], z)] ^ messages[s * z + i] ^ own;
          four |= three & against;
          three |= two & against;
          two |= one & against;
          one |= against;
        }
        even = weight < 2 ? 0xffffffffu : weight < 4 ? one : two;
        more = weight < 2 ? one : weight < 4 ? two : three;
        most = weight < 2 ? two : weight < 4 ? three : four;
      } else {
        // The count starts such that the h-th sets its top digit.
        const int start = (1 << HARD_DIGITS) - weight / 2;
        u32 digits[HARD_DIGITS + 1];
#pragma unroll
        for (int d = 0; d <= HARD_DIGITS; d++) digits[d] = 0u - (u32)(start >> d & 1);
        for (int s = from; s < to; s++) {
          u32 carry =
              parity[hardElement(slotLayer[s], i + slotShift[s], z)] ^ messages[s * z + i] ^ own;
#pragma unroll
          for (int d = 0; d <= HARD_DIGITS; d++) {
            digits[d] ^= carry;
            carry &= ~digits[d];
          }
        }
        u32 two = 0;
#pragma unroll
        for (int d = 1; d < HARD_DIGITS; d++) two |= digits[d];
        even = digits[HARD_DIGITS];
        more = even & (two | digits[0]);
        most = even & two;
      }
      decided[at] = (decided[at] & ~active) | ((own ^ (weight & 1 ? most : more)) & active);
      disturbed[at] = 0;
      const u32 always = most | (more & shaken), narrowly = more | (even & shaken);
      for (int s = from; s < to; s++) {
        const u32 against =
            parity[hardElement(slotLayer[s], i + slotShift[s], z)] ^ messages[s * z + i] ^ own;
        messages[s * z + i] = own ^ (always | (narrowly & ~against));
      }
    }
    BARRIER();

    u32 failed = 0;
    for (int check = ITEM; check < checks; check += GROUP_SIZE) {
      failed |= hardSum(decided, column, layerStart, shift, z, check);
    }
    if (failed != 0) ATOMIC_OR(&failing, failed);
    BARRIER();
    failed = failing;
    if (ITEM < 32 && (active >> ITEM & 1)) {
      ok[first + ITEM] = (u8)(~failed >> ITEM & 1);
      iterations[first + ITEM] = done;
    }
    active = done < maxIterations ? active & failed : 0;
    BARRIER();
  }

  hardWrite(decided, infoAt, wantsBits ? k : 0, packed, frames, bits);
  hardWrite(decided, sentAt, wantsCodeword ? n : 0, packed, frames, codeword);
}
