// The tree BCJR, a work group for each codeword and every iteration in one launch. A work item
// multiplies the transition matrices of its segment, the group combines those in shared memory, and
// each item walks down from the root to find the states at its segment's ends. BITS is log2 M.

#define SLOTS (1 << BITS)
// The tree is a heap from node 2 on, which just fits 32 KiB. A matrix's entries lie this far apart.
#define NODES (2 * LEAVES - 2)

// PoCL is slow to compile a segment's long loops if they are inlined.
#ifdef __OPENCL_VERSION__
#define PHASE static __attribute__((noinline))
#else
#define PHASE FUNCTION
#endif

// A work item for each symbol, and for the padding of the last segment.
KERNEL(LEAVES)
readSlots(GLOBAL const u8* RESTRICT slots, GLOBAL float* RESTRICT likelihoods, int symbols,
          int steps, int bytes, float gain) {
  if (ITEM * steps >= symbols) return;
  const int symbol = ITEM * steps + GROUP % steps;
  const i64 first = ((i64)(GROUP / steps) * symbols + symbol) * SLOTS;
  GLOBAL float* to = likelihoods + (i64)GROUP * SLOTS * STRIDE + ITEM;
  float largest = bounded(-3e38f);
  for (int slot = 0; slot < SLOTS; slot++) {
    float value = 0.0f;
    if (symbol < symbols) {
      value =
          bytes ? (float)slots[first + slot] : bounded(((GLOBAL const float*)slots)[first + slot]);
    }
    to[(slot ^ (slot >> 1)) * STRIDE] = value;
    largest = atLeast(largest, value);
  }
  for (int i = 0; i < SLOTS; i++) to[i * STRIDE] = likelihoodOf(to[i * STRIDE] - largest, gain);
}

TOGETHER void loadNode(SHARED_POINTER const float* tree, int node, const int n, float* matrix) {
  UNROLL for (int i = 0; i < n * n; i++) matrix[i] = tree[i * NODES + node - 2];
}

TOGETHER void storeNode(SHARED_POINTER float* tree, int node, const int n, const float* matrix) {
  UNROLL for (int i = 0; i < n * n; i++) tree[i * NODES + node - 2] = matrix[i];
}

// The root's own matrix is never needed.
TOGETHER void climb(SHARED_POINTER float* tree, const int n) {
  for (int width = LEAVES / 2; width > 1; width /= 2) {
    BARRIER();
    if (ITEM < width) {
      float left[16], right[16], product[16];
      loadNode(tree, 2 * (width + ITEM), n, left);
      loadNode(tree, 2 * (width + ITEM) + 1, n, right);
      multiply(left, right, n, n, n, product);
      storeNode(tree, width + ITEM, n, product);
    }
  }
  BARRIER();
}

TOGETHER void descend(SHARED_POINTER const float* tree, const int n, const int terminated,
                      float* alpha, float* beta) {
  setStates(alpha, n, 1);
  setStates(beta, n, terminated);
  for (int level = LEVELS - 1; level >= 0; level--) {
    const int node = (LEAVES + ITEM) >> level;
    float sibling[16], next[4];
    loadNode(tree, node ^ 1, n, sibling);
    if (node & 1) {
      multiply(alpha, sibling, 1, n, n, next);
      UNROLL for (int i = 0; i < n; i++) alpha[i] = next[i];
    } else {
      multiply(sibling, beta, n, n, 1, next);
      UNROLL for (int i = 0; i < n; i++) beta[i] = next[i];
    }
  }
}

// The arrays are those of work item 0.
typedef struct {
  GLOBAL const float* likelihoods;
  GLOBAL float *priors, *extrinsics, *alphas, *rowSums, *odds;
  int innerSteps, outerSteps, kept;
} Codeword;

FUNCTION void findStrip(const Codeword* word, int item, Strip* strip) {
  strip->likelihoods = word->likelihoods + item;
  strip->priors = word->priors + item;
  strip->extrinsics = word->extrinsics + item;
  strip->alphas = word->alphas + item;
  strip->rowSums = word->rowSums + item;
  strip->odds = word->odds + item;
}

PHASE void fetchPriors(const Codeword* word, int item, GLOBAL const int* sources, int rows) {
  for (int at = item; at < rows * STRIDE; at += STRIDE)
    word->priors[at] = word->extrinsics[sources[at]];
}

PHASE void startInner(const Codeword* word, int item, float* leaf) {
  Strip strip;
  findStrip(word, item, &strip);
  innerProduct(BITS, strip, word->innerSteps, 1, leaf);
}

PHASE void finishInner(const Codeword* word, int item, float* alpha, float* beta) {
  Strip strip;
  findStrip(word, item, &strip);
  for (int step = 0; step < word->innerSteps; step++) innerForward(BITS, strip, step, 0, alpha);
  innerBackward(BITS, strip, word->innerSteps, 1, beta);
}

