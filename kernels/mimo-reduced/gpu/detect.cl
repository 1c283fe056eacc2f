// Reduction-aided detection around reduceBases, as detect.cpp has it. `m` and `n` are the sides of
// the real basis.

KERNEL(256)
formChannelBases(GLOBAL const float* RESTRICT channel, GLOBAL const float* RESTRICT noiseVariance,
                 GLOBAL float* RESTRICT bases, int count, int receive, int transmit, int m, int n) {
  const int at = GROUP * GROUP_SIZE + ITEM;
  if (at >= count) return;
  const int own = at / (m * n), i = at / n % m, k = at % n, imaginary = k >= transmit;
  if (i >= 2 * receive) {
    const float variance = fmax(noiseVariance[own], 0.0f) * (n > transmit ? 1.0f : 0.5f);
    bases[at] = i - 2 * receive == k ? sqrt(variance) : 0.0f;
    return;
  }
  const Complex entry = loadComplex(channel, (own * receive + i / 2) * transmit + k % transmit);
  bases[at] = i % 2 ? (imaginary ? entry.re : entry.im) : imaginary ? -entry.im : entry.re;
}

// What a channel's vectors share, with a work item for each row of each basis: B 1/2, scaled, and
// the transposes of mu and the transform, in which neighbouring coordinates lie side by side.
KERNEL(256)
prepareRounding(GLOBAL const float* RESTRICT bases, GLOBAL const float* RESTRICT scales,
                GLOBAL const float* RESTRICT mu, GLOBAL const int* RESTRICT transform,
                GLOBAL float* RESTRICT centres, GLOBAL float* RESTRICT muColumns,
                GLOBAL int* RESTRICT transformColumns, int count, int m, int n) {
  const int row = GROUP * GROUP_SIZE + ITEM, own = row / m, j = row % m, first = own * n * n;
  if (row >= count) return;
  float sum = 0.0f;
  for (int k = 0; k < n; k++) sum = fma(bases[row * n + k], 0.5f * scales[own], sum);
  centres[row] = sum;
  for (int k = 0; j < n && k < n; k++) {
    if (j < k) muColumns[first + k * n + j] = mu[first + j * n + k];
    transformColumns[first + k * n + j] = transform[first + j * n + k];
  }
}

// A work item for each coordinate, and as many vectors to a group as fit.
KERNEL(256)
roundVectors(GLOBAL const float* RESTRICT bases, GLOBAL const float* RESTRICT received,
             GLOBAL const float* RESTRICT centres, GLOBAL const float* RESTRICT orthogonal,
             GLOBAL const float* RESTRICT gains, GLOBAL const float* RESTRICT muColumns,
             GLOBAL const int* RESTRICT transformColumns, GLOBAL const float* RESTRICT scales,
             GLOBAL const u8* RESTRICT verified, GLOBAL u8* RESTRICT labels, GLOBAL u8* RESTRICT ok,
             int vectors, int perChannel, int receive, int transmit, int m, int n,
             int bitsPerSymbol, int sic) {
  SHARED float solved[256], point[256];
  SHARED int heard[256];
  const int j = ITEM % n, first = ITEM - j, place = GROUP * (GROUP_SIZE / n) + ITEM / n;
  const int vector = min(place, vectors - 1), own = vector / perChannel;
  const float spacing = 2.0f * unitOf(bitsPerSymbol);
  float z = 0.0f;
  for (int i = 0; i < m; i++) {
    const float y = i < 2 * receive ? received[vector * 2 * receive + i] * scales[own] : 0.0f;
    z = fma(orthogonal[(own * m + i) * n + j], fma(y, 1.0f / spacing, -centres[own * m + i]), z);
  }
  // The rows that MMSE adds would hide a column of zeros from the reducer.
  int row = 0;
  while (row < 2 * receive && bases[(own * m + row) * n + j] == 0.0f) row++;
  heard[ITEM] = row < 2 * receive;
  z *= gains[own * n + j];
  for (int k = n - 1; k >= 0; k--) {
    if (j == k) solved[ITEM] = sic ? floor(z + 0.5f) : z;
    BARRIER();
    if (j < k) z = fma(-muColumns[(own * n + k) * n + j], solved[first + k], z);
  }
  float level = 0.5f;
  for (int k = 0; k < n; k++) {
    const float whole = sic ? solved[first + k] : floor(solved[first + k] + 0.5f);
    level = fma((float)transformColumns[(own * n + k) * n + j], whole, level);
  }
  point[ITEM] = level * spacing;
  BARRIER();
  if (place >= vectors || j >= transmit) return;
  const Complex x = complexOf(point[ITEM], n > transmit ? point[ITEM + transmit] : 0.0f);
  labels[vector * transmit + j] = (u8)decide(x, bitsPerSymbol);
  if (j > 0) return;
  int verdict = verified[own];
  for (int k = 0; k < transmit; k++) verdict &= heard[first + k];
  ok[vector] = (u8)verdict;
}
