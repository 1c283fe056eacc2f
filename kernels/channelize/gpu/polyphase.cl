// The polyphase channelizer with a work item for each output of each branch. It follows fft/fft.cl.

#define TURNED 1024
#define BLOCK 256
#define TILE 1024
#define POINTS 2048

// Sample n of a window goes to row n mod decimation, so that a tap meets neighbouring samples in
// neighbouring outputs. A group turns `height` rows in shared memory: both sides coalesce.
KERNEL(256)
transposeWindows(GLOBAL const float* RESTRICT samples, GLOBAL float* RESTRICT rows, int window,
                 int real, int decimation, int columns, int height) {
  SHARED Complex tile[TURNED + 32];
  const int width = TURNED / height, pitch = width | 1;
  const int across = (columns + width - 1) / width, down = (decimation + height - 1) / height;
  const int item = GROUP / (across * down);
  const int left = GROUP % across * width, top = GROUP / across % down * height;
  for (int t = ITEM; t < width * height; t += GROUP_SIZE) {
    const int n = (left + t / height) * decimation + top + t % height;
    Complex sample = complexOf(0.0f, 0.0f);
    if (n < window) {
      const int at = item * window + n;
      sample = real ? complexOf(samples[at], 0.0f) : loadComplex(samples, at);
    }
    tile[t % height * pitch + t / height] = sample;
  }
  BARRIER();
  for (int t = ITEM; t < width * height; t += GROUP_SIZE) {
    const int row = top + t / width, column = left + t % width;
    if (row < decimation && column < columns) {
      storeComplex(rows, (item * decimation + row) * columns + column,
                   tile[t / width * pitch + t % width]);
    }
  }
}

// A group has BLOCK outputs of one branch. The branch's taps that lie `period` apart read one row,
// `hop` columns apart, and so share a tile. Where the decimation divides the channels, all do.
KERNEL(256)
filterBranches(GLOBAL const float* RESTRICT rows, GLOBAL const float* RESTRICT taps,
               GLOBAL float* RESTRICT sums, int channels, int decimation, int depth, int outputs,
               int columns, int period, int hop) {
  SHARED Complex tile[TILE];
  SHARED float weights[TILE - BLOCK + 1];
  const int blocks = (outputs + BLOCK - 1) / BLOCK, first = GROUP % blocks * BLOCK;
  const int branch = GROUP / blocks % channels, item = GROUP / blocks / channels;
  const int mostTaps = (TILE - BLOCK) / hop + 1, classes = min(period, depth);
  const int loads = classes * ((depth + period * mostTaps - 1) / (period * mostTaps));
  Complex sum = complexOf(0.0f, 0.0f);
  for (int load = 0; load < loads; load++) {
    const int tap = load % classes + load / classes * period * mostTaps;
    const int count = min(mostTaps, (depth - tap + period - 1) / period);
    const int n = tap * channels + branch, left = first + n / decimation;
    const int row = (item * decimation + n % decimation) * columns;
    for (int t = ITEM; t < BLOCK + (count - 1) * hop; t += GROUP_SIZE) {
      tile[t] = loadComplex(rows, row + min(left + t, columns - 1));
    }
    for (int t = ITEM; t < count; t += GROUP_SIZE) weights[t] = taps[n + t * period * channels];
    BARRIER();
    for (int i = 0; i < count; i++) {
      const Complex sample = tile[ITEM + i * hop];
      sum = complexOf(fma(sample.re, weights[i], sum.re), fma(sample.im, weights[i], sum.im));
    }
    BARRIER();
  }
  if (first + ITEM < outputs) storeComplex(sums, GROUP / blocks * outputs + first + ITEM, sum);
}

// A group transforms `together` consecutive outputs, each rotated by its place in the stream.
KERNEL(256)
transformOutputs(GLOBAL const float* RESTRICT sums, GLOBAL const u32* RESTRICT phase,
                 GLOBAL const float* RESTRICT roots, GLOBAL const int* RESTRICT wanted,
                 GLOBAL float* RESTRICT result, int channels, int decimation, int outputs, int kept,
                 int together, float gain) {
  SHARED Complex points[POINTS];
  SHARED Complex spare[POINTS];
  const int blocks = (outputs + together - 1) / together, item = GROUP / blocks;
  const int first = GROUP % blocks * together, count = min(together, outputs - first);
  const int start = (int)(phase[item] % (u32)channels) + first * decimation;
  for (int t = ITEM; t < count * channels; t += GROUP_SIZE) {
    const int m = t % count, branch = t / count;
    points[(start + m * decimation + branch) % channels * count + m] =
        loadComplex(sums, (item * channels + branch) * outputs + first + m);
  }
  SHARED_POINTER const Complex* bins = transformInGroup(points, spare, channels, count, roots);
  for (int t = ITEM; t < count * kept; t += GROUP_SIZE) {
    const int m = t % count, row = t / count;
    const Complex value = scaled(bins[wanted[row] * count + m], gain);
    storeComplex(
        result, (item * kept + row) * outputs + first + m,
        complexOf(clampFinite(value.re, 3.4028235e38f), clampFinite(value.im, 3.4028235e38f)));
  }
}
