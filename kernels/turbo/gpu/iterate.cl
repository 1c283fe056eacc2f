// The iterations of decode.cpp and constituent.cpp. A work group holds a tile and a work item one
// window, with the eight metrics in registers. The backward recursion keeps only one step in
// STRETCH, and the forward one works out the rest again, which saves seven eighths of the memory
// traffic.

// Metrics in memory are [state, lane].
#define PUT_STATES(to, states) \
  for (int state = 0; state < 8; state++) (to)[state * LANES] = (states).of[state]
#define GET_STATES(states, from) \
  for (int state = 0; state < 8; state++) (states).of[state] = (from)[state * LANES]

// One lane's view of a constituent decoder's arrays, whose steps lie LANES apart.
typedef struct {
  GLOBAL const i16 *systematic, *parity;
  GLOBAL i16 *message, *posterior, *checkpoints;
  // The metrics at the forward mark, and 8 LANES on those at the backward mark.
  GLOBAL i16* marks;
  int steps, forwardMark, backwardMark;
} Window;

FUNCTION States runBackward(Window window, States beta, int from, int to) {
  for (int step = from - 1; step >= to; step--) {
    beta = stepBackward(beta, window.message[step * LANES], window.parity[step * LANES]);
  }
  return normalized(beta);
}

FUNCTION void passWindow(Window window, States forward, States beta, int alpha) {
  for (int end = window.steps; end > 0; end = (end - 1) / STRETCH * STRETCH) {
    const int first = (end - 1) / STRETCH * STRETCH;
    PUT_STATES(window.checkpoints + first / STRETCH * 8 * LANES, beta);
    if (first < window.backwardMark && window.backwardMark <= end) {
      const States marked = runBackward(window, beta, end, window.backwardMark);
      PUT_STATES(window.marks + 8 * LANES, marked);
    }
    beta = runBackward(window, beta, end, first);
  }
  for (int first = 0; first < window.steps; first += STRETCH) {
    forward = normalized(forward);
    if (first == window.forwardMark) PUT_STATES(window.marks, forward);
    GET_STATES(beta, window.checkpoints + first / STRETCH * 8 * LANES);
    States betas[STRETCH];
    Metric x[STRETCH], z[STRETCH];
#pragma unroll
    for (int i = STRETCH - 1; i >= 0; i--) {
      betas[i] = beta;
      x[i] = z[i] = 0;
      if (first + i < window.steps) {
        x[i] = window.message[(first + i) * LANES];
        z[i] = window.parity[(first + i) * LANES];
        beta = stepBackward(beta, x[i], z[i]);
      }
    }
#pragma unroll
    for (int i = 0; i < STRETCH; i++) {
      if (first + i < window.steps) {
        const int at = (first + i) * LANES;
        const Metric extrinsic = extrinsicOf(forward, betas[i], z[i]);
        const Metric scaled = (extrinsic * alpha + (1 << 14)) >> 15;
        const Metric limit = EXTRINSIC_LIMIT;
        window.posterior[at] = x[i] + extrinsic;
        window.message[at] = window.systematic[at] + min(max(scaled, -limit), limit);
        forward = stepForward(forward, x[i], z[i]);
      }
    }
  }
}

