// Turbo-HB's beams, with the names of digital.cpp and beams.h. SIDE bounds the
// base chains and all users' chains together, CHAINS one user's, and RANKS the ranks.

// Stage A, with a group for each block.
ROOMY_KERNEL(WIDTH)
decomposeUsers(GLOBAL const float* channel, GLOBAL const float* singularValues,
               GLOBAL const float* noiseVariance, GLOBAL float* allRows, GLOBAL float* noises,
               GLOBAL float* combiner, int users, int u, int b, int streams, int sweeps,
               int factored, float amplitude) {
  SHARED Complex rows[SIDE * (SIDE + CHAINS + TEAM)];
  SHARED FourFloats parts[WIDTH];
  SHARED float room[WIDTH];
  const int all = users * u, length = b + u;
  channel += 2 * GROUP * all * b;
  singularValues += factored ? GROUP * all : 0;
  const float scale = scaleOfTeam(channel, 2 * all * b, room, WIDTH);
  const float valueScale = scaleOfTeam(singularValues, factored ? all : 0, room, WIDTH);
  for (int at = ITEM; at < all * b; at += WIDTH) {
    const Complex entry = scaled(loadComplex(channel, at), scale);
    if (factored) {
      const int row = at / (u * b) * u + at % u;
      rows[rowStart(row, u, length) + at / u % b] =
          scaled(conjugateOf(entry), singularValues[row] * valueScale);
    } else {
      rows[rowStart(at / b, u, length) + at % b] = entry;
    }
  }
  for (int at = ITEM; at < all * u; at += WIDTH) {
    rows[rowStart(at / u, u, length) + b + at % u] =
        complexOf(at / u % u == at % u ? 1.0f : 0.0f, 0.0f);
  }
  BARRIER();
  diagonalise(rows, users, u, b, length, sweeps, !factored, parts);
  for (int at = ITEM; at < all * b; at += WIDTH) {
    storeComplex(allRows, GROUP * all * b + at, rows[rowStart(at / b, u, length) + at % b]);
  }
  for (int at = ITEM; at < all * streams; at += WIDTH) {
    LOCAL_COMPLEX row = rows + rowStart(at / (u * streams) * u + at % streams, u, length) + b;
    const Complex entry = times(row[at / streams % u], anchoringPhase(row, u));
    storeComplex(combiner, GROUP * all * streams + at, complexOf(entry.re, 0.0f - entry.im));
  }
  if (ITEM == 0) {
    const float deviation = sqrt(noiseVariance[GROUP]) / amplitude * scale * valueScale;
    noises[GROUP] = fmax(clampFinite(deviation * deviation, 1e20f), 1e-12f);
  }
}

// Stages B and C for every rank, with a group for each user of each block.
ROOMY_KERNEL(WIDTH)
steerUsers(GLOBAL const float* allRows, GLOBAL const float* omega, GLOBAL const int* ranks,
           GLOBAL float* allBeams, int users, int u, int b, int streams, int sweeps, int rankCount,
           int powerIterations) {
  // The others' rows, and then this user's.
  SHARED Complex rows[SIDE * SIDE];
  // The sketch, and later `cleared` for each rank.
  SHARED Complex sketch[SIDE * (SIDE > RANKS * CHAINS ? SIDE : RANKS * CHAINS) + 2 * TEAM * RANKS];
  // [Z, I], which becomes [R, Q^H]. Its rows have an odd stride.
  SHARED Complex basis[SIDE * (2 * SIDE + 1)];
  SHARED Complex along[CHAINS * SIDE];
  SHARED FourFloats parts[WIDTH];
  SHARED int kept[SIDE];
  const int block = GROUP / users, user = GROUP % users;
  const int m = (users - 1) * u, r = ranks[rankCount - 1], stride = (r + b) | 1;
  LOCAL_COMPLEX own = rows + m * b;
  for (int at = ITEM; at < users * u * b; at += WIDTH) {
    const int whose = at / (u * b), slot = whose == user ? users - 1 : whose - (whose > user);
    rows[at + (slot - whose) * u * b] = loadComplex(allRows, block * users * u * b + at);
  }
  for (int at = ITEM; at < b * stride; at += WIDTH) {
    const int i = at / stride, j = at % stride;
    basis[at] = j < r ? loadComplex(omega, j * b + i) : complexOf(j - r == i ? 1.0f : 0.0f, 0.0f);
  }
  BARRIER();
  for (int iteration = 0;; iteration++) {
    for (int at = ITEM; at < m * r; at += WIDTH) {
      sketch[at] = innerProduct(basis + at % r, stride, rows + at / r * b, 1, b);
    }
    BARRIER();
    orthonormalise(sketch, r, r, m);
    for (int at = ITEM; at < b * r; at += WIDTH) {
      basis[at / r * stride + at % r] = innerProduct(sketch + at % r, r, rows + at / r, b, m);
    }
    BARRIER();
    if (iteration == powerIterations) break;
    orthonormalise(basis, stride, r, b);
  }
  triangulate(basis, stride, b, r, r + b, kept);

  for (int at = ITEM; at < u * r; at += WIDTH) {
    Complex sum = complexOf(0.0f, 0.0f);
    for (int i = 0; i < b; i++)
      sum = addProduct(sum, basis[at % r * stride + r + i], own[at / r * b + i]);
    along[at] = scaled(sum, kept[at % r] ? 1.0f : 0.0f);
  }
  BARRIER();
  LOCAL_COMPLEX cleared = sketch;
  for (int at = ITEM; at < u * b; at += WIDTH) {
    Complex rest = own[at];
    for (int index = 0, k = 0; index < rankCount; index++) {
      for (; k < ranks[index]; k++) {
        rest = subtractProduct(rest, conjugateOf(basis[k * stride + r + at % b]),
                               along[at / b * r + k]);
      }
      cleared[rowStart(index * u, u, b) + at] = rest;
    }
  }
  BARRIER();
  diagonalise(cleared, rankCount, u, b, b, sweeps, 1, parts);
  if (ITEM < rankCount * streams) {
    LOCAL_COMPLEX beam = cleared + rowStart(ITEM / streams * u + ITEM % streams, u, b);
    const float inverse = inverseLength(energyOf(beam, b), energyOf(own, b));
    for (int i = 0; i < b; i++) beam[i] = scaled(beam[i], inverse);
    const Complex phase = anchoringPhase(beam, b);
    for (int i = 0; i < b; i++) beam[i] = times(beam[i], phase);
  }
  BARRIER();
  for (int at = ITEM; at < rankCount * streams * b; at += WIDTH) {
    const int index = at / (streams * b), entry = at % (streams * b);
    storeComplex(allBeams, ((block * rankCount + index) * users + user) * streams * b + entry,
                 cleared[rowStart(index * u, u, b) + entry]);
  }
}
