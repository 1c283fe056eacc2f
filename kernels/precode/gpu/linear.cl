// Wiener-filter precoding for clusters that work apart. filter.h and gains.h explain the scales.

// A group of 256 for each cluster of each channel, or for each sum of `grams` Gram matrices.
ROOMY_KERNEL(256)
designMaps(GLOBAL const float* RESTRICT source, GLOBAL const float* RESTRICT noiseVariance,
           GLOBAL const int* RESTRICT ends, GLOBAL const float* RESTRICT factors,
           GLOBAL float* RESTRICT maps, GLOBAL float* RESTRICT effects,
           GLOBAL float* RESTRICT amplitudes, GLOBAL u8* RESTRICT regular, int n, int antennas,
           int clusters, int grams, int perUser, float ridge, float level) {
  SHARED Complex gram[1024], w[1024], inverse[1024], line[32];
  SHARED float room[256];
  const int item = GROUP / clusters, c = GROUP % clusters;
  const int first = c == 0 ? 0 : ends[c - 1], size = ends[c] - first;
  GLOBAL const float* h = source + 2 * (item * n * (antennas + grams * n) + first);
  const Complex zero = complexOf(0.0f, 0.0f);

  float largest = 0.0f;
  for (int at = ITEM; at < 2 * n * size; at += 256)
    largest = fmax(largest, fabs(h[at / (2 * size) * 2 * antennas + at % (2 * size)]));
  for (int at = ITEM; at < grams * n; at += 256)
    largest = fmax(largest, sqrt(fabs(h[2 * (at * n + at % n)])));
  const float scale = normalisingScale(largestOfTeam(largest, room, 256));

  for (int at = ITEM; at < n * n; at += 256) {
    const int j = at / n, k = at % n;
    Complex sum = zero;
    for (int g = 0; g < grams; g++) {
      const Complex entry =
          scaled(scaled(loadComplex(h, (g * n + min(j, k)) * n + max(j, k)), scale), scale);
      sum = complexOf(sum.re + entry.re, sum.im + entry.im * (float)((j < k) - (j > k)));
    }
    gram[at] = sum;
  }
  // Rows of 31 antennas pass through `w`. The odd length spreads a column over the banks.
  for (int top = 0; top < size; top += 31) {
    const int count = min(31, size - top);
    for (int at = ITEM; at < n * count; at += 256)
      w[at / count * 31 + at % count] =
          scaled(loadComplex(h, at / count * antennas + top + at % count), scale);
    BARRIER();
    for (int at = ITEM; at < n * n; at += 256) {
      Complex sum = zero;
      for (int b = 0; b < count; b++)
        sum = addProduct(sum, w[at / n * 31 + b], conjugateOf(w[at % n * 31 + b]));
      gram[at] = complexOf(gram[at].re + sum.re, gram[at].im + sum.im);
    }
    BARRIER();
  }
  BARRIER();
  float strongest = 0.0f;
  for (int k = 0; k < n; k++) strongest = fmax(strongest, gram[k * n + k].re);
  const float shrink = strongest > 0.0f ? 1.0f / strongest : 0.0f,
              amplitude = sqrt(strongest) / scale;
  const float ratio =
      clampFinite(noiseVariance[item] * scale * scale * ridge * factors[c] * shrink, 1e30f);
  for (int at = ITEM; at < n * n; at += 256) w[at] = scaled(gram[at], shrink / (1.0f + ratio));
  BARRIER();
  const int sound = invertCholesky(w, n, ratio / (1.0f + ratio), line, room, maps, 0.0f, 256);
  for (int at = ITEM; at < n * n; at += 256) {
    Complex sum = zero;
    for (int i = 0; i < n; i++)
      sum = addProduct(sum, conjugateOf(w[i * n + at / n]), w[i * n + at % n]);
    inverse[at] = sum;
  }
  BARRIER();
  for (int at = ITEM; at < n * n; at += 256) {
    Complex sum = zero;
    for (int i = 0; i < n; i++)
      sum = addProduct(sum, inverse[at / n * n + i], gram[i * n + at % n]);
    w[at] = scaled(sum, shrink);
  }
  BARRIER();
  for (int u = ITEM; u < n; u += 256) {
    Complex sum = zero;
    // Each row starts so that neighbours lie an odd distance apart, in different banks.
    for (int i = 0; i < n; i++) {
      const int k = u * n + (i + (n % 2 ? 0 : u)) % n;
      sum = addProduct(sum, inverse[k], conjugateOf(w[k]));
    }
    room[u] = sum.re;
  }
  BARRIER();
  float total = 0.0f;
  for (int u = 0; u < n; u++) total += room[u];
  for (int at = ITEM; at < n * n; at += 256) {
    const float energy = perUser ? room[at / n] * (float)n : total;
    const float weight = energy > 0.0f ? 1.0f / sqrt(energy) : 0.0f;
    storeComplex(maps, GROUP * n * n + at,
                 scaled(inverse[at], clampFinite(weight * level / amplitude, 3e38f)));
    storeComplex(effects, GROUP * n * n + at, scaled(w[at], weight));
  }
  if (ITEM == 0) {
    amplitudes[GROUP] = fmin(amplitude, 3e38f);
    regular[GROUP] = (u8)(sound && strongest > 0.0f);
  }
}

