// Belief propagation with a work group for each frame, and all its iterations in one launch.
//
// Full-parallel (SHARED_WORDS > 0): a work item for each pair of a stage, and the messages in
// shared memory. Partial-parallel: the work items loop over the pairs, and the messages are in
// global memory.
//
// A frame has m + 1 columns of n words. Column m is the channel and column 0 holds L. Those between
// hold L on the way out and R on the way back, as in graph.cpp. Beside them is a byte for each
// position: the decisions on u, which the way back encodes stage by stage, so that the G-matrix
// test takes no barrier of its own.

#if SHARED_WORDS
#define MESSAGES SHARED_POINTER
#else
#define MESSAGES GLOBAL
#endif

KERNEL(128)
scaleFrames(GLOBAL const u8* llr, GLOBAL float* scales, int n, int k, int floatInput, int steps) {
  SHARED Sample sample;
  GLOBAL const u8* own = llr + (u64)GROUP * n * (floatInput ? 4 : 1);
#pragma unroll 1
  for (int i = ITEM; i < sampleSize(n); i += GROUP_SIZE) {
    sample.keys[i] = keyOf(loadLlr(own, floatInput, sampledIndex(n, i)));
  }
  const Magnitude typical = typicalMagnitude(&sample, n, k);
  const int fraction = WORD_BYTES == 4 ? 0 : typical.fraction;
  if (ITEM == 0) scales[GROUP] = scaleTo(fraction, typical.exponent, steps);
}

typedef struct {
  MESSAGES Word* columns;
  MESSAGES u8* encoded;
  GLOBAL const u8* frozen;
  int n, stages, reversed;
  Value alpha;
} Frame;

FUNCTION int strideOf(Frame frame, int stage) {
  return 1 << (frame.reversed ? frame.stages - 1 - stage : stage);
}

// At strides below 32 a warp takes half of 64 words. Floats in shared memory would meet in pairs
// in half of the banks, so every other run of 32 is stored backwards.
FUNCTION int placeOf(Frame frame, int column, int i) {
#if SHARED_WORDS && WORD_BYTES == 4
  if (i & 32) i ^= 31;
#endif
  return column * frame.n + i;
}

FUNCTION Value leftAt(Frame frame, int column, int i) {
  return frame.columns[placeOf(frame, column, i)];
}

FUNCTION Value rightAt(Frame frame, int column, int i) {
  if (column == 0) return frame.frozen[i] ? CERTAIN : 0;
  return frame.columns[placeOf(frame, column, i)];
}

FUNCTION void stageLeft(Frame frame, int stage) {
  const int stride = strideOf(frame, stage);
#pragma unroll 1
  for (int pair = ITEM; pair < frame.n / 2; pair += GROUP_SIZE) {
    const int i = pair + (pair & -stride), j = i + stride;
    const Value leftI = leftAt(frame, stage + 1, i), leftJ = leftAt(frame, stage + 1, j);
    const Value rightI = rightAt(frame, stage, i), rightJ = rightAt(frame, stage, j);
    const Value a = check(leftI, sum(rightJ, leftJ), frame.alpha);
    const Value b = sum(check(leftI, rightI, frame.alpha), leftJ);
    frame.columns[placeOf(frame, stage, i)] = (Word)a;
    frame.columns[placeOf(frame, stage, j)] = (Word)b;
    if (stage == 0) {
      frame.encoded[i] = a + rightI < 0;
      frame.encoded[j] = b + rightJ < 0;
    }
  }
}

// The R that a stage sends to position `at`.
FUNCTION Value rightOut(Frame frame, int stage, int at) {
  const int stride = strideOf(frame, stage), i = at & ~stride, j = at | stride;
  const Value rightI = rightAt(frame, stage, i), rightJ = rightAt(frame, stage, j);
  if (at == i) return check(rightI, sum(rightJ, leftAt(frame, stage + 1, j)), frame.alpha);
  return sum(check(leftAt(frame, stage + 1, i), rightI, frame.alpha), rightJ);
}

// The last stage stores nothing, and says whether a decision on x differs from the encoded u.
FUNCTION int stageRight(Frame frame, int stage) {
  const int stride = strideOf(frame, stage), next = stage + 1;
  int differs = 0;
#pragma unroll 1
  for (int pair = ITEM; pair < frame.n / 2; pair += GROUP_SIZE) {
    const int i = pair + (pair & -stride), j = i + stride;
    const Value a = rightOut(frame, stage, i), b = rightOut(frame, stage, j);
    const int bitJ = frame.encoded[j], bitI = frame.encoded[i] ^ bitJ;
    if (next < frame.stages) {
      frame.columns[placeOf(frame, next, i)] = (Word)a;
      frame.columns[placeOf(frame, next, j)] = (Word)b;
      frame.encoded[i] = (u8)bitI;
    } else {
      differs |= (leftAt(frame, next, i) + a < 0) != bitI;
      differs |= (leftAt(frame, next, j) + b < 0) != bitJ;
    }
  }
  return differs;
}

