// The score of one mixture for one frame, by one work item, from the tables of tables.ts.

#define GMM_TILE 8
#define GMM_LOWEST (-3.402823466e38f)

// A Gaussian's first row. Its others follow GMM_TILE floats apart.
FUNCTION GLOBAL const float* gaussianAt(GLOBAL const float* gaussians, int index, int dimension,
                                        int full) {
  const int rows = 1 + dimension + (full ? dimension * (dimension + 1) / 2 : dimension);
  return gaussians + (index - index % GMM_TILE) * rows + index % GMM_TILE;
}

// The NaN of an overflow counts as 0.
FUNCTION float gaussianShare(float score, float best) {
  return score - best > -87.0f ? exp(score - best) : 0.0f;
}

FUNCTION float mixtureLogLikelihood(float best, float shares) {
  return shares > 0.0f ? best + log(shares) : -REAL_OF(0x7f800000);
}

// It is never NaN, and agrees with the CPU up to rounding.
FUNCTION float scoreMixture(GLOBAL const float* gaussians, GLOBAL const int* mixtureStart,
                            int dimension, int full, int mixture, GLOBAL const float* frame) {
  float best = GMM_LOWEST, shares = 0.0f;
  for (int index = mixtureStart[mixture]; index < mixtureStart[mixture + 1]; index++) {
    GLOBAL const float* rows = gaussianAt(gaussians, index, dimension, full);
    GLOBAL const float* factor = rows + GMM_TILE * (1 + dimension);
    float energy = 0.0f;
    for (int i = 0; i < dimension; i++) {
      float y = 0.0f;
      for (int j = full ? 0 : i; j <= i; j++, factor += GMM_TILE) {
        y = fma(*factor, frame[j] - rows[GMM_TILE * (1 + j)], y);
      }
      energy = fma(y, y, energy);
    }
    const float score = rows[0] - energy;
    if (score > best) {
      shares = shares * gaussianShare(best, score) + 1.0f;
      best = score;
    } else {
      shares += gaussianShare(score, best);
    }
  }
  return mixtureLogLikelihood(best, shares);
}
