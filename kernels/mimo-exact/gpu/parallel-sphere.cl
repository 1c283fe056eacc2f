// The parallel sphere detector, a work group for each vector. The work items share out the slots of
// a stage's buffer, sort it, and agree on the next group of nodes by reading the same shared
// memory.
//
// SLOTS, RESIDUALS and LEVELS size the shared arrays.

// A row of `stages`. A stage fixes WIDTH levels from FIRST up, for up to PARENTS nodes. Its buffer
// starts at BUFFER, and those nodes' residuals, of FIRST + WIDTH rows each, at RESIDUAL.
enum { FIRST, WIDTH, PARENTS, BUFFER, RESIDUAL, FIELDS };

// The value that a slot's digits give to the level `row` above its stage's first.
FUNCTION float valueOf(SHARED_POINTER const float* axis, int slot, int row, int digitBits) {
  return axis[slot >> row * digitBits & ((1 << digitBits) - 1)];
}

// Takes from one row of a parent's residual what the slot's new levels explain.
FUNCTION float residualOf(float sum, SHARED_POINTER const float* row,
                          SHARED_POINTER const float* axis, int slot, int from, int width,
                          int digitBits) {
  for (int j = width - 1; j >= from; j--)
    sum = fma(-row[j], valueOf(axis, slot, j, digitBits), sum);
  return sum;
}

// Puts the lesser of two nodes first. Slots settle ties, as on the CPU.
FUNCTION void orderPair(SHARED_POINTER float* metrics, SHARED_POINTER u16* slots, int a, int b) {
  const float first = metrics[a], second = metrics[b];
  const u16 firstSlot = slots[a], secondSlot = slots[b];
  if (second < first || (second == first && secondSlot < firstSlot)) {
    metrics[a] = second;
    metrics[b] = first;
    slots[a] = secondSlot;
    slots[b] = firstSlot;
  }
}

