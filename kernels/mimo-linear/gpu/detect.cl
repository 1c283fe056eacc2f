// Zero forcing and MMSE by the inverse of the Gram matrix. filter.cpp explains gains and weights.

#define MOST_ON_CHIP 32

// A team for each channel, of at least n * n work items unless it is the whole group. ON_CHIP it
// does everything from H to `inverses`. Otherwise `scales` and the Gram matrix in `work` come from
// kernels before it, and L^-1 is left in `work` for one after.
ROOMY_KERNEL(256)
designFilters(GLOBAL const float* RESTRICT channel, GLOBAL const float* RESTRICT noiseVariance,
              GLOBAL float* scales, GLOBAL float* work, GLOBAL float* RESTRICT inverses,
              GLOBAL float* RESTRICT streams, GLOBAL u8* RESTRICT regular,
              GLOBAL float* RESTRICT cholesky, int channels, int receive, int n, int team,
              int isMmse, int showsFactor) {
  SHARED Complex lines[256];
  SHARED float room[256];
  // Teams past the end repeat the last channel, and write nothing.
  const int member = memberOf(team), place = (GROUP * GROUP_SIZE + ITEM) / team;
  const int item = min(place, channels - 1), present = place == item;
  SHARED_POINTER Complex* line = lines + ITEM - member;
  SHARED_POINTER float* unshifted = room + ITEM - member;
#if ON_CHIP
  SHARED Complex matrices[MOST_ON_CHIP * MOST_ON_CHIP];
  SHARED_POINTER Complex* w = matrices + ITEM - member;
  GLOBAL const float* h = channel + 2 * item * receive * n;
  const float scale = scaleOfTeam(h, 2 * receive * n, room, team);
  if (present && member == 0) scales[item] = scale;
  gramOfTeam(h, receive, n, scale, line, w, team);
#else
  GLOBAL Complex* w = (GLOBAL Complex*)work + item * n * n;
  const float scale = scales[item];
#endif
  float strongest = 0.0f, weakest = 1.0f;
  for (int k = 0; k < n; k++) {
    strongest = fmax(strongest, w[k * n + k].re);
    weakest = fmin(weakest, w[k * n + k].re);
  }
  const float noise = fmax(clampFinite(noiseVariance[item], 3e38f), 0.0f) * scale * scale;
  const float mostShift = strongest > 0.0f ? 1073741824.0f * strongest : noise;
  const float shift = isMmse ? fmin(noise, mostShift) : 0.0f;
  const int sound =
      invertCholesky(w, n, shift, line, unshifted, cholesky + (showsFactor ? 2 * item * n * n : 0),
                     showsFactor && present ? 1.0f / scale : 0.0f, team);
  if (!present) return;
  if (member == 0) regular[item] = (u8)(sound && weakest > 1e-36f);

  for (int k = member; k < n; k += team) {
    const float own = w[k * n + k].re * w[k * n + k].re;
    float below = 0.0f;
    for (int j = k + 1; j < n; j++) below = addSquare(below, w[j * n + k]);
    const float shrinkage = fma(-shift, below, unshifted[k] * own);
    const int lives = shrinkage > 1e-36f;
    const float gain = lives ? 1.0f / shrinkage : 0.0f;
    streams[2 * (item * n + k)] = isMmse ? gain : 1.0f;
    streams[2 * (item * n + k) + 1] =
        lives ? fmin(shrinkage / (noise * (own + below)), 1e36f) : 0.0f;
  }
#if ON_CHIP
  for (int at = member; at < n * n; at += team) {
    const int j = at / n, k = at % n;
    Complex sum = complexOf(0.0f, 0.0f);
    for (int i = max(j, k); i < n; i++)
      sum = addProduct(sum, conjugateOf(w[i * n + j]), w[i * n + k]);
    storeComplex(inverses, item * n * n + at, complexOf(sum.re, j == k ? 0.0f : sum.im));
  }
#endif
}

// At the caller's scale, a float for each work item.
KERNEL(256)
showInverses(GLOBAL const float* RESTRICT inverses, GLOBAL const float* RESTRICT scales,
             GLOBAL float* RESTRICT gramInverse, int floats, int perChannel) {
  const int at = GROUP * GROUP_SIZE + ITEM;
  if (at >= floats) return;
  const float scale = scales[at / perChannel];
  gramInverse[at] = clampFinite(inverses[at] * scale * scale, 3e38f);
}

// A work item has one stream of one vector, so neighbours read along a row, and a group has as many
// vectors as fit. `llrSign` is 0 if LLRs are not wanted.
KERNEL(256)
applyFilters(GLOBAL const float* RESTRICT channel, GLOBAL const float* RESTRICT received,
             GLOBAL const float* RESTRICT scales, GLOBAL const float* RESTRICT inverses,
             GLOBAL const float* RESTRICT streams, GLOBAL const u8* RESTRICT regular,
             GLOBAL u8* RESTRICT labels, GLOBAL u8* RESTRICT ok, GLOBAL float* RESTRICT estimate,
             GLOBAL float* RESTRICT llr, int vectors, int perChannel, int receive, int n, int bits,
             int unbiased, int wantsEstimate, int llrSign, float llrClip) {
  // H^H y
  SHARED Complex matched[256];
  const int at = GROUP * GROUP_SIZE + ITEM, vector = at / n, k = at % n, own = vector / perChannel;
  const float scale = vector < vectors ? scales[own] : 0.0f;
  Complex sum = complexOf(0.0f, 0.0f);
  for (int i = 0; vector < vectors && i < receive; i++) {
    const Complex entry = scaled(loadComplex(channel, (own * receive + i) * n + k), scale);
    sum = addProduct(sum, conjugateOf(entry),
                     scaled(loadComplex(received, vector * receive + i), scale));
  }
  matched[ITEM] = sum;
  BARRIER();
  if (vector >= vectors) return;
  Complex raw = complexOf(0.0f, 0.0f);
  for (int j = 0; j < n; j++) {
    raw = addProduct(raw, conjugateOf(loadComplex(inverses, (own * n + j) * n + k)),
                     matched[ITEM - k + j]);
  }
  const Complex restored = scaled(raw, streams[2 * (own * n + k)]);
  const Complex x = unbiased ? restored : raw;
  labels[at] = (u8)decide(x, bits);
  if (k == 0) ok[vector] = regular[own];
  if (wantsEstimate)
    storeComplex(estimate, at, complexOf(clampFinite(x.re, 3e38f), clampFinite(x.im, 3e38f)));
  const float weight = (float)llrSign * streams[2 * (own * n + k) + 1];
  for (int b = 0; llrSign != 0 && b < bits; b++)
    llr[at * bits + b] = clampFinite(demapBit(restored, b, bits) * weight, llrClip);
}
