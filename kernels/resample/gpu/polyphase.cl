// The polyphase resampler, with a work item for each output. A group brings the samples that its
// outputs read through shared memory, a tile at a time. Neighbouring outputs read the same row of
// `weights`, which is [width][phases + 1].

#define OUTPUTS_IN_GROUP 256
#define TILE_SAMPLES 2048
#define LARGEST_FLOAT 3.402823466e38f

FUNCTION i64 joined(int high, int low) { return ((i64)high << 22) + low; }

// What would overflow stops at the largest float.
FUNCTION float finished(float sum, float gain) {
  return fmax(fmin(sum * gain, LARGEST_FLOAT), -LARGEST_FLOAT);
}

// At a whole decimation, as many neighbours meet in one bank as it has factors in common with 32.
// `spread` is that number less one, and parts them by shuffling each row of 32 samples differently.
FUNCTION int placeOf(int sample, int spread) { return sample ^ (sample >> 5 & spread); }

KERNEL(OUTPUTS_IN_GROUP)
resampleTiles(GLOBAL const float* RESTRICT history, GLOBAL const float* RESTRICT samples,
              GLOBAL const i64* RESTRICT start, GLOBAL const float* RESTRICT weights,
              GLOBAL float* RESTRICT resampled, int parts, int length, int outputs,
              int tapsPerPhase, int width, int phases, int blends, int spread, int upHigh,
              int upLow, int downHigh, int downLow, float gain) {
  SHARED float re[TILE_SAMPLES];
  SHARED float im[TILE_SAMPLES];
  SHARED int reach[2];

  const int groups = (outputs + GROUP_SIZE - 1) / GROUP_SIZE;
  const i64 item = GROUP / groups;
  const int output = GROUP % groups * GROUP_SIZE + ITEM;
  history += item * tapsPerPhase * parts;
  samples += item * length * parts;

  // Work items past the end repeat the last output.
  const i64 up = joined(upHigh, upLow);
  const i64 ahead = start[3 * item + 1] + min(output, outputs - 1) * joined(downHigh, downLow);
  const i64 whole = ahead / up, scaled = (ahead - whole * up) * phases;
  const int below = (int)(scaled / up);
  const i64 rest = scaled - below * up;
  const int phase = min(max(below + (!blends && 2 * rest >= up), 0), phases);
  const int step = phase < phases;
  const float share = blends ? (float)rest / (float)up : 0.0f;
  const int oldest = (int)(start[3 * item] + whole) + 1 - tapsPerPhase;

  if (ITEM == 0) reach[0] = oldest;
  if (ITEM == GROUP_SIZE - 1) reach[1] = oldest + width;
  BARRIER();
  const int end = reach[1];

  float sumRe = 0.0f, sumIm = 0.0f;
  for (int tile = reach[0]; tile < end; tile += TILE_SAMPLES) {
    const int count = min(end - tile, TILE_SAMPLES);
    for (int i = ITEM; i < count; i += GROUP_SIZE) {
      const int n = tile + i;
      const bool known = n >= -tapsPerPhase && n < length;
      GLOBAL const float* from = n < 0 ? history : samples;
      const int at = (n < 0 ? n + tapsPerPhase : n) * parts;
      re[placeOf(i, spread)] = known ? from[at] : 0.0f;
      if (parts == 2) im[placeOf(i, spread)] = known ? from[at + 1] : 0.0f;
    }
    BARRIER();
    const int shift = oldest - tile, taps = min(width, count - shift);
    for (int tap = max(-shift, 0); tap < taps; tap++) {
      GLOBAL const float* here = weights + tap * (phases + 1) + phase;
      const float weight = blends ? here[0] + share * (here[step] - here[0]) : here[0];
      const int place = placeOf(shift + tap, spread);
      sumRe = fma(weight, re[place], sumRe);
      if (parts == 2) sumIm = fma(weight, im[place], sumIm);
    }
    BARRIER();
  }

  if (output < outputs) {
    GLOBAL float* to = resampled + (item * outputs + output) * parts;
    to[0] = finished(sumRe, gain);
    if (parts == 2) to[1] = finished(sumIm, gain);
  }
}
