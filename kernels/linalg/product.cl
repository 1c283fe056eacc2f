// Gram products A^H A of row-major complex matrices. It follows team.cl.

// The power of two that brings the largest of a team's `count` floats near 1. Every work item of
// the group calls it, and `room` has an entry for each.
FUNCTION float scaleOfTeam(GLOBAL const float* values, int count, SHARED_POINTER float* room,
                           int team) {
  float largest = 0.0f;
  for (int at = memberOf(team); at < count; at += team) largest = fmax(largest, fabs(values[at]));
  largest = largestOfTeam(largest, room, team);
  return largest > 0.0f ? normalisingScale(largest) : 1.0f;
}

// The lower triangle for one small matrix. Its rows pass through `stage`, which has an entry for
// each of the team's work items, at least n.
FUNCTION void gramOfTeam(GLOBAL const float* a, int rows, int n, float scale,
                         SHARED_POINTER Complex* stage, SHARED_POINTER Complex* gram, int team) {
  const int member = memberOf(team);
  for (int top = 0; top < rows; top += team / n) {
    const int count = min(team / n, rows - top) * n;
    if (member < count) stage[member] = scaled(loadComplex(a, top * n + member), scale);
    BARRIER();
    for (int at = member; at < n * n; at += team) {
      const int j = at / n, k = at % n;
      Complex sum = complexOf(0.0f, 0.0f);
      for (int row = 0; k <= j && row < count; row += n)
        sum = addProduct(sum, conjugateOf(stage[row + j]), stage[row + k]);
      gram[at] = top == 0 ? sum : complexOf(gram[at].re + sum.re, gram[at].im + sum.im);
    }
    BARRIER();
  }
}

// A group for each matrix of `floats` floats.
KERNEL(256)
findScales(GLOBAL const float* RESTRICT matrices, GLOBAL float* RESTRICT scales, int floats) {
  SHARED float room[256];
  const float scale = scaleOfTeam(matrices + GROUP * floats, floats, room, GROUP_SIZE);
  if (ITEM == 0) scales[GROUP] = scale;
}

// A group of 256 for each tile of 16 by 16 in the lower triangle of each product, which also writes
// that tile's mirror image. `scales` is read only if `isScaled`.
KERNEL(256)
multiplyGram(GLOBAL const float* RESTRICT matrices, GLOBAL const float* RESTRICT scales,
             GLOBAL float* RESTRICT grams, int rows, int n, int isScaled) {
  SHARED Complex left[256], right[256];
  const int side = (n + 15) / 16, tiles = side * (side + 1) / 2, own = GROUP / tiles;
  int down = 0, across = GROUP % tiles;
  while (across > down) across -= ++down;
  const int high = ITEM / 16, low = ITEM % 16, j = 16 * down + high, k = 16 * across + low;
  const float scale = isScaled ? scales[own] : 1.0f;
  const Complex zero = complexOf(0.0f, 0.0f);
  Complex total = zero;
  for (int top = 0; top < rows; top += 16) {
    const int row = (own * rows + top + high) * n, inside = top + high < rows;
    left[ITEM] = zero;
    right[ITEM] = zero;
    if (inside && 16 * down + low < n)
      left[ITEM] = scaled(loadComplex(matrices, row + 16 * down + low), scale);
    if (inside && k < n) right[ITEM] = scaled(loadComplex(matrices, row + k), scale);
    BARRIER();
    Complex sum = zero;
    for (int i = 0; i < 256; i += 16)
      sum = addProduct(sum, conjugateOf(left[i + high]), right[i + low]);
    total = complexOf(total.re + sum.re, total.im + sum.im);
    BARRIER();
  }
  if (j >= n || k > j) return;
  if (k < j) storeComplex(grams, (own * n + k) * n + j, conjugateOf(total));
  storeComplex(grams, (own * n + j) * n + k, complexOf(total.re, k < j ? total.im : 0.0f));
}
