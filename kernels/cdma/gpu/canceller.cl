// The frequency shift cancellers; bands.h and canceller.cpp explain the bins and the algebra.
// `roots` is that of the whole forward transform, and `binRoots` and `periodRoots` are those of its
// two factors. `spectra` is [items, bins, antennas, streams + 1, bands], with the samples after the
// streams, so that a bin's matrices lie together.

#define MOST_STREAMS 16
#define MOST_ANTENNAS 8
#define MOST_BANDS 32
// Odd, so that the columns start in different banks.
#define COLUMN (MOST_BANDS + 1)

// Of bin j in band 0, from 0 up to the transform's size.
FUNCTION int frequencyOf(int j, int bins, int bands, int size) {
  return (size + j - bands * bins / 2) % size;
}

// A group takes `tile` bins of one antenna's signature of a stream, or of its samples.
ROOMY_KERNEL(256)
transformBands(GLOBAL const float* RESTRICT signatures, GLOBAL const float* RESTRICT samples,
               GLOBAL const float* RESTRICT roots, GLOBAL const float* RESTRICT binRoots,
               GLOBAL const float* RESTRICT periodRoots, GLOBAL float* RESTRICT spectra,
               int signatureLength, int sampleCount, int streamCount, int antennas, int period,
               int bins, int bands, int tile) {
  SHARED Complex folded[1024], spare[1024];
  const int tiles = (bins + tile - 1) / tile, antenna = GROUP / tiles % antennas;
  const int columns = streamCount + 1, column = GROUP / tiles / antennas % columns;
  const int item = GROUP / tiles / antennas / columns, size = bins * period;
  const int firstBin = GROUP % tiles * tile, count = min(tile, bins - firstBin);
  const int isSignature = column < streamCount,
            row = isSignature ? item * streamCount + column : item;
  const int length = isSignature ? signatureLength : sampleCount;
  GLOBAL const float* signal = isSignature ? signatures : samples;
  signal += 2 * (row * antennas + antenna) * length;
  for (int at = ITEM; at < count * period; at += GROUP_SIZE) {
    const int f = frequencyOf(firstBin + at % count, bins, bands, size), n = at / count;
    Complex sum = complexOf(0.0f, 0.0f);
    for (int m = 0; m * period + n < length; m++) {
      sum =
          addProduct(sum, loadComplex(signal, m * period + n), loadComplex(binRoots, f * m % bins));
    }
    folded[at] = productOf(sum, loadComplex(roots, f * n % size));
  }
  SHARED_POINTER const Complex* found = transformInGroup(folded, spare, period, count, periodRoots);
  // Four bands are a sector of `spectra`, and more at a time would meet in the same banks.
  for (int at = ITEM; at < count * ((bands + 3) & ~3); at += GROUP_SIZE) {
    const int bin = at / 4 % count, band = at / 4 / count * 4 + at % 4;
    if (band >= bands) continue;
    const int matrix = (item * bins + firstBin + bin) * antennas + antenna;
    storeComplex(spectra, (matrix * columns + column) * bands + band, found[band * count + bin]);
  }
}