// A group of 32 for each channel, and a work item for each user.
ROOMY_KERNEL(256)
findGains(GLOBAL const float* RESTRICT effects, GLOBAL const float* RESTRICT amplitudes,
          GLOBAL const u8* RESTRICT regular, GLOBAL const float* RESTRICT noiseVariance,
          GLOBAL float* RESTRICT gain, GLOBAL float* RESTRICT userGain, GLOBAL u8* RESTRICT ok,
          int n, int clusters, int wantsUserGain, float level, float noiseWeight) {
  SHARED float wanted[32], heard[32];
  const int first = GROUP * clusters;
  float largest = 1e-37f, trace = 0.0f, total = 0.0f;
  int sound = 1;
  for (int c = first; c < first + clusters; c++) {
    largest = fmax(largest, amplitudes[c]);
    sound &= regular[c];
  }
  const float unit = largest * level, noise = noiseVariance[GROUP] * noiseWeight / unit;
  for (int k = ITEM; k < n; k += GROUP_SIZE) {
    heard[k] = 0.0f;
    for (int j = 0; j < n; j++) {
      Complex sum = complexOf(0.0f, 0.0f);
      for (int c = first; c < first + clusters; c++)
        sum = addProduct(sum, loadComplex(effects, (c * n + j) * n + k),
                         complexOf(amplitudes[c] / largest, 0.0f));
      heard[k] = addSquare(heard[k], sum);
      if (j == k) wanted[k] = sum.re;
    }
    if (wantsUserGain)
      userGain[GROUP * n + k] = clampFinite(wanted[k] / (unit * heard[k] + noise), 3e38f);
  }
  BARRIER();
  if (ITEM > 0) return;
  for (int k = 0; k < n; k++) {
    sound &= fabs(wanted[k]) > 0.0f;
    trace += wanted[k];
    total += heard[k];
  }
  gain[GROUP] = clampFinite(trace / (unit * total + noise * (float)n), 3e38f);
  ok[GROUP] = (u8)sound;
}

FUNCTION void storeFinite(GLOBAL float* array, int at, Complex value) {
  storeComplex(array, at, complexOf(clampFinite(value.re, 3e38f), clampFinite(value.im, 3e38f)));
}

// A work item for each entry of `whitened`, which is [vectors, clusters, users].
KERNEL(256)
whitenVectors(GLOBAL const float* RESTRICT maps, GLOBAL const float* RESTRICT symbols,
              GLOBAL float* RESTRICT whitened, int vectors, int perChannel, int n, int clusters) {
  const int at = GROUP * GROUP_SIZE + ITEM, vector = at / n / clusters;
  if (vector >= vectors) return;
  const int own = vector / perChannel * clusters + at / n % clusters;
  Complex sum = complexOf(0.0f, 0.0f);
  for (int j = 0; j < n; j++)
    sum = addProduct(sum, conjugateOf(loadComplex(maps, (own * n + j) * n + at % n)),
                     loadComplex(symbols, vector * n + j));
  storeFinite(whitened, at, sum);
}

// A work item for each antenna of each vector, so neighbours read along a row of the channel.
KERNEL(256)
spreadVectors(GLOBAL const float* RESTRICT channel, GLOBAL const float* RESTRICT whitened,
              GLOBAL const int* RESTRICT ends, GLOBAL float* RESTRICT transmit, int vectors,
              int perChannel, int n, int clusters, int antennas) {
  const int at = GROUP * GROUP_SIZE + ITEM, vector = at / antennas, b = at % antennas;
  if (vector >= vectors) return;
  int c = 0;
  while (ends[c] <= b) c++;
  Complex sum = complexOf(0.0f, 0.0f);
  for (int j = 0; j < n; j++) {
    const Complex entry = loadComplex(channel, (vector / perChannel * n + j) * antennas + b);
    sum =
        addProduct(sum, conjugateOf(entry), loadComplex(whitened, (vector * clusters + c) * n + j));
  }
  storeFinite(transmit, at, sum);
}