PHASE void startOuter(const Codeword* word, int item, float* leaf) {
  Strip strip;
  findStrip(word, item, &strip);
  outerProduct(word->kept, strip, word->outerSteps, leaf);
}

// Returns what the segment's decisions add to the CRC's syndrome.
PHASE int finishOuter(const Codeword* word, int item, float* alpha, float* beta,
                      GLOBAL const int* syndromes) {
  const int kept = word->kept, steps = word->outerSteps;
  Strip strip;
  findStrip(word, item, &strip);
  storeStates(strip, 0, alpha);
  for (int step = 0; step < steps; step++) outerForward(kept, strip, step, alpha);
  outerBackward(kept, strip, steps, 1, beta);
  int sum = 0;
  for (int at = item; at < 2 * steps * STRIDE; at += STRIDE) {
    if (word->odds[at] > 1.0f) sum ^= syndromes[at];
  }
  return sum;
}

// A codeword's `messages` are `rows` of priors, as many extrinsics, a neutral row, `alphaRows` of
// alphas and the row sums.
ROOMY_KERNEL(LEAVES)
iterate(GLOBAL const float* likelihoods, GLOBAL float* messages, GLOBAL float* odds,
        GLOBAL const int* toInner, GLOBAL const int* toOuter, GLOBAL const int* syndromes,
        GLOBAL u8* ok, GLOBAL int* iterations, int innerSteps, int outerSteps, int innerSegments,
        int outerSegments, int kept, int rows, int alphaRows, int preset, int maxIterations,
        int earlyStop) {
  SHARED float tree[16 * NODES];
  SHARED int syndrome;
  const int allRows = 2 * rows + 1 + alphaRows + innerSteps * ROW_SUMS(BITS);
  Codeword word;
  word.likelihoods = likelihoods + (i64)GROUP * innerSteps * SLOTS * STRIDE;
  word.priors = messages + (i64)GROUP * allRows * STRIDE;
  word.extrinsics = word.priors + rows * STRIDE;
  word.alphas = word.extrinsics + (rows + 1) * STRIDE;
  word.rowSums = word.alphas + alphaRows * STRIDE;
  word.odds = odds + (i64)GROUP * 2 * outerSteps * STRIDE;
  word.innerSteps = innerSteps;
  word.outerSteps = outerSteps;
  word.kept = kept;
  for (int at = ITEM; at < (rows + 1) * STRIDE; at += STRIDE) word.extrinsics[at] = 1.0f;
  BARRIER();

  const int hasInner = ITEM < innerSegments, hasOuter = ITEM < outerSegments;
  int iteration = 0, holds;
  do {
    float leaf[16], alpha[4], beta[4];
    if (hasInner) {
      fetchPriors(&word, ITEM, toInner, innerSteps * BITS);
      startInner(&word, ITEM, leaf);
    } else {
      setIdentity(leaf, 2);
    }
    storeNode(tree, LEAVES + ITEM, 2, leaf);
    climb(tree, 2);
    if (ITEM == 0) syndrome = preset;
    if (hasInner) {
      descend(tree, 2, 0, alpha, beta);
      finishInner(&word, ITEM, alpha, beta);
    }
    BARRIER();
    if (hasOuter) {
      fetchPriors(&word, ITEM, toOuter, outerSteps * kept);
      startOuter(&word, ITEM, leaf);
    } else {
      setIdentity(leaf, 4);
    }
    storeNode(tree, LEAVES + ITEM, 4, leaf);
    climb(tree, 4);
    if (hasOuter) {
      descend(tree, 4, 1, alpha, beta);
      ATOMIC_XOR(&syndrome, finishOuter(&word, ITEM, alpha, beta, syndromes));
    }
    BARRIER();
    holds = syndrome == 0;
    iteration++;
  } while (iteration < maxIterations && !(holds && earlyStop));
  if (ITEM == 0) {
    ok[GROUP] = (u8)holds;
    iterations[GROUP] = iteration;
  }
}

// A work group for each codeword. A segment has `span` of its bits.
KERNEL(LEAVES)
writeBits(GLOBAL const float* RESTRICT odds, GLOBAL const u8* RESTRICT randomizer,
          GLOBAL u8* RESTRICT bits, GLOBAL float* RESTRICT llr, int k, int span, int packed,
          int llrSign) {
  const int each = packed ? 8 : 1, bytes = (k + each - 1) / each;
  GLOBAL const float* own = odds + (i64)GROUP * span * STRIDE;
  for (int at = ITEM; at < bytes; at += LEAVES) {
    int byte = 0;
    for (int i = at * each; i < (at + 1) * each; i++) {
      byte *= 2;
      if (i >= k) continue;
      const float value = own[i % span * STRIDE + i / span];
      byte += (value > 1.0f) ^ randomizer[i];
      if (llrSign) {
        llr[(i64)GROUP * k + i] = log(clipOdds(value)) * (randomizer[i] ? llrSign : -llrSign);
      }
    }
    bits[(i64)GROUP * bytes + at] = (u8)byte;
  }
}