// A group for each system: a bin at one antenna, or with `combines` a bin for one wanted stream.
// `parts` gets each row's spectrum, for each antenna or for all together.
ROOMY_KERNEL(128)
cancelShifts(GLOBAL const float* RESTRICT spectra, GLOBAL const float* RESTRICT tapGains,
             GLOBAL const float* RESTRICT tapDelays, GLOBAL const float* RESTRICT noiseVariance,
             GLOBAL const float* RESTRICT scales, GLOBAL const u32* RESTRICT steps,
             GLOBAL const int* RESTRICT streams, GLOBAL const float* RESTRICT roots,
             GLOBAL float* parts, int users, int n, int antennas, int taps, int mostDelay,
             int period, int bins, int bands, int combines, float samplesPerSymbol) {
  SHARED Complex weights[MOST_ANTENNAS * MOST_BANDS], columns[(MOST_STREAMS + 1) * COLUMN];
  SHARED Complex w[MOST_STREAMS * MOST_STREAMS], line[MOST_STREAMS], matched[MOST_STREAMS];
  SHARED float unshifted[MOST_STREAMS], loadings[MOST_STREAMS], energies[MOST_BANDS];
  const int systems = combines ? n : antennas, own = GROUP % systems, bin = GROUP / systems;
  const int item = bin / bins, size = bins * period, entries = (n + 1) * bands;
  const int lowest = frequencyOf(bin % bins, bins, bands, size);
  GLOBAL const float* g = spectra + 2 * bin * antennas * entries;
  const float scale = scales[item];

  // A band's maximal-ratio weights, of unit length, and the wanted stream's energy in it.
  for (int b = ITEM; combines && b < bands; b += GROUP_SIZE) {
    const int f = (lowest + b * bins) % size;
    float norm = 0.0f, energy = 0.0f;
    for (int a = 0; a < antennas; a++) {
      const int first = ((item * users + USER_OF(own)) * antennas + a) * taps;
      Complex sum = complexOf(0.0f, 0.0f);
      for (int t = first; t < first + taps; t++) {
        const int delay = delayAt(tapDelays, t, mostDelay);
        const Complex turn = turnOf(steps[item * n + own] * (u32)delay);
        sum = addProduct(sum, productOf(loadScaled(tapGains, t, scale, 4.0f), turn),
                         loadComplex(roots, f * delay % size));
      }
      weights[a * bands + b] = conjugateOf(sum);
      norm = addSquare(norm, sum);
      energy = addSquare(energy, loadComplex(g, a * entries + own * bands + b));
    }
    norm = norm > 1e-30f ? 1.0f / sqrt(norm) : 0.0f;
    for (int a = 0; a < antennas; a++)
      weights[a * bands + b] = scaled(weights[a * bands + b], norm);
    energies[b] = energy;
  }
  BARRIER();
  for (int at = ITEM; at < entries; at += GROUP_SIZE) {
    const int b = at % bands, v = at / bands;
    Complex value = combines ? complexOf(0.0f, 0.0f) : loadComplex(g, own * entries + at);
    for (int a = 0; combines && a < antennas; a++) {
      value = addProduct(value, weights[a * bands + b], loadComplex(g, a * entries + at));
    }
    // The wanted stream goes last.
    const int column = !combines ? v : v == own ? n - 1 : v == n - 1 ? own : v;
    columns[column * COLUMN + b] = value;
  }
  BARRIER();
  const float noise = clampFinite(noiseVariance[item] * scale * scale, 1e12f);
  const float shift = fmax(noise, 0.0f) * samplesPerSymbol;
  for (int at = ITEM; at < n * (n + 1); at += GROUP_SIZE) {
    const int j = at / (n + 1), k = at % (n + 1);
    if (k > j && k < n) continue;
    Complex sum = complexOf(0.0f, 0.0f);
    for (int b = 0; b < bands; b++) {
      sum = addProduct(sum, conjugateOf(columns[j * COLUMN + b]), columns[k * COLUMN + b]);
    }
    if (k == j) {
      if (!combines) energies[j] = sum.re;
      loadings[j] = fmax(2e-5f * sum.re - shift, 0.0f);
      sum.re += loadings[j];
    }
    if (k == n) {
      matched[j] = sum;
    } else {
      w[j * n + k] = sum;
    }
  }
  BARRIER();
  invertCholesky(w, n, shift, line, unshifted, parts, 0.0f, GROUP_SIZE);
  for (int j = ITEM; j < n; j += GROUP_SIZE) {
    Complex sum = complexOf(0.0f, 0.0f);
    for (int k = 0; k <= j; k++) sum = addProduct(sum, w[j * n + k], matched[k]);
    line[j] = sum;
  }
  BARRIER();
  for (int v = (combines ? n - 1 : 0) + ITEM; v < n; v += GROUP_SIZE) {
    const float inverse = w[v * n + v].re;
    Complex value = scaled(line[v], inverse);
    float below = 0.0f, energy = combines ? 0.0f : energies[v];
    for (int j = v + 1; j < n; j++) {
      value = addProduct(value, conjugateOf(w[j * n + v]), line[j]);
      below = addSquare(below, w[j * n + v]);
    }
    for (int b = 0; combines && b < bands; b++) energy += energies[b];
    const float gain =
        (unshifted[v] - loadings[v]) * inverse * inverse - (shift + loadings[v]) * below;
    const int part = combines ? item * n + own : (item * n + v) * antennas + own;
    storeComplex(parts, part * bins + lowest % bins,
                 scaled(value, gain > 1e-30f ? energy / gain : 0.0f));
  }
}

// A work item for each soft value: so few outputs of so short a transform need no passes.
KERNEL(256)
returnToTime(GLOBAL const float* RESTRICT parts, GLOBAL const float* RESTRICT binRoots,
             GLOBAL const float* RESTRICT inverseEnergies, GLOBAL float* RESTRICT soft, int count,
             int partsPerRow, int symbolCount, int period, int bins) {
  const int at = GROUP * GROUP_SIZE + ITEM, row = at / symbolCount, m = at % symbolCount;
  if (at >= count) return;
  Complex sum = complexOf(0.0f, 0.0f);
  for (int k = 0; k < partsPerRow * bins; k++) {
    sum = addProduct(sum, loadComplex(parts, row * partsPerRow * bins + k),
                     conjugateOf(loadComplex(binRoots, k * m % bins)));
  }
  storeComplex(soft, at, scaled(sum, inverseEnergies[row] / (float)(bins * period)));
}
