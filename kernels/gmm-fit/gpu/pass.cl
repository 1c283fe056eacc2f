// The fused pass. A group takes a stretch of a block's points, a tile at a time in shared memory,
// and keeps its own sums; a second launch adds those of a block in order. Only the shares of the
// groups' current tiles exist.

#define GROUP_ITEMS 256
// A row of points for each dimension. Rows have an odd pitch, against bank conflicts.
#define TILE_FLOATS 8320
#define NEGLIGIBLE -23.0f
#define LOWEST_SCORE -3e38f
// As in plan.ts.
#define SOURCE_FULL 1
#define SOURCE_NEAREST 2

// `point` is a column of the tile.
#define DISTANCE_TERM(d) (point[(d)*pitch] - centre[d])

ROOMY_KERNEL(GROUP_ITEMS)
passStretches(GLOBAL const float* RESTRICT points, GLOBAL const float* RESTRICT models,
              GLOBAL const int* RESTRICT pairs, GLOBAL float* shares, GLOBAL float* partials,
              GLOBAL int* labels, GLOBAL float* responsibilities, GLOBAL float* logLikelihoods,
              int blockPoints, int stretches, int stretchPoints, int tilePoints, int components,
              int dimensions, int source, int factors, int sumsEach, int wantsLabels,
              int wantsResponsibilities, int wantsLikelihoods) {
  SHARED float tile[TILE_FLOATS];
  SHARED float likelihoods[GROUP_ITEMS];
  SHARED float entropies[GROUP_ITEMS];
  const int block = GROUP / stretches, begin = GROUP % stretches * stretchPoints;
  const int end = min(begin + stretchPoints, blockPoints), pitch = tilePoints + 1;
  GLOBAL const float* const model = models + (i64)block * components * (1 + dimensions + factors);
  GLOBAL const float* const centres = model + components;
  GLOBAL float* const share = shares + (i64)GROUP * components * tilePoints;
  GLOBAL float* const sums = partials + (i64)GROUP * (2 + components * sumsEach);
  float likelihood = 0.0f, entropy = 0.0f;

  for (int first = begin; first < end; first += tilePoints) {
    const int count = min(tilePoints, end - first);
    const i64 row = (i64)block * blockPoints + first;
    for (int at = ITEM; at < count * dimensions; at += GROUP_SIZE) {
      tile[at % dimensions * pitch + at / dimensions] = points[row * dimensions + at];
    }
    BARRIER();

    // Neighbours score neighbouring points, and so read the same model.
    for (int at = ITEM; at < components * count; at += GROUP_SIZE) {
      const int k = at / count;
      SHARED_POINTER const float* const point = tile + at % count;
      GLOBAL const float* const centre = centres + k * dimensions;
      GLOBAL const float* factor = centres + components * dimensions + k * factors;
      float distance = 0.0f;
      for (int i = 0; i < dimensions; i++) {
        float away = 0.0f;
        if (source == SOURCE_FULL) {
          for (int j = 0; j <= i; j++) away = fma(*factor++, DISTANCE_TERM(j), away);
        } else {
          away = source == SOURCE_NEAREST ? DISTANCE_TERM(i) : factor[i] * DISTANCE_TERM(i);
        }
        distance = fma(away, away, distance);
      }
      const float score = model[k] - distance;
      share[at] = score > LOWEST_SCORE ? score : LOWEST_SCORE;
    }
    BARRIER();

    if (ITEM < count) {
      GLOBAL float* const own = share + ITEM;
      int label = 0;
      float best = own[0], total = 0.0f, moment = 0.0f;
      for (int k = 1; k < components; k++) {
        const float score = own[k * count];
        label = score > best ? k : label;
        best = fmax(best, score);
      }
      for (int k = 0; k < components; k++) {
        const float below = fmax(own[k * count] - best, NEGLIGIBLE);
        const float soft = below > NEGLIGIBLE ? exp(below) : 0.0f;
        const float weight = source == SOURCE_NEAREST ? (float)(k == label) : soft;
        own[k * count] = weight;
        total += weight;
        moment = fma(weight, below, moment);
      }
      const float scale = 1.0f / total, logTotal = log(total);
      for (int k = 0; k < components; k++) own[k * count] *= scale;
      if (source != SOURCE_NEAREST) {
        likelihood += best + logTotal;
        entropy += logTotal - moment * scale;
      }
      if (wantsLabels) labels[row + ITEM] = label;
      if (wantsLikelihoods) logLikelihoods[row + ITEM] = best + logTotal;
    }
    BARRIER();

    for (int at = ITEM; at < wantsResponsibilities * count * components; at += GROUP_SIZE) {
      responsibilities[row * components + at] = share[at % components * count + at / components];
    }
    // Each work item owns some of the sums. One is over share * (x_i - c_i) * (x_j - c_j), where a
    // negative index leaves its factor out. The second of each component, its distances, stays 0.
    for (int at = ITEM; at < components * sumsEach; at += GROUP_SIZE) {
      const int k = at / sumsEach, slot = at % sumsEach;
      const int i = pairs[2 * slot], j = pairs[2 * slot + 1];
      GLOBAL const float* const centre = centres + k * dimensions;
      const float left = centre[max(i, 0)], right = centre[max(j, 0)];
      float sum = 0.0f;
      for (int p = 0; p < count && slot != 1; p++) {
        const float weight = share[k * count + p];
        if (weight == 0.0f) continue;
        const float weighted = i < 0 ? weight : weight * (tile[i * pitch + p] - left);
        sum = fma(weighted, j < 0 ? 1.0f : tile[j * pitch + p] - right, sum);
      }
      sums[2 + at] = first == begin ? sum : sums[2 + at] + sum;
    }
    BARRIER();
  }

  likelihoods[ITEM] = likelihood;
  entropies[ITEM] = entropy;
  for (int reach = GROUP_ITEMS / 2; reach > 0; reach /= 2) {
    BARRIER();
    if (ITEM < reach) {
      likelihoods[ITEM] += likelihoods[ITEM + reach];
      entropies[ITEM] += entropies[ITEM + reach];
    }
  }
  if (ITEM == 0) {
    sums[0] = likelihoods[0];
    sums[1] = entropies[0];
  }
}

// Each sum is a float and what rounding took from it.
KERNEL(GROUP_ITEMS)
addStretches(GLOBAL const float* RESTRICT partials, GLOBAL float* RESTRICT sums, int blocks,
             int stretches, int length) {
  const i64 at = (i64)GROUP * GROUP_SIZE + ITEM;
  if (at >= (i64)blocks * length) return;
  GLOBAL const float* const own = partials + at / length * stretches * length + at % length;
  float high = 0.0f, low = 0.0f;
  for (int stretch = 0; stretch < stretches; stretch++) {
    const float term = own[(i64)stretch * length], sum = high + term, taken = sum - high;
    low += (high - (sum - taken)) + (term - taken);
    high = sum;
  }
  sums[2 * at] = high;
  sums[2 * at + 1] = low;
}
