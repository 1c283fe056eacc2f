// Reed-Solomon decoding, with a work group for each frame. The steps and names are those of
// corrector.cpp and key-equation.h. The frame stays in shared memory from its load to its store.

#define RS_GROUP 64
#define RS_MOST_FRAME 2040
#define RS_MOST_CELLS 512
// The logarithm that stands for 0. Every sum with it falls among the zeros at the end of `powers`.
#define RS_NO_LOG 510
#define RS_POWERS (2 * RS_NO_LOG + 1)

// The exponent that follows `exponent` in steps of `step`, both below 255.
FUNCTION int nextExponent(int exponent, int step) {
  const int sum = exponent + step;
  return sum < 255 ? sum : sum - 255;
}

KERNEL(RS_GROUP)
decodeReedSolomon(GLOBAL const u8* RESTRICT received, GLOBAL const u8* RESTRICT erasures,
                  GLOBAL const u8* RESTRICT logTable, GLOBAL const u8* RESTRICT powerTable,
                  GLOBAL const u8* RESTRICT elements, GLOBAL const u8* RESTRICT byteOf,
                  GLOBAL u8* data, GLOBAL u8* ok, GLOBAL int* corrected, GLOBAL u8* wordOk,
                  GLOBAL u8* codeword, int n, int parity, int depth, int firstRoot, int rootStep,
                  int erasureBytes, int packed, int keepsCodeword) {
  SHARED u16 logs[256];
  SHARED u8 powers[RS_POWERS];
  SHARED u8 frame[RS_MOST_FRAME];
  // As logarithms: the word and then the solved cells, `earlier`, and the erasures' locators.
  SHARED u16 terms[RS_MOST_CELLS];
  SHARED u16 earlier[RS_MOST_CELLS];
  SHARED u8 erased[256];
  // A step reads one half and writes the other.
  SHARED u32 cells[2 * RS_MOST_CELLS];
  SHARED u8 values[256];
  SHARED u32 erasedCount, rootCount, changedCount;

  const i64 item = GROUP;
  const int frameBytes = n * depth, dataBytes = (n - parity) * depth;
  for (int i = ITEM; i < 256; i += RS_GROUP) logs[i] = i == 0 ? RS_NO_LOG : logTable[i];
  for (int i = ITEM; i < RS_POWERS; i += RS_GROUP) powers[i] = i < RS_NO_LOG ? powerTable[i] : 0;
  for (int i = ITEM; i < frameBytes; i += RS_GROUP) frame[i] = received[item * frameBytes + i];
  if (ITEM == 0) erasedCount = changedCount = 0;
  BARRIER();

  int allFound = 1;
  for (int word = 0; word < depth; word++) {
    for (int p = ITEM; p < n; p += RS_GROUP) {
      const int at = p * depth + word;
      terms[p] = logs[elements[frame[at]]];
      const int mark = erasureBytes ? erasures[item * erasureBytes + (packed ? at / 8 : at)] : 0;
      if (packed ? mark << at % 8 & 0x80 : mark) {
        erased[ATOMIC_ADD(&erasedCount, 1)] = (n - 1 - p) * rootStep % 255;
      }
    }
    for (int i = ITEM; i <= 2 * parity + 1; i += RS_GROUP) cells[i] = cells[RS_MOST_CELLS + i] = 0;
    if (ITEM == 0) rootCount = 0;
    BARRIER();

    // With few syndromes, several work items share each.
    const int count = erasedCount, most = (parity + min(count, parity)) / 2, top = parity + most;
    const int shares = max(RS_GROUP / parity, 1);
    for (int task = ITEM; task < parity * shares; task += RS_GROUP) {
      const int j = task % parity, first = task / parity, root = (firstRoot + j) * rootStep % 255;
      const int stride = root * shares % 255;
      u32 sum = 0;
      for (int i = first, exponent = root * first % 255; i < n; i += shares) {
        sum ^= powers[terms[n - 1 - i] + exponent];
        exponent = nextExponent(exponent, stride);
      }
      ATOMIC_XOR(&cells[j], sum);
    }
    if (ITEM == 0) cells[top] = 1;
    BARRIER();

    u32 any = 0;
    for (int j = 0; j < parity; j++) any |= cells[j];
    const int steps = any != 0 && count <= parity ? parity : 0;
    int degree = steps ? count : 0;
    for (int step = 0; step < steps; step++) {
      const int from = step % 2 * RS_MOST_CELLS, to = RS_MOST_CELLS - from;
      const int by = step < count ? erased[step] : logs[cells[from]];
      const int grows = step >= count && by != RS_NO_LOG && 2 * degree <= step + count;
      for (int i = ITEM; i <= top; i += RS_GROUP) {
        const int moved = cells[from + i + 1];
        const int term = step <= count ? logs[cells[from + i]] : earlier[i];
        cells[to + i] = moved ^ powers[by + term];
        earlier[i] = grows ? logs[powers[logs[moved] + 255 - by]] : term;
      }
      if (grows) degree = step + 1 + count - degree;
      BARRIER();
    }
    const int solved = steps % 2 * RS_MOST_CELLS;
    for (int i = ITEM; i <= top; i += RS_GROUP) terms[i] = logs[cells[solved + i]];
    BARRIER();

    const int searched = degree > 0 && degree <= most ? n : 0;
    for (int p = ITEM; p < searched; p += RS_GROUP) {
      const int inverse = (255 - (n - 1 - p)) * rootStep % 255;
      int sum = 0, odd = 0, evaluated = 0;
      for (int i = 0, exponent = 0; i <= degree; i++) {
        const int term = powers[terms[most + i] + exponent];
        sum ^= term;
        odd ^= i % 2 ? term : 0;
        evaluated ^= i < degree ? powers[terms[i] + exponent] : 0;
        exponent = nextExponent(exponent, inverse);
      }
      const int scale = (inverse * (firstRoot + parity) + RS_NO_LOG - logs[odd]) % 255;
      values[p] = sum == 0 ? byteOf[powers[logs[evaluated] + scale]] : 0;
      if (sum == 0) ATOMIC_ADD(&rootCount, 1);
    }
    if (ITEM == 0) erasedCount = 0;
    BARRIER();

    const int found = count <= parity && (int)rootCount == degree;
    for (int p = ITEM; p < (found ? searched : 0); p += RS_GROUP) {
      frame[p * depth + word] ^= values[p];
      if (values[p] != 0) ATOMIC_ADD(&changedCount, 1);
    }
    if (ITEM == 0) wordOk[item * depth + word] = found;
    allFound &= found;
    BARRIER();
  }

  for (int i = ITEM; i < frameBytes; i += RS_GROUP) {
    if (i < dataBytes) data[item * dataBytes + i] = frame[i];
    if (keepsCodeword) codeword[item * frameBytes + i] = frame[i];
  }
  if (ITEM == 0) {
    ok[item] = allFound;
    corrected[item] = changedCount;
  }
}