// `routes` is [decoder, step, window]: the word of the other decoder's arrays that each one reads.
// `syndromes` is [step, window]: what each bit adds to the CRC's remainder. `soft` is four arrays
// of `words`: each decoder's messages, and then each one's posteriors.
ROOMY_KERNEL(LANES)
iterateBlocks(GLOBAL const i16* RESTRICT channel, GLOBAL const i16* RESTRICT tails,
              GLOBAL const int* RESTRICT routes, GLOBAL const int* RESTRICT syndromes,
              GLOBAL i16* soft, GLOBAL i16* metrics, GLOBAL u8* ok, GLOBAL int* iterations,
              int blocks, int size, int windows, int words, int runUp, int hasCrc, int alpha,
              int maxIterations, int earlyStop) {
  // Each window's metrics at its end, and then at its start.
  SHARED int edges[2 * 8 * LANES];
  // By the lane of a block's first window.
  SHARED int weakest[LANES], remainder[LANES], ones[LANES];
  // How often, over all iterations, a block has asked for another.
  SHARED int requests;
  const int steps = size / windows, block = (GROUP * LANES + ITEM) / windows;
  const int own = ITEM % windows, leader = ITEM - own;
  const int tile = GROUP * steps * LANES, stretches = (steps + STRETCH - 1) / STRETCH;
  GLOBAL i16* const kept = metrics + (u64)GROUP * (4 + stretches) * 8 * LANES + ITEM;
  for (int i = 0; i < 4 * 8; i++) kept[i * LANES] = 0;
  if (ITEM == 0) requests = 0;

  int running = block < blocks, iteration = 0, served = 0, asked = 0;
  do {
    iteration++;
    served = asked;
    weakest[ITEM] = 1 << 15;
    remainder[ITEM] = ones[ITEM] = 0;
    for (int decoder = 1; decoder >= 0; decoder--) {
      Window window;
      window.systematic = channel + (u64)decoder * words + tile + ITEM;
      window.parity = window.systematic + (u64)2 * words;
      window.message = soft + (u64)decoder * words + tile + ITEM;
      window.posterior = window.message + (u64)2 * words;
      window.marks = kept + decoder * 2 * 8 * LANES;
      window.checkpoints = kept + 4 * 8 * LANES;
      window.steps = steps;
      window.backwardMark = runUp;
      window.forwardMark = (steps - runUp) / STRETCH * STRETCH;
      States forward, backward;
      if (running) {
        GLOBAL const i16* other =
            iteration == 1 && decoder == 1 ? channel : soft + (u64)(1 - decoder) * words;
        for (int step = 0; step < steps; step++) {
          const int from = routes[decoder * size + step * windows + own];
          window.message[step * LANES] = other[tile + leader + from];
        }
        GET_STATES(forward, window.marks);
        for (int step = window.forwardMark; step < (windows > 1 ? steps : 0); step++) {
          forward = stepForward(forward, window.message[step * LANES], window.parity[step * LANES]);
        }
        GET_STATES(backward, window.marks + 8 * LANES);
        backward = runBackward(window, backward, windows > 1 ? runUp : 0, 0);
        PUT_STATES(edges + ITEM, forward);
        PUT_STATES(edges + 8 * LANES + ITEM, backward);
      }
      BARRIER();
      if (running) {
        forward = backward = terminalStates(0);
        if (own > 0) GET_STATES(forward, edges + ITEM - 1);
        if (own < windows - 1) {
          GET_STATES(backward, edges + 8 * LANES + ITEM + 1);
        } else {
          GLOBAL const i16* tail = tails + block * 12 + decoder * 6;
          for (int at = 4; at >= 0; at -= 2)
            backward = stepBackward(backward, tail[at], tail[at + 1]);
        }
        passWindow(window, forward, normalized(backward), alpha);
      }
      BARRIER();
    }

    const int isLast = iteration == maxIterations, decides = running && (isLast || earlyStop);
    if (decides) {
      GLOBAL const i16* posteriors = soft + (u64)2 * words + tile;
      int least = 1 << 15, sum = 0, any = 0;
      for (int step = 0; step < steps; step++) {
        const int posterior = posteriors[step * LANES + ITEM], at = step * windows + own;
        const int sign = hasCrc ? posterior : posteriors[words + leader + routes[at]];
        const int syndrome = hasCrc && posterior < 0 ? syndromes[at] : 0;
        least = min(least, sign < 0 ? -posterior : posterior);
        sum ^= syndrome;
        any |= syndrome;
      }
      ATOMIC_MIN(weakest + leader, least);
      ATOMIC_XOR(remainder + leader, sum);
      ATOMIC_OR(ones + leader, any);
    }
    BARRIER();
    if (decides) {
      const int holds = remainder[leader] == 0 && (weakest[leader] > 0 || ones[leader] != 0);
      running = !isLast && !(hasCrc ? holds : weakest[leader] >= STOP_MARGIN);
      if (own == 0) {
        ok[block] = holds;
        iterations[block] = iteration;
      }
    }
    if (running && own == 0) ATOMIC_ADD(&requests, 1);
    BARRIER();
    asked = requests;
  } while (asked > served);
}

// A work group for each block. A block that stopped early left its posteriors as they were.
KERNEL(WIDE_GROUP)
writeBlocks(GLOBAL const i16* RESTRICT soft, GLOBAL u8* RESTRICT bits, int k, int size, int windows,
            int words, int packed) {
  GLOBAL const i16* posteriors = soft + (u64)2 * words;
  const int width = packed ? 8 : 1, bytes = (k + width - 1) / width;
  for (int byte = ITEM; byte < bytes; byte += GROUP_SIZE) {
    int value = 0;
    for (int bit = byte * width; bit < (byte + 1) * width; bit++) {
      const int word = wordOf(GROUP, size - k + bit, windows, size / windows);
      value = value << 1 | (bit < k && posteriors[word] < 0);
    }
    bits[(u64)GROUP * bytes + byte] = value;
  }
}
