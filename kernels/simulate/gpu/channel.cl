// The channels of channel.cpp, value for value. This is compiled together with a decoder, so every
// name here is marked as the channel's. CHANNEL_NOISE and CHANNEL_FORM choose the entry points.

#define CHANNEL_FLIPS (CHANNEL_NOISE == 1)
#define CHANNEL_COUNTS (CHANNEL_NOISE == 2)
#define CHANNEL_MOST_COUNT 255
#define CHANNEL_LEVEL_WORDS (CHANNEL_COUNTS ? 2 + 2 * CHANNEL_MOST_COUNT : 2)

FUNCTION float channelUniform(u32 word) {
  return (float)(int)((word & 0x7fffffffu) | 1u) * 4.656612873077393e-10f;
}

FUNCTION float channelQuintic(float x, float c0, float c1, float c2, float c3, float c4, float c5) {
  const float square = x * x;
  return ((x * c5 + c4) * square + (x * c3 + c2)) * square + (x * c1 + c0);
}

FUNCTION float channelSurprise(float x) {
  const float m = REAL_OF((BITS_OF(x) & 0x7fffff) | 0x3f800000) - 1.5f;
  return (float)(127 - (BITS_OF(x) >> 23)) - channelQuintic(m, 0.5849505f, 0.96182123f, -0.3197491f,
                                                            0.14171816f, -0.080010877f,
                                                            0.043928628f);
}

FUNCTION float channelNormal(u32 word) {
  const float tail = channelUniform(word);
  const float depth = channelSurprise(tail * (2.0f - tail));
  const float ratio = depth > 8.0f
                          ? channelQuintic(depth - 20.0f, 5.0353599f, 0.13276633f, -0.0016256406f,
                                           3.9244025e-5f, -1.332839e-6f, 3.8473905e-8f)
                          : channelQuintic(depth - 4.0f, 2.2178696f, 0.23930013f, -0.003412502f,
                                           -0.00048954413f, 5.8438266e-5f, -9.8954716e-7f);
  return REAL_OF(BITS_OF(ratio * (1.0f - tail)) ^ (int)(word & 0x80000000u));
}

FUNCTION int channelGap(u32 word, float spacing) {
  const float u = channelUniform(word);
  const float series = u * ((0.48089835f * u + 0.72134752f) * u + 1.44269504f);
  const float span =
      u < 0.015625f ? series : channelSurprise(u < 1.0f ? 1.0f - u : 2.9802322387695312e-8f);
  const float bits = span * spacing;
  return bits > 1073741824.0f ? 1 << 30 : bits > 0.0f ? (int)bits : 0;
}

FUNCTION int channelCount(u32 word, GLOBAL const int* limits) {
  int count = 0;
  while (count < CHANNEL_MOST_COUNT && (int)(word & 0x7fffffffu) > limits[count]) count++;
  return count;
}

#if CHANNEL_FORM == 0

// One work item for each byte.
KERNEL(256)
channelValues(GLOBAL const u8* sent, GLOBAL const u32* draw, GLOBAL const int* level,
              GLOBAL u8* received, int frames, int length, int slots) {
  const int at = GROUP * GROUP_SIZE + ITEM;
  if (at < frames * ((length + 7) / 8)) received[at] = sent[at];
}

#else

#if CHANNEL_FORM == 2 && CHANNEL_COUNTS
#define CHANNEL_VALUE u8
#else
#define CHANNEL_VALUE float
#endif

// One work item for each four values, which is one block of random words.
ROOMY_KERNEL(256)
channelValues(GLOBAL const u8* sent, GLOBAL const u32* draw, GLOBAL const int* level,
              GLOBAL CHANNEL_VALUE* received, int frames, int length, int slots) {
  const int values = length * slots, blocks = (values + 3) / 4;
  const int frame = (GROUP * GROUP_SIZE + ITEM) / blocks,
            block = (GROUP * GROUP_SIZE + ITEM) % blocks;
  if (frame >= frames) return;
  draw += 4 * frame;
  level += CHANNEL_LEVEL_WORDS * frame;
  const float signal = REAL_OF(level[0]), spread = REAL_OF(level[1]);
  u32 noise[4], pulses[4];
  if (!CHANNEL_FLIPS) randomBlock(draw, STREAM_NOISE, block, noise);
#if CHANNEL_FORM == 2
  // A symbol has at least four slots, so these lie in one.
  const int symbol = 4 * block / slots;
  const int pulsed = ((GLOBAL const int*)sent)[frame * length + symbol] & (slots - 1);
  u32 pulse = 0;
  if (CHANNEL_COUNTS && pulsed / 4 == block % (slots / 4)) {
    randomBlock(draw, STREAM_PULSE, symbol / 4, pulses);
    pulse = symbol & 2 ? (symbol & 1 ? pulses[3] : pulses[2]) : symbol & 1 ? pulses[1] : pulses[0];
  }
#else
  if (CHANNEL_COUNTS) randomBlock(draw, STREAM_PULSE, block, pulses);
  const int bits = sent[frame * ((length + 7) / 8) + block / 2] << block % 2 * 4;
#endif
  // Frames of whole blocks keep their floats aligned, so those leave in one store.
  const int together = sizeof(CHANNEL_VALUE) == 4 && values % 4 == 0;
  FourFloats four;
#pragma unroll
  for (int i = 0; i < 4; i++) {
    const int at = 4 * block + i;
#if CHANNEL_FORM == 2 && CHANNEL_COUNTS
    const CHANNEL_VALUE value = at % slots == pulsed
                                    ? channelCount(pulse, level + 2 + CHANNEL_MOST_COUNT)
                                    : channelCount(noise[i], level + 2);
#elif CHANNEL_FORM == 2
    const float empty = channelNormal(noise[i]) * spread;
    const float value = at % slots == pulsed ? empty + signal : empty;
#elif CHANNEL_COUNTS
    const int lead =
        channelCount(pulses[i], level + 2 + CHANNEL_MOST_COUNT) - channelCount(noise[i], level + 2);
    const float value =
        REAL_OF(BITS_OF((float)lead * signal) ^ (int)((u32)(bits >> (7 - i)) << 31));
#elif CHANNEL_FLIPS
    const float value = bits & 128 >> i ? -signal : signal;
#else
    const float value = channelNormal(noise[i]) * spread + (bits & 128 >> i ? -signal : signal);
#endif
    four.at[i] = value;
    if (!together && at < values) received[frame * values + at] = value;
  }
  if (together) ((GLOBAL FourFloats*)received)[frame * blocks + block] = four;
}

#endif

#if CHANNEL_FLIPS

// One work item for each frame, which walks from flip to flip.
KERNEL(64)
channelFlips(GLOBAL const u32* draw, GLOBAL const int* level, GLOBAL u8* received, int frames,
             int length) {
  const int frame = GROUP * GROUP_SIZE + ITEM;
  if (frame >= frames) return;
  const float spacing = REAL_OF(level[2 * frame + 1]);
  received += frame * (CHANNEL_FORM == 0 ? (length + 7) / 8 : 4 * length);
  for (int position = 0, block = 0; position < length; block++) {
    u32 words[4];
    randomBlock(draw + 4 * frame, STREAM_NOISE, block, words);
#pragma unroll
    for (int i = 0; i < 4; i++) {
      if (position < length) position += channelGap(words[i], spacing);
      if (position < length) {
        if (CHANNEL_FORM == 0) received[position / 8] ^= 128 >> position % 8;
        if (CHANNEL_FORM == 1) received[4 * position + 3] ^= 128;
        position++;
      }
    }
  }
}

#endif
