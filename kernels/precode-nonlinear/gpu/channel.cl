// Prepares channels around reduceBases, as channel.cpp does. A real channel is held transposed,
// [m, n], so that neighbouring work items take neighbouring users. So are M and mu.

#define MOST_USERS 128

// A group for each channel.
KERNEL(256)
loadRows(GLOBAL const float* RESTRICT channel, GLOBAL float* RESTRICT rows,
         GLOBAL float* RESTRICT rowScales, GLOBAL float* RESTRICT strongest, int m, int n) {
  SHARED float parts[256];
  GLOBAL const float* own = channel + GROUP * m * (n / 2);
  float largest = 0.0f;
  for (int at = ITEM; at < m * (n / 2); at += GROUP_SIZE) largest = fmax(largest, fabs(own[at]));
  parts[ITEM] = largest;
  BARRIER();
  for (int at = 0; at < GROUP_SIZE; at++) largest = fmax(largest, parts[at]);
  BARRIER();
  const float scale = normalisingScale(largest);
  float most = 0.0f;
  for (int k = ITEM; k < n; k += GROUP_SIZE) {
    const int imaginary = k >= n / 2;
    float energy = 0.0f;
    for (int i = 0; i < m; i += 2) {
      const Complex entry = scaled(loadComplex(own, (k % (n / 2) * m + i) / 2), scale);
      rows[(GROUP * m + i) * n + k] = imaginary ? entry.im : entry.re;
      rows[(GROUP * m + i + 1) * n + k] = imaginary ? entry.re : -entry.im;
      energy = addSquare(energy, entry);
    }
    most = fmax(most, energy);
  }
  parts[ITEM] = most;
  BARRIER();
  if (ITEM > 0) return;
  for (int at = 0; at < GROUP_SIZE; at++) most = fmax(most, parts[at]);
  rowScales[GROUP] = scale;
  strongest[GROUP] = most;
}

// A group for each channel.
ROOMY_KERNEL(256)
orthogonaliseRows(GLOBAL const float* RESTRICT rows, GLOBAL float* starred, GLOBAL float* leaks,
                  GLOBAL float* RESTRICT weights, int m, int n) {
  SHARED float energy[MOST_USERS], full[MOST_USERS];
#if ON_CHIP
  SHARED float mu[MOST_COLUMNS * PITCH(MOST_COLUMNS)];
#else
  GLOBAL float* mu = leaks + GROUP * n * n;
#endif
  GLOBAL float* own = starred + GROUP * m * n;
  factor(rows + GROUP * m * n, 1.0f, own, own, mu, energy, full, m, n, 0, 1e-10f);
#if ON_CHIP
  for (int at = ITEM; at < n * n; at += GROUP_SIZE) {
    if (at % n > at / n) leaks[GROUP * n * n + at] = mu[at / n * PITCH(n) + at % n];
  }
#endif
  for (int k = ITEM; k < n; k += GROUP_SIZE) {
    weights[GROUP * n + k] = energy[k] > 0.0f ? 1.0f / energy[k] : 0.0f;
  }
}

// A work item for each column of each basis.
KERNEL(256)
formTriangles(GLOBAL const float* RESTRICT leaks, GLOBAL const float* RESTRICT weights,
              GLOBAL float* bases, int count, int n, int reducesInverse) {
  const int at = GROUP * GROUP_SIZE + ITEM, own = at / n, k = at % n;
  if (at >= count) return;
  GLOBAL const float* mu = leaks + own * n * n;
  GLOBAL float* column = bases + own * n * n + k;
  int independent = 1;
  for (int j = 0; j < n; j++) {
    float entry = j == k ? 1.0f : j < k && !reducesInverse ? mu[j * n + k] : 0.0f;
    for (int l = k; reducesInverse && l < j; l++) entry = fma(-mu[l * n + j], column[l * n], entry);
    column[j * n] = entry;
    independent &= weights[own * n + j] > 0.0f;
  }
  for (int j = 0; j < n; j++) {
    const float root = sqrt(weights[own * n + j]), length = reducesInverse ? root : 1.0f / root;
    column[j * n] = independent ? clampFinite(column[j * n] * length, 3e38f) : (float)(j == k);
  }
}

