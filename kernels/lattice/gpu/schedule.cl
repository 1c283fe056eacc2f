// All-swap LLL and its block forms, by a whole work group. Each stage first lists the columns that
// have something to do, and then shares their rows out, so its work follows what really changes.

// Past this, a coefficient brings the size reduction forward.
#define MOST_GROWTH 16.0f

typedef struct {
  int column[MOST_COLUMNS];
  float multiple[MOST_COLUMNS];
  // For an exchange, the coefficient of the pair before and after.
  float along[MOST_COLUMNS / 2], back[MOST_COLUMNS / 2];
  // These only ever count up, which saves the barrier that clearing them would take.
  int listed, swaps, grown;
} Agenda;

// A work item's copy of the counts as they last stood, and of the iterations left.
typedef struct {
  int listed, swaps, grown, budget;
} Progress;

FUNCTION float multipleOf(float coefficient) {
  return fabs(coefficient) > 0.5001f ? rint(clampFinite(coefficient, 2e9f)) : 0.0f;
}

// a - multiple b, modulo 2^32
FUNCTION int lessMultiple(int a, float multiple, int b) {
  return (int)((u32)a - (u32)(int)multiple * (u32)b);
}

// A step for every `stride`-th column from `first`, but for those that begin a block of `size`.
FUNCTION Progress takeSteps(TABLE float* mu, TABLE int* transform, SHARED_POINTER float* energy,
                            SHARED_POINTER Agenda* agenda, Progress progress, int n, int first,
                            int stride, int size, float delta) {
  for (int k = first + ITEM * stride; k < n; k += GROUP_SIZE * stride) {
    if (k % size == 0) continue;
    const float multiple = multipleOf(mu[(k - 1) * PITCH(n) + k]),
                along = mu[(k - 1) * PITCH(n) + k] - multiple;
    const float before = energy[k - 1], after = fma(along * along, before, energy[k]);
    const int exchanges = after < delta * before;
    if (!exchanges && multiple == 0.0f) continue;
    const float share = before / after;
    const int slot = ATOMIC_ADD(&agenda->listed, 1) - progress.listed;
    agenda->column[slot] = exchanges ? -k : k;
    agenda->multiple[slot] = multiple;
    agenda->along[slot] = along;
    agenda->back[slot] = along * share;
    mu[(k - 1) * PITCH(n) + k] = exchanges ? along * share : along;
    if (!exchanges) continue;
    ATOMIC_ADD(&agenda->swaps, 1);
    energy[k - 1] = after;
    energy[k] *= share;
  }
  BARRIER();
  const int count = agenda->listed - progress.listed;
  progress.listed += count;
  progress.swaps = agenda->swaps;
  progress.budget -= n / stride + 1;
  int grown = 0;
  for (int at = ITEM; at < count * n; at += GROUP_SIZE) {
    const int slot = at % count, row = at / count, exchanges = agenda->column[slot] < 0;
    const int k = exchanges ? -agenda->column[slot] : agenda->column[slot],
              right = row * PITCH(n) + k;
    const float multiple = agenda->multiple[slot];
    const int a = transform[right - 1], b = lessMultiple(transform[right], multiple, a);
    transform[right - 1] = exchanges ? b : a;
    transform[right] = exchanges ? a : b;
    if (row >= k - 1) continue;
    const float c = mu[right - 1], d = fma(-multiple, c, mu[right]);
    mu[right - 1] = exchanges ? d : c;
    mu[right] = exchanges ? c : d;
    grown |= fabs(d) > MOST_GROWTH;
  }
  if (grown) ATOMIC_ADD(&agenda->grown, 1);
  BARRIER();
  progress.grown = agenda->grown;
  for (int at = ITEM; at < count * n; at += GROUP_SIZE) {
    const int slot = at / n, i = at % n, k = -agenda->column[slot];
    if (k < 0 || i <= k) continue;
    const float lower = mu[k * PITCH(n) + i],
                second = fma(-agenda->along[slot], lower, mu[(k - 1) * PITCH(n) + i]);
    mu[(k - 1) * PITCH(n) + i] = fma(agenda->back[slot], second, lower);
    mu[k * PITCH(n) + i] = second;
  }
  BARRIER();
  return progress;
}

// Size-reduces each block of `size` columns, or nothing if that is 1. In a round, one column of
// each block is taken from all that follow it there, and is not itself changed.
FUNCTION Progress finish(TABLE float* mu, TABLE int* transform, SHARED_POINTER Agenda* agenda,
                         Progress progress, int n, int size) {
  for (int place = size - 2; place >= 0; place--) {
    for (int k = ITEM; k < n; k += GROUP_SIZE) {
      const int l = k - k % size + place;
      const float multiple = k > l ? multipleOf(mu[l * PITCH(n) + k]) : 0.0f;
      if (multiple == 0.0f) continue;
      const int slot = ATOMIC_ADD(&agenda->listed, 1) - progress.listed;
      agenda->column[slot] = k;
      agenda->multiple[slot] = multiple;
      mu[l * PITCH(n) + k] -= multiple;
    }
    BARRIER();
    const int count = agenda->listed - progress.listed;
    progress.listed += count;
    progress.budget -= count + 1;
    for (int at = ITEM; at < count * n; at += GROUP_SIZE) {
      const int row = at / count, k = agenda->column[at % count], l = k - k % size + place;
      const float multiple = agenda->multiple[at % count];
      transform[row * PITCH(n) + k] =
          lessMultiple(transform[row * PITCH(n) + k], multiple, transform[row * PITCH(n) + l]);
      if (row < l)
        mu[row * PITCH(n) + k] = fma(-multiple, mu[row * PITCH(n) + l], mu[row * PITCH(n) + k]);
    }
    BARRIER();
  }
  return progress;
}

// Even and odd pairs within all blocks at once until they are quiet, then the pairs across their
// boundaries, and so on until those are quiet too. One block makes it plain all-swap.
FUNCTION Progress reduceInParallelOrder(TABLE float* mu, TABLE int* transform,
                                        SHARED_POINTER float* energy, SHARED_POINTER Agenda* agenda,
                                        Progress progress, int n, int size, float delta,
                                        int finishesBlocks, int finishesPhases) {
  int quiet = 0, parity = 0, done = 0;
  while (!done) {
    const Progress before = progress;
    const int across = quiet == 2;
    progress = takeSteps(mu, transform, energy, agenda, progress, n, across ? size : 2 - parity,
                         across ? size : 2, across ? n : size, delta);
    const int exchanged = progress.swaps != before.swaps;
    quiet = across || exchanged ? 0 : quiet + 1;
    parity = across ? 0 : 1 - parity;
    done = (across && !exchanged) || (quiet == 2 && size >= n) || progress.budget <= 0;
    const int whole = done || finishesPhases || progress.grown != before.grown;
    progress = finish(mu, transform, agenda, progress, n,
                      whole                          ? n
                      : finishesBlocks && quiet == 2 ? size
                                                     : 1);
  }
  return progress;
}
