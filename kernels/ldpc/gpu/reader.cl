// A frame's LLRs to words: rate recovery, scaling and quantisation, as in reader.cpp.

// arithmetic.ts defines these. `perBeta` is 1 / beta, so that no device has to divide.
typedef struct {
  float scale, relativeBeta, beta, perBeta, messageLimit;
  int typical;
} Arithmetic;

FUNCTION Scaling choose(Arithmetic numbers, Magnitude typical) {
  Scaling scaling = {numbers.scale, 0.0f, 0.0f};
  if (numbers.scale == 0.0f) {
    // A power of two leaves floats exact.
    const int fraction = WORD_BYTES == 4 ? 0 : typical.fraction;
    scaling.scale = scaleTo(fraction, typical.exponent, numbers.typical);
  }
  const float relative = numbers.relativeBeta * magnitudeValue(typical);
  scaling.offset = scaling.scale * (numbers.beta > 0.0f ? numbers.beta : relative);
  if (WORD_BYTES < 4) scaling.offset = rint(scaling.offset);
  if (scaling.offset > numbers.messageLimit) {
    scaling.offset = numbers.messageLimit;
  } else if (numbers.scale == 0.0f && numbers.beta > 0.0f && scaling.offset > 0.0f) {
    // Move the scale a little, so that the caller's offset is a whole number of steps.
    scaling.scale = scaling.offset * numbers.perBeta;
  }
  return scaling;
}

// A group per frame. `e` is 0 without rate recovery. The circular buffer is written to `buffers`
// if `buffered`, and the frame is read from there if `combines`.
KERNEL(FRAME_ITEMS)
readFrames(GLOBAL const u8* RESTRICT llrs, GLOBAL const float* RESTRICT harqIn,
           GLOBAL float* RESTRICT buffers, GLOBAL Word* RESTRICT frames,
           GLOBAL Scaling* RESTRICT scalings, GLOBAL const Range* RESTRICT sent, int sentRanges,
           int n, int k, int length, int z, int stairStart, int stairSteps, int floatInput,
           float sign, int punctured, int measures, float scale, float relativeBeta, float beta,
           float perBeta, float messageLimit, int typicalSteps, float trickle, float inputLimit,
           int e, int modulationOrder, int bufferLength, int gapStart, int gapEnd, int first,
           int fillerStart, int fillerEnd, int hasEarlier, int buffered, int combines) {
  SHARED Sample sample;
  SHARED int usedLengths[BUFFER_COLUMNS];
  const Arithmetic numbers = {scale, relativeBeta, beta, perBeta, messageLimit, typicalSteps};
  const Recovery recovery = {e, modulationOrder, bufferLength, gapStart, gapEnd, first};
  const Staircase staircase = {stairStart, stairSteps, z};
  const int received = e ? e : n;
  GLOBAL const u8* llr = llrs + (i64)GROUP * received * (floatInput ? 4 : 1);
  GLOBAL Word* frame = frames + (i64)GROUP * length;
  const i64 bufferStart = buffered ? (i64)GROUP * bufferLength : 0;
  GLOBAL float* buffer = buffers + bufferStart;

  for (int at = ITEM; buffered && at < bufferLength; at += GROUP_SIZE) {
    const float earlier = hasEarlier ? harqIn[bufferStart + at] : 0.0f;
    buffer[at] = combine(recovery, llr, floatInput, sign, at, earlier);
  }
  for (int slot = ITEM; punctured && !e && slot < length; slot += GROUP_SIZE) frame[slot] = 0;
  BARRIER();
  const int bufferColumns = combines ? (bufferLength + z - 1) / z : 0;
  for (int column = ITEM; column < bufferColumns; column += GROUP_SIZE) {
    usedLengths[column] = usedLength(recovery, buffer, z, column);
  }
  BARRIER();

  int total = combines ? 0 : received;
  for (int column = 0; column < bufferColumns; column++) total += usedLengths[column];
  if (!measures) total = 0;
  for (int i = ITEM; i < sampleSize(total); i += GROUP_SIZE) {
    int index = sampledIndex(total, i);
    if (combines) {
      sample.keys[i] = keyOf(buffer[locateCombined(recovery, usedLengths, z, index)]);
    } else {
      if (e) index = deinterleave(recovery, turnInOrder(recovery, index));
      sample.keys[i] = keyOf(loadLlr(llr, floatInput, index));
    }
  }
  const Magnitude typical = typicalMagnitude(&sample, total, k);
  Scaling scaling = choose(numbers, typical);
  // A sum already has our sign.
  if (!combines) scaling.scale *= sign;
  if (punctured || typical.manyErased) scaling.trickle = trickle;
  if (ITEM == 0) scalings[GROUP] = scaling;

  for (int index = ITEM; !e && index < n; index += GROUP_SIZE) {
    const int slot = slotOf(staircase, positionOf(sent, sentRanges, index));
    const float value = loadLlr(llr, floatInput, index);
    if (slot < length) frame[slot] = quantize(value, scaling.scale, inputLimit);
  }
  // In the order received: by position, every sector would be read once for each bit of a symbol.
  for (int index = ITEM; !combines && index < e; index += GROUP_SIZE) {
    const int position = receivedAt(recovery, index) + 2 * z;
    const float value = loadLlr(llr, floatInput, index);
    if (position < length) frame[position] = quantize(value, scaling.scale, inputLimit);
  }
  for (int position = ITEM; e && position < length; position += GROUP_SIZE) {
    const int at = position - 2 * z;
    float value = 0.0f;
    if (at >= 0 && at < bufferLength) {
      if (combines) {
        value = buffer[at];
      } else if (firstTurn(recovery, at) < e) {
        continue;
      }
    }
    const int filler = position >= fillerStart && position < fillerEnd;
    frame[position] = filler ? (Word)inputLimit : quantize(value, scaling.scale, inputLimit);
  }
}