ROOMY_KERNEL(128)
searchStages(GLOBAL const float* RESTRICT r, GLOBAL const float* RESTRICT z,
             GLOBAL const u8* RESTRICT singular, GLOBAL const u8* RESTRICT streams,
             GLOBAL const int* RESTRICT stages, GLOBAL u8* RESTRICT labels, GLOBAL u8* RESTRICT ok,
             GLOBAL int* RESTRICT nodes, int perChannel, int transmit, int levels,
             int bitsPerSymbol, int last, int maxNodes, int permuted, int wantsNodes) {
  SHARED float triangle[LEVELS * (LEVELS + 1)], residuals[RESIDUALS], metrics[SLOTS];
  SHARED float axis[16], best[LEVELS];
  SHARED u16 slots[SLOTS];
  // For each stage: where its next group starts, and how many slots it filled.
  SHARED int taken[LEVELS], filled[LEVELS];
  const int own = GROUP / perChannel, digitBits = (bitsPerSymbol + 1) / 2;
  // Odd, since neighbours take neighbouring rows of the triangle to their residuals.
  const int pitch = levels | 1;

  for (int i = ITEM; i < levels * levels; i += GROUP_SIZE) {
    triangle[i / levels * pitch + i % levels] = r[own * levels * levels + i];
  }
  if (ITEM < levels) {
    residuals[ITEM] = z[GROUP * levels + ITEM];
    best[ITEM] = 0.0f;
  }
  if (ITEM < 1 << digitBits) {
    int label = 0;
    for (int k = 0; k < digitBits; k++) label |= (ITEM >> k & 1) << (2 * k + 1);
    axis[ITEM] = pointOf(bitsPerSymbol == 1 ? ITEM : label, bitsPerSymbol).re;
  }
  BARRIER();

  // Stage x extends `size` nodes, which lie in the buffers from `group`.
  int x = 0, size = 1, group = 0, counted = 0, finished = 1;
  float radius = 3.4e38f;
  while (x >= 0) {
    GLOBAL const int* stage = stages + x * FIELDS;
    int first = stage[FIRST], width = stage[WIDTH], buffer = stage[BUFFER];
    const int count = size << width * digitBits;
    counted += count;
    for (int slot = ITEM; slot < count; slot += GROUP_SIZE) {
      const int parent = slot >> width * digitBits;
      float metric = x > 0 ? metrics[group + parent] : 0.0f;
      for (int i = width - 1; i >= 0; i--) {
        const float error =
            residualOf(residuals[stage[RESIDUAL] + parent * (first + width) + first + i],
                       triangle + (first + i) * pitch + first, axis, slot, i, width, digitBits);
        metric = fma(error, error, metric);
      }
      metrics[buffer + slot] = metric;
      slots[buffer + slot] = (u16)slot;
    }
    if (ITEM == 0) {
      taken[x] = 0;
      filled[x] = x < last ? count : 0;
    }
    BARRIER();

    // A bitonic network whose comparisons all ascend, so that missing slots need no padding. The
    // last stage wants its least node alone, for which one comparison of each merge is enough.
    for (int run = 1, gap = 1; run < count;) {
      for (int pair = ITEM;; pair += GROUP_SIZE) {
        const int a = x == last ? 2 * run * pair : 2 * pair - (pair & (gap - 1));
        if (a >= count) break;
        const int b = x < last && gap == run ? a ^ (2 * run - 1) : a + gap;
        if (b < count) orderPair(metrics + buffer, slots + buffer, a, b);
      }
      BARRIER();
      gap = x == last ? 0 : gap / 2;
      if (gap == 0) gap = run *= 2;
    }

    if (x == last && metrics[buffer] < radius) {
      radius = metrics[buffer];
      // Each work item follows the leaf's parents up to the stage that fixed its own level.
      for (int up = last, at = buffer; up >= 0; up--) {
        GLOBAL const int* above = stages + up * FIELDS;
        const int slot = slots[at], row = ITEM - above[FIRST];
        if (row >= 0 && row < above[WIDTH]) best[ITEM] = valueOf(axis, slot, row, digitBits);
        if (up > 0) {
          at = above[BUFFER - FIELDS] + taken[up - 1] - above[PARENTS] +
               (slot >> above[WIDTH] * digitBits);
        }
      }
    }
    while (x >= 0 &&
           !(taken[x] < filled[x] && metrics[stages[x * FIELDS + BUFFER] + taken[x]] < radius)) {
      x--;
    }
    if (x >= 0) {
      stage = stages + x * FIELDS;
      size = min(stage[FIELDS + PARENTS], filled[x] - taken[x]);
      group = stage[BUFFER] + taken[x];
      finished = size << stage[FIELDS + WIDTH] * digitBits <= maxNodes - counted;
      if (!finished) x = -1;
    }
    BARRIER();

    if (x >= 0) {
      first = stage[FIRST];
      width = stage[WIDTH];
      for (int at = ITEM; at < size * first; at += GROUP_SIZE) {
        const int slot = slots[group + at / first], i = at % first;
        const int from = stage[RESIDUAL] + (slot >> width * digitBits) * (first + width);
        residuals[stage[FIELDS + RESIDUAL] + at] = residualOf(
            residuals[from + i], triangle + i * pitch + first, axis, slot, 0, width, digitBits);
      }
      if (ITEM == 0) taken[x] += stage[FIELDS + PARENTS];
      x++;
    }
    BARRIER();
  }

  if (ITEM < transmit) {
    const Complex point = complexOf(best[ITEM], levels > transmit ? best[transmit + ITEM] : 0.0f);
    const int stream = permuted ? streams[own * transmit + ITEM] : ITEM;
    labels[GROUP * transmit + stream] = (u8)decide(point, bitsPerSymbol);
  }
  if (ITEM == 0) {
    ok[GROUP] = (u8)(finished && !singular[own]);
    if (wantsNodes) nodes[GROUP] = counted;
  }
}
