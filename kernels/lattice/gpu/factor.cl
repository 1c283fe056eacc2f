// The product and the Gram-Schmidt form of one basis, by a whole work group. Matrices are
// row-major, so neighbouring work items take neighbouring columns; mu[j * pitch + k] is b_k's
// coefficient of b*_j.

#if ON_CHIP
#define MOST_COLUMNS 32
#define TABLE SHARED_POINTER
// Odd, since a column operation has its work items go down the rows.
#define PITCH(n) ((n) | 1)
#else
#define MOST_COLUMNS 1024
#define TABLE GLOBAL
#define PITCH(n) (n)
#endif

// What a factorisation finds wrong.
#define UNREDUCED 1
// Float32 cannot vouch for the conditions, or cannot even tell whether the columns are independent.
#define SKEWED 2
#define DOUBTFUL 4
#define BROKEN 8

// The sum of two floats, which has 48 bits. Not every GPU has float64.
typedef struct {
  float high, low;
} Wide;

FUNCTION Wide wideOf(float high, float low) {
  Wide value;
  value.high = high + low;
  value.low = low - (value.high - high);
  return value;
}

// sum + a b, from Knuth's exact sum and the exact product that fma gives.
FUNCTION Wide addWideProduct(Wide sum, Wide a, Wide b) {
  const float product = a.high * b.high, total = sum.high + product, part = total - sum.high;
  const float error = fma(a.high, b.high, -product) + fma(a.high, b.low, a.low * b.high);
  return wideOf(total, ((sum.high - (total - part)) + (product - part)) + (sum.low + error));
}

// The bits that any work item has set.
FUNCTION int unite(SHARED_POINTER int* word, int bits) {
  if (ITEM == 0) *word = 0;
  BARRIER();
  if (bits != 0) ATOMIC_OR(word, bits);
  BARRIER();
  const int all = *word;
  BARRIER();
  return all;
}

// reduced = basis transform. It is BROKEN if an entry overflows, or a term reaches `mostTerm`.
FUNCTION int multiply(GLOBAL const float* basis, TABLE const int* transform, GLOBAL float* reduced,
                      int m, int n, float mostTerm) {
  int faults = 0;
  for (int at = ITEM; at < m * n; at += GROUP_SIZE) {
    const int k = at % n;
    Wide sum = wideOf(0.0f, 0.0f);
    for (int l = 0; l < n; l++) {
      const int weight = transform[l * PITCH(n) + k];
      if (weight == 0) continue;
      const float entry = basis[at - k + l];
      const Wide factor = wideOf((float)(weight - weight % 256), (float)(weight % 256));
      sum = addWideProduct(sum, wideOf(entry, 0.0f), factor);
      if (fabs(entry * factor.high) > mostTerm) faults = BROKEN;
    }
    reduced[at] = sum.high;
  }
  BARRIER();
  return faults;
}

// Modified Gram-Schmidt, which leaves the b* in `high`. `precise` keeps their low parts in `low`.
// A column with less than `leastShare` of its energy new gets the energy 0.
FUNCTION void factor(GLOBAL const float* reduced, float scale, GLOBAL float* high,
                     GLOBAL float* low, TABLE float* mu, SHARED_POINTER float* energy,
                     SHARED_POINTER float* full, int m, int n, int precise, float leastShare) {
  for (int k = ITEM; k < n; k += GROUP_SIZE) {
    float sum = 0.0f;
    for (int at = k; at < m * n; at += n) {
      const float entry = reduced[at] * scale;
      high[at] = entry;
      if (precise) low[at] = 0.0f;
      sum = fma(entry, entry, sum);
    }
    full[k] = sum;
  }
  BARRIER();
  for (int j = 0; j < n; j++) {
    for (int k = j + ITEM; k < n; k += GROUP_SIZE) {
      Wide own = wideOf(0.0f, 0.0f), along = own;
      for (int row = 0; row < m * n; row += n) {
        if (precise) {
          const Wide from = wideOf(high[row + j], low[row + j]);
          own = addWideProduct(own, from, from);
          along = addWideProduct(along, from, wideOf(high[row + k], low[row + k]));
        } else {
          own.high = fma(high[row + j], high[row + j], own.high);
          along.high = fma(high[row + j], high[row + k], along.high);
        }
      }
      const int isNew = own.high > fmax(leastShare * full[j], 1e-30f);
      if (k == j) {
        energy[j] = isNew ? own.high : 0.0f;
        continue;
      }
      const float ratio = isNew ? along.high / own.high : 0.0f;
      const float rest = addWideProduct(along, wideOf(-ratio, 0.0f), own).high;
      const Wide less = wideOf(-ratio, isNew && precise ? -rest / own.high : 0.0f);
      mu[j * PITCH(n) + k] = -less.high;
      for (int row = 0; row < m * n; row += n) {
        if (precise) {
          const Wide entry = addWideProduct(wideOf(high[row + k], low[row + k]), less,
                                            wideOf(high[row + j], low[row + j]));
          high[row + k] = entry.high;
          low[row + k] = entry.low;
        } else {
          high[row + k] = fma(less.high, high[row + j], high[row + k]);
        }
      }
    }
    BARRIER();
  }
}

// The faults of this work item's columns, with the slack and the shares of the CPU kernel.
FUNCTION int inspect(TABLE const float* mu, SHARED_POINTER const float* energy,
                     SHARED_POINTER const float* full, int n, float delta) {
  int faults = 0;
  for (int k = ITEM; k < n; k += GROUP_SIZE) {
    if (!(energy[k] > 0.0f && full[k] < 3e38f)) faults |= BROKEN;
    if (!(energy[k] > 1e-9f * full[k])) faults |= DOUBTFUL;
    float least = energy[k], along = 0.0f;
    for (int j = 0; j < k; j++) {
      along = mu[j * PITCH(n) + k];
      least = fmin(least, energy[j]);
      if (!(fabs(along) <= 0.5005f)) faults |= UNREDUCED;
    }
    if (k > 0 && energy[k] < (delta - 5e-4f - along * along) * energy[k - 1]) faults |= UNREDUCED;
    if (!(least > 1e-5f * full[k])) faults |= SKEWED;
  }
  return faults;
}
