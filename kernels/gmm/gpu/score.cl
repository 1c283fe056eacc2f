// A work item owns a Gaussian and FRAMES frames, so it loads each parameter once for all of them.
// The frames sit in shared memory, and neighbouring items read neighbouring floats of a tile.
// `scores` is [runs of frames][Gaussians][FRAMES]: a work item's scores fill one sector.

#define FRAMES 8
#define ROWS 4
#define MOST_DIMENSION 256

KERNEL(128)
scoreGaussians(GLOBAL const float* RESTRICT features, GLOBAL const float* RESTRICT gaussians,
               GLOBAL FourFloats* RESTRICT scores, int items, int dimension, int full, int first,
               int count) {
  SHARED ALIGNED(16) float x[MOST_DIMENSION * FRAMES];
  // Groups that run together share their Gaussians, which are the larger read.
  const int runs = (items + FRAMES - 1) / FRAMES;
  const int frame = GROUP % runs * FRAMES;
  const int column = GROUP / runs * GROUP_SIZE + ITEM;
  for (int at = ITEM; at < FRAMES * dimension; at += GROUP_SIZE) {
    const int f = at / dimension, j = at % dimension;
    x[j * FRAMES + f] = features[(i64)min(frame + f, items - 1) * dimension + j];
  }
  BARRIER();

  GLOBAL const float* rows = gaussianAt(gaussians, first + min(column, count - 1), dimension, full);
  GLOBAL const float* factor = rows + GMM_TILE * (1 + dimension);
  float energy[FRAMES];
#pragma unroll
  for (int f = 0; f < FRAMES; f++) energy[f] = 0.0f;

  for (int j = 0; !full && j < dimension; j++) {
    const float mean = rows[GMM_TILE * (1 + j)], scale = factor[GMM_TILE * j];
#pragma unroll
    for (int f = 0; f < FRAMES; f++) {
      const float y = (x[j * FRAMES + f] - mean) * scale;
      energy[f] = fma(y, y, energy[f]);
    }
  }

  for (int top = 0; full && top < dimension; top += ROWS) {
    float y[ROWS * FRAMES];
#pragma unroll
    for (int at = 0; at < ROWS * FRAMES; at++) y[at] = 0.0f;
    for (int j = 0; j < min(top + ROWS, dimension); j++) {
      const float mean = rows[GMM_TILE * (1 + j)];
      float a[ROWS];
#pragma unroll
      for (int r = 0; r < ROWS; r++) {
        const int i = top + r;
        a[r] = j <= i && i < dimension ? factor[GMM_TILE * (i * (i + 1) / 2 + j)] : 0.0f;
      }
#pragma unroll
      for (int f = 0; f < FRAMES; f++) {
        const float z = x[j * FRAMES + f] - mean;
#pragma unroll
        for (int r = 0; r < ROWS; r++) y[r * FRAMES + f] = fma(a[r], z, y[r * FRAMES + f]);
      }
    }
#pragma unroll
    for (int at = 0; at < ROWS * FRAMES; at++) {
      energy[at % FRAMES] = fma(y[at], y[at], energy[at % FRAMES]);
    }
  }

  if (column >= count) return;
#pragma unroll
  for (int f = 0; f < FRAMES; f += 4) {
    FourFloats four;
#pragma unroll
    for (int i = 0; i < 4; i++) four.at[i] = rows[0] - energy[f + i];
    scores[((i64)frame * count + column * FRAMES + f) / 4] = four;
  }
}

// A work item for each frame and mixture. Neighbours have the frames of one run.
KERNEL(128)
sumMixtures(GLOBAL const float* RESTRICT scores, GLOBAL const int* RESTRICT mixtureStart,
            GLOBAL float* logLikelihoods, GLOBAL int* bestComponents,
            GLOBAL float* responsibilities, int items, int begin, int end, int wantsBest,
            int wantsResponsibilities) {
  const i64 id = (i64)GROUP * GROUP_SIZE + ITEM;
  const i64 run = id / FRAMES / (end - begin), frame = run * FRAMES + id % FRAMES;
  if (frame >= items) return;
  const int mixture = begin + (int)(id / FRAMES % (end - begin));
  const int size = mixtureStart[mixture + 1] - mixtureStart[mixture];
  const int count = mixtureStart[end] - mixtureStart[begin];
  const int column = mixtureStart[mixture] - mixtureStart[begin];
  const i64 at = frame * (end - begin) + mixture - begin, start = frame * count + column;
  scores += (run * count + column) * FRAMES + id % FRAMES;
  float best = GMM_LOWEST, shares = 0.0f;
  int component = 0;
  for (int m = 0; m < size; m++) {
    if (scores[m * FRAMES] > best) best = scores[m * FRAMES], component = m;
  }
  for (int m = 0; m < size; m++) shares += gaussianShare(scores[m * FRAMES], best);
  logLikelihoods[at] = mixtureLogLikelihood(best, shares);
  if (wantsBest) bestComponents[at] = component;
  for (int m = 0; wantsResponsibilities && m < size; m++) {
    responsibilities[start + m] = gaussianShare(scores[m * FRAMES], best) / fmax(shares, 1.0f);
  }
}
