// A work item owns a Gaussian and FRAMES frames, so it loads each parameter once for all of them.
// The frames sit in shared memory, and neighbouring items read neighbouring floats of a tile.

#define FRAMES 8
#define ROWS 4
#define MOST_DIMENSION 256

KERNEL(128)
scoreGaussians(GLOBAL const float* RESTRICT features, GLOBAL const float* RESTRICT gaussians,
               GLOBAL float* RESTRICT scores, int items, int dimension, int full, int first,
               int count) {
  SHARED float x[MOST_DIMENSION * FRAMES];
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

#pragma unroll
  for (int f = 0; f < FRAMES; f++) {
    if (column < count && frame + f < items) {
      scores[(i64)(frame + f) * count + column] = rows[0] - energy[f];
    }
  }
}

// A work item for each frame and mixture.
KERNEL(128)
sumMixtures(GLOBAL const float* RESTRICT scores, GLOBAL const int* RESTRICT mixtureStart,
            GLOBAL float* logLikelihoods, GLOBAL int* bestComponents,
            GLOBAL float* responsibilities, int items, int begin, int end, int wantsBest,
            int wantsResponsibilities) {
  const i64 at = (i64)GROUP * GROUP_SIZE + ITEM;
  const i64 frame = at / (end - begin);
  if (frame >= items) return;
  const int mixture = begin + (int)(at % (end - begin));
  const int size = mixtureStart[mixture + 1] - mixtureStart[mixture];
  const int first = mixtureStart[begin];
  const i64 start = frame * (mixtureStart[end] - first) + mixtureStart[mixture] - first;
  float best = GMM_LOWEST, shares = 0.0f;
  int component = 0;
  for (int m = 0; m < size; m++) {
    if (scores[start + m] > best) best = scores[start + m], component = m;
  }
  for (int m = 0; m < size; m++) shares += gaussianShare(scores[start + m], best);
  logLikelihoods[at] = mixtureLogLikelihood(best, shares);
  if (wantsBest) bestComponents[at] = component;
  for (int m = 0; wantsResponsibilities && m < size; m++) {
    responsibilities[start + m] = gaussianShare(scores[start + m], best) / fmax(shares, 1.0f);
  }
}
