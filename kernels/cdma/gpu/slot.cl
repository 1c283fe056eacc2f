// From the inputs to scaled samples and signatures, as in slot.cpp. A row is one stream of one half
// slot. `streams` has four numbers for each stream: its user, first chip, chips and bits.

#define USER_OF(stream) streams[4 * (stream)]
#define FIRST_CHIP_OF(stream) streams[4 * (stream) + 1]
#define CHIPS_OF(stream) streams[4 * (stream) + 2]
#define BITS_PER_SYMBOL_OF(stream) streams[4 * (stream) + 3]

// Every work item of the group calls it and gets the answer. Their number is a power of two.
FUNCTION float sumOfGroup(float value, SHARED_POINTER float* room) {
  room[ITEM] = value;
  for (int step = GROUP_SIZE / 2; step > 0; step /= 2) {
    BARRIER();
    if (ITEM < step) room[ITEM] += room[ITEM + step];
  }
  BARRIER();
  const float sum = room[0];
  BARRIER();
  return sum;
}

// Phases count 2^32 to a cycle, so that they wrap without losing digits.
FUNCTION Complex turnOf(u32 phase) {
  const u32 quadrant = (phase + 0x20000000u) >> 30;
  const float x = (float)(int)(phase - (quadrant << 30)) * 1.46291808e-9f, s = x * x;
  const float sine = x * fma(s, fma(s, fma(s, -1.9515296e-4f, 8.3321609e-3f), -0.16666655f), 1.0f);
  const float cosine =
      fma(s, fma(s, fma(s, fma(s, 2.4433157e-5f, -1.3887316e-3f), 4.1666646e-2f), -0.5f), 1.0f);
  const Complex turn = quadrant & 1 ? complexOf(-sine, cosine) : complexOf(cosine, sine);
  return scaled(turn, quadrant & 2 ? -1.0f : 1.0f);
}

FUNCTION Complex loadScaled(GLOBAL const float* array, int at, float scale, float limit) {
  const Complex value = scaled(loadComplex(array, at), scale);
  return complexOf(clampFinite(value.re, limit), clampFinite(value.im, limit));
}

FUNCTION int delayAt(GLOBAL const float* tapDelays, int at, int mostDelay) {
  return (int)fmax(clampFinite(tapDelays[at], (float)mostDelay), 0.0f);
}

KERNEL(256)
scaleSamples(GLOBAL const float* RESTRICT received, GLOBAL const float* RESTRICT scales,
             GLOBAL float* RESTRICT samples, int count, int perItem) {
  const int at = GROUP * GROUP_SIZE + ITEM;
  if (at < count) storeComplex(samples, at, loadScaled(received, at, scales[at / perItem], 1e9f));
}

// A group for each row. `steps` gets the offset's phase from one sample to the next, and
// `samplePeriod` is 0 if there are no offsets.
KERNEL(128)
buildSignatures(GLOBAL const float* RESTRICT codes, GLOBAL const float* RESTRICT tapGains,
                GLOBAL const float* RESTRICT tapDelays, GLOBAL const float* RESTRICT offsets,
                GLOBAL const float* RESTRICT scales, GLOBAL const int* RESTRICT streams,
                GLOBAL const float* RESTRICT pulse, GLOBAL float* RESTRICT signatures,
                GLOBAL float* RESTRICT inverseEnergies, GLOBAL u32* RESTRICT steps, int users,
                int streamCount, int antennas, int taps, int chips, int upsampling, int length,
                int mostDelay, float samplePeriod) {
  SHARED Complex shaped[1024];
  SHARED float room[128];
  const int item = GROUP / streamCount, v = GROUP % streamCount, sender = item * users + USER_OF(v);
  const int firstChip = FIRST_CHIP_OF(v), count = CHIPS_OF(v), shapedLength = length - mostDelay;
  GLOBAL const float* code = codes + 2 * (sender * chips + firstChip);
  const float codeScale = scaleOfTeam(code, 2 * count, room, GROUP_SIZE);
  float norm = 0.0f;
  for (int q = 0; q < count; q++) norm = addSquare(norm, loadScaled(code, q, codeScale, 4.0f));
  norm = norm > 0.0f ? 1.0f / sqrt(norm) : 0.0f;
  for (int n = ITEM; n < shapedLength; n += GROUP_SIZE) {
    Complex sum = complexOf(0.0f, 0.0f);
    for (int q = 0; q < count; q++) {
      const int at = n - (firstChip + q) * upsampling;
      if (at < 0 || at > 16 * upsampling) continue;
      sum = sumOf(sum, scaled(loadScaled(code, q, codeScale, 4.0f), pulse[at]));
    }
    shaped[n] = scaled(sum, norm);
  }
  BARRIER();

  const float cycles =
      samplePeriod > 0.0f ? clampFinite(offsets[sender] * samplePeriod, 3e38f) : 0.0f;
  const u32 step = 2u * (u32)ROUND_TO_INT((cycles - floor(cycles + 0.5f)) * 2147483648.0f);
  float energy = 0.0f;
  for (int at = ITEM; at < antennas * length; at += GROUP_SIZE) {
    const int n = at % length, first = (sender * antennas + at / length) * taps;
    Complex sum = complexOf(0.0f, 0.0f);
    for (int t = first; t < first + taps; t++) {
      const int from = n - delayAt(tapDelays, t, mostDelay);
      if (from < 0 || from >= shapedLength) continue;
      sum = addProduct(sum, loadScaled(tapGains, t, scales[item], 4.0f), shaped[from]);
    }
    energy = addSquare(energy, sum);
    storeComplex(signatures, GROUP * antennas * length + at, productOf(sum, turnOf(step * (u32)n)));
  }
  energy = sumOfGroup(energy, room);
  if (ITEM != 0) return;
  inverseEnergies[GROUP] = energy > 1e-12f ? 1.0f / energy : 0.0f;
  steps[GROUP] = step;
}