// One column's part in step p, which brings a row with an odd pivot to row p.
FUNCTION void eliminate(GLOBAL u32* column, SHARED_POINTER const u32* pivots, int p, int n) {
  int odd = p;
  for (int i = n - 1; i >= p; i--) odd = pivots[i] % 2 ? i : odd;
  u32 inverse = pivots[odd];
  for (int step = 0; step < 4; step++) inverse *= 2 - pivots[odd] * inverse;
  const u32 lead = column[odd * 2 * n] * inverse;
  const u32 displaced = column[p * 2 * n] - pivots[p] * lead;
  for (int i = 0; i < n; i++) {
    column[i * 2 * n] = i == p ? lead : i == odd ? displaced : column[i * 2 * n] - pivots[i] * lead;
  }
}

// Gauss-Jordan elimination modulo 2^32: a group for each T, and a work item for each column of
// [T I], which is formed in `tableau`.
KERNEL(256)
invertTransforms(GLOBAL const u32* RESTRICT transforms, GLOBAL u32* tableau,
                 GLOBAL u32* RESTRICT mix, GLOBAL u8* RESTRICT verified, int n) {
  SHARED u32 pivots[2 * MOST_USERS];
  SHARED int word;
  const int first = GROUP * n * n, width = 2 * n, l = ITEM % n;
  GLOBAL u32* rows = tableau + 2 * first;
  for (int i = 0; i < n; i++) {
    rows[i * width + ITEM] = ITEM < n ? transforms[first + i * n + l] : (u32)(i == l);
  }
  BARRIER();
  for (int p = 0; p < n; p++) {
    pivots[ITEM] = rows[l * width + p];
    BARRIER();
    eliminate(rows + ITEM, pivots, p, n);
    BARRIER();
  }
  int wrapped = 0;
  for (int at = ITEM; at < n * n; at += width) {
    const u32 entry = rows[(n - 1 - at % n) * width + n + at / n];
    mix[first + at] = entry;
    wrapped |= entry + (1u << 24) >= 1u << 25;
  }
  const int fails = unite(&word, wrapped);
  if (ITEM == 0 && fails) verified[GROUP] = 0;
}

// A work item for each entry of M H, which it sums with 48 bits.
KERNEL(256)
mixRows(GLOBAL const float* RESTRICT rows, GLOBAL const int* RESTRICT mix,
        GLOBAL float* RESTRICT mixed, int count, int m, int n) {
  const int at = GROUP * GROUP_SIZE + ITEM, own = at / (m * n), k = at % n;
  if (at >= count) return;
  Wide sum = wideOf(0.0f, 0.0f);
  for (int l = 0; l < n; l++) {
    const int weight = mix[(own * n + l) * n + k];
    if (weight == 0) continue;
    const Wide whole = wideOf((float)(weight - weight % 256), (float)(weight % 256));
    sum = addWideProduct(sum, wideOf(rows[at - k + l], 0.0f), whole);
  }
  mixed[at] = sum.high;
}

// A work item for each b*, which it sweeps a second time in `spare`. `filters` is [n, m].
KERNEL(256)
finishFilters(GLOBAL const float* RESTRICT starred, GLOBAL const float* RESTRICT weights,
              GLOBAL const float* RESTRICT firstWeights, GLOBAL const float* RESTRICT strongest,
              GLOBAL float* RESTRICT spare, GLOBAL float* RESTRICT filters,
              GLOBAL u8* RESTRICT verified, int count, int m, int n, int isReduced) {
  const int at = GROUP * GROUP_SIZE + ITEM, own = at / n, k = at % n;
  if (at >= count) return;
  GLOBAL const float* from = starred + own * m * n;
  GLOBAL float* column = spare + own * m * n + k;
  for (int row = 0; row < m * n; row += n) column[row] = from[row + k];
  for (int j = k - 1; j >= 0; j--) {
    float along = 0.0f;
    for (int row = 0; row < m * n; row += n) along = fma(from[row + j], column[row], along);
    along *= weights[own * n + j];
    for (int row = 0; row < m * n; row += n) column[row] = fma(-from[row + j], along, column[row]);
  }
  for (int i = 0; i < m; i++) filters[at * m + i] = column[i * n] * weights[at];
  if (k > 0) return;
  int verdict = isReduced ? verified[own] : 1;
  float sum = 0.0f;
  for (int j = at; j < at + n; j++) {
    verdict &= weights[j] > 0.0f && firstWeights[j] > 0.0f;
    sum += weights[j];
  }
  // As kMostMagnification in channel.cpp.
  verified[own] = (u8)(verdict && strongest[own] * sum < 4e9f);
}
