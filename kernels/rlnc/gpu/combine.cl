// Linear combinations of rows. A work item makes 8 bytes of 8 rows, so that each source byte is
// loaded and spread into masks once for all of them.

#define ROWS 8
#define WORDS 2

// A work item for every 16 coefficients of a row. It fills `matrix`, and the headers.
KERNEL(256)
prepareCoefficients(GLOBAL const u8* coefficients, GLOBAL const u32* draw, GLOBAL u8* matrix,
                    GLOBAL u8* combined, int items, int rows, int terms, int header, int step,
                    int drawn, int binary, int systematic) {
  const int blocks = (terms + 15) / 16;
  const i64 id = (i64)GROUP * GROUP_SIZE + ITEM;
  const i64 row = id / blocks;
  if (row >= (i64)items * rows) return;
  const int block = (int)(id % blocks);
  u32 words[4] = {0, 0, 0, 0};
  u32 packet = 0;
  if (drawn) {
    GLOBAL const u32* own = draw + 4 * (row / rows);
    packet = own[2] + (u32)(row % rows);
    randomBlockOf(own, packet, STREAM_COEFFICIENTS, block, words);
  }
#pragma unroll
  for (int i = 0; i < 16; i++) {
    const int term = 16 * block + i;
    if (term >= terms) continue;
    u32 value = words[i / 4] >> (8 * (i % 4)) & (binary ? 1 : 255);
    if (!drawn) value = coefficients[row * terms + term];
    if (drawn && systematic && packet < (u32)terms) value = packet == (u32)term;
    matrix[row * terms + term] = (u8)value;
    if (header) combined[row * step + term] = (u8)value;
  }
}

// `multiples` holds c x^b at 8 c + b. A work item's bytes lie `lanes` apart, so that neighbours
// read neighbouring bytes and rows need no alignment.
LONE_KERNEL(256)
combineRows(GLOBAL const u8* RESTRICT held, GLOBAL const u8* RESTRICT sources,
            GLOBAL const u8* RESTRICT matrix, GLOBAL const u8* RESTRICT multiples,
            GLOBAL u8* RESTRICT combined, int items, int rows, int heldRows, int terms, int width,
            int skip, int step) {
  SHARED ALIGNED(16) u32 repeated[256 * 8];
  for (int i = ITEM; i < 256 * 8; i += GROUP_SIZE) repeated[i] = multiples[i] * 0x01010101u;
  BARRIER();

  const int length = width - skip;
  const int lanes = (length + 4 * WORDS - 1) / (4 * WORDS), bands = (rows + ROWS - 1) / ROWS;
  const i64 id = (i64)GROUP * GROUP_SIZE + ITEM;
  const i64 item = id / lanes / bands;
  if (item >= items) return;
  const int lane = (int)(id % lanes), first = (int)(id / lanes % bands) * ROWS;
  GLOBAL const u8* weights = matrix + (item * rows + first) * terms;

  u32 sum[ROWS * WORDS];
#pragma unroll
  for (int i = 0; i < ROWS * WORDS; i++) sum[i] = 0;
#pragma unroll 1
  for (int term = 0; term < terms; term++) {
    GLOBAL const u8* source = term < heldRows
                                  ? held + (item * heldRows + term) * width
                                  : sources + (item * (terms - heldRows) + term - heldRows) * width;
    u32 masks[8 * WORDS];
#pragma unroll
    for (int w = 0; w < WORDS; w++) {
      u32 word = 0;
#pragma unroll
      for (int i = 0; i < 4; i++) {
        const int at = lane + (4 * w + i) * lanes;
        if (at < length) word |= (u32)source[skip + at] << (8 * i);
      }
#pragma unroll
      for (int bit = 0; bit < 8; bit++) masks[8 * w + bit] = (word >> bit & 0x01010101u) * 255;
    }
#pragma unroll
    for (int row = 0; row < ROWS; row++) {
      const int weight = first + row < rows ? weights[row * terms + term] : 0;
#pragma unroll
      for (int i = 0; i < 8 * WORDS; i++) {
        sum[WORDS * row + i / 8] ^= masks[i] & repeated[8 * weight + i % 8];
      }
    }
  }
#pragma unroll
  for (int row = 0; row < ROWS; row++) {
    const i64 start = (item * rows + first + row) * step + step - length;
#pragma unroll
    for (int i = 0; i < 4 * WORDS; i++) {
      const int at = lane + i * lanes;
      if (first + row < rows && at < length) {
        combined[start + at] = (u8)(sum[WORDS * row + i / 4] >> (8 * (i % 4)));
      }
    }
  }
}
