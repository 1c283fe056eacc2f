// Lattice reduction with a work group per basis. Each pass forms basis × transform afresh, factors
// and inspects it, and reduces it further if need be. Later passes are the fallback: they factor
// with 48 bits, and size-reduce after every phase.

#define MOST_PASSES 12
#define PLAIN_PASSES 2

// `orthogonal`, `coefficients` and `gains` are left as the b*, the mu and the 1 / ||b*||^2 of
// `reduced` times `scales`. A dependent column has the gain 0.
ROOMY_KERNEL(256)
reduceBases(GLOBAL const float* RESTRICT bases, GLOBAL float* reducedBases, GLOBAL int* transforms,
            GLOBAL u8* RESTRICT ok, GLOBAL int* RESTRICT swaps, GLOBAL float* orthogonal,
            GLOBAL float* lowParts, GLOBAL float* coefficients, GLOBAL float* RESTRICT gains,
            GLOBAL float* RESTRICT scales, int m, int n, int size, int finishesBlocks,
            int finishesPhases, int maxIterations, int exact, float delta) {
  SHARED float energy[MOST_COLUMNS], full[MOST_COLUMNS];
  SHARED Agenda agenda;
  SHARED int word;
#if ON_CHIP
  SHARED float mu[MOST_COLUMNS * PITCH(MOST_COLUMNS)];
  SHARED int transform[MOST_COLUMNS * PITCH(MOST_COLUMNS)];
#else
  GLOBAL float* mu = coefficients + GROUP * n * n;
  GLOBAL int* transform = transforms + GROUP * n * n;
#endif
  GLOBAL const float* basis = bases + GROUP * m * n;
  GLOBAL float* reduced = reducedBases + GROUP * m * n;

  int rounded = 0;
  for (int k = ITEM; k < n; k += GROUP_SIZE) {
    float largest = 0.0f;
    for (int at = k; at < m * n; at += n) {
      largest = fmax(largest, fabs(basis[at]));
      rounded |= basis[at] != rint(basis[at]) || largest > 16777216.0f;
    }
    full[k] = largest;
  }
  if (ITEM == 0) agenda.listed = agenda.swaps = agenda.grown = 0;
  const int whole = !unite(&word, rounded) && exact;
  float largest = 0.0f;
  for (int k = 0; k < n; k++) largest = fmax(largest, full[k]);
  const float scale = normalisingScale(largest);
  const float leastShare = whole ? 1e-24f : exact ? 1e-13f : 1e-10f;

  Progress progress;
  progress.listed = progress.swaps = progress.grown = 0;
  progress.budget = maxIterations;
  // A pass that `restarts` has the basis as it came.
  int restarts = 1, precise = 0, abandoned = 0, verified = 0, discarded = 0;
  float original = 0.0f;
  for (int pass = 0;; pass++) {
    for (int at = ITEM; restarts && at < n * PITCH(n); at += GROUP_SIZE) {
      transform[at] = at / PITCH(n) == at % PITCH(n);
    }
    discarded = restarts ? progress.swaps : discarded;
    BARRIER();
    // Whole numbers must come out exact, which they do up to 2^46.
    const int overflow = multiply(basis, transform, reduced, m, n, whole ? 7e13f : 3.4028234e38f);
    factor(reduced, scale, orthogonal + GROUP * m * n, lowParts + GROUP * m * n, mu, energy, full,
           m, n, precise, restarts ? leastShare : 1e-24f);
    float volume = 0.0f;
    for (int k = 0; k < n; k++) volume += log2(fmax(energy[k], 1e-30f));
    const int faults = unite(&word, overflow | inspect(mu, energy, full, n, delta));
    original = restarts ? volume : original;
    // As kMostVolumeBits in reduction.h.
    const int sound =
        !(faults & (precise ? BROKEN : BROKEN | DOUBTFUL)) && fabs(volume - original) < 24.0f;
    verified = !abandoned && sound && !(faults & (precise ? UNREDUCED : UNREDUCED | SKEWED));
    const int spent = progress.budget <= 0 || pass >= MOST_PASSES;
    if (verified || abandoned || (sound ? spent : restarts && precise)) break;

    abandoned = !sound && (precise || spent);
    restarts = !sound;
    precise |= !sound || pass + 1 >= PLAIN_PASSES;
    if (sound) {
      progress = reduceInParallelOrder(mu, transform, energy, &agenda, progress, n, size, delta,
                                       finishesBlocks, finishesPhases || pass >= PLAIN_PASSES);
    }
  }

#if ON_CHIP
  for (int at = ITEM; at < n * n; at += GROUP_SIZE) {
    const int place = at / n * PITCH(n) + at % n;
    transforms[GROUP * n * n + at] = transform[place];
    if (at % n > at / n) coefficients[GROUP * n * n + at] = mu[place];
  }
#endif
  for (int k = ITEM; k < n; k += GROUP_SIZE) {
    gains[GROUP * n + k] = energy[k] > 0.0f ? 1.0f / energy[k] : 0.0f;
  }
  if (ITEM == 0) {
    ok[GROUP] = (u8)verified;
    swaps[GROUP] = progress.swaps - discarded;
    scales[GROUP] = scale;
  }
}