FUNCTION Value posteriorAt(Frame frame, int i) {
  return leftAt(frame, frame.stages, i) + rightOut(frame, frame.stages - 1, i);
}

// `parities` holds the CRC of each of the k bits alone. `soft` has a bit for each soft output.
LONE_KERNEL(MOST_ITEMS)
propagate(GLOBAL const u8* llr, GLOBAL const float* scales, GLOBAL const u8* frozen,
          GLOBAL const int* infoPositions, GLOBAL const int* parities, GLOBAL Word* columns,
          GLOBAL u8* encoded, GLOBAL u8* bits, GLOBAL u8* ok, GLOBAL int* iterations,
          GLOBAL u8* converged, GLOBAL float* infoPosterior, GLOBAL float* extrinsic,
          GLOBAL float* posterior, int stages, int k, int payload, int systematic, int reversed,
          int maxIterations, int earlyStop, int floatInput, int packed, int soft, float alpha,
          float fixedScale, float sign) {
  SHARED int mismatches;
  SHARED int known;
  SHARED int residue;
  const int n = 1 << stages;
  const u64 item = GROUP;
  Frame frame;
#if SHARED_WORDS
  SHARED Word sharedColumns[SHARED_WORDS];
  SHARED u8 sharedEncoded[MOST_ITEMS * 2];
  frame.columns = sharedColumns;
  frame.encoded = sharedEncoded;
#else
  frame.columns = columns + item * n * (stages + 1);
  frame.encoded = encoded + item * n;
#endif
  frame.frozen = frozen;
  frame.n = n;
  frame.stages = stages;
  frame.reversed = reversed;
  frame.alpha = (Value)alpha;

  if (ITEM == 0) mismatches = known = residue = 0;
  const float scale = sign * (fixedScale > 0 ? fixedScale : scales[item]);
  GLOBAL const u8* own = llr + item * n * (floatInput ? 4 : 1);
  int ownKnown = 0;
#pragma unroll 1
  for (int i = ITEM; i < n; i += GROUP_SIZE) {
    const Word word = quantize(loadLlr(own, floatInput, i), scale, CERTAIN);
#pragma unroll 1
    for (int column = 1; column < stages; column++) frame.columns[placeOf(frame, column, i)] = 0;
    frame.columns[placeOf(frame, stages, i)] = word;
    ownKnown += word != 0;
  }
  BARRIER();

  int iteration = 0, agrees;
  do {
    iteration++;
    int differs = 0;
    for (int step = 0; step < 2 * stages; step++) {
      if (step < stages) {
        stageLeft(frame, stages - 1 - step);
      } else {
        differs = stageRight(frame, step - stages);
      }
      if (differs) ATOMIC_OR(&mismatches, 1);
      BARRIER();
    }
    agrees = mismatches == 0;
    BARRIER();
    if (ITEM == 0) mismatches = 0;
  } while (iteration < maxIterations && !(earlyStop && agrees));

  const float unit = 1.0f / scale;
  int ownResidue = 0;
#pragma unroll 1
  for (int t = ITEM; t < k; t += GROUP_SIZE) {
    const int i = infoPositions[t];
    const Value belief = systematic ? posteriorAt(frame, i) : leftAt(frame, 0, i);
    frame.encoded[t] = belief < 0;
    if (belief < 0 && payload < k) ownResidue ^= parities[t];
    if (t < payload && !packed) bits[item * payload + t] = belief < 0;
    if (t < payload && (soft & 1)) infoPosterior[item * payload + t] = (float)belief * unit + 0.0f;
  }
#pragma unroll 1
  for (int i = ITEM; i < (soft & 6 ? n : 0); i += GROUP_SIZE) {
    const Value out = rightOut(frame, stages - 1, i);
    if (soft & 2) extrinsic[item * n + i] = (float)out * unit + 0.0f;
    if (soft & 4) posterior[item * n + i] = (float)(leftAt(frame, stages, i) + out) * unit + 0.0f;
  }
  if (ownKnown) ATOMIC_ADD(&known, ownKnown);
  if (ownResidue) ATOMIC_XOR(&residue, ownResidue);
  BARRIER();

  const int bytes = packed ? (payload + 7) / 8 : 0;
#pragma unroll 1
  for (int at = ITEM; at < bytes; at += GROUP_SIZE) {
    int byte = 0;
    for (int t = 8 * at; t < min(8 * at + 8, payload); t++) byte |= frame.encoded[t] << (7 - t % 8);
    bits[item * bytes + at] = (u8)byte;
  }
  if (ITEM == 0) {
    ok[item] = known >= k && (payload < k ? residue == 0 : agrees);
    converged[item] = (u8)agrees;
    iterations[item] = iteration;
  }
}
