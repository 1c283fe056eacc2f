// Rotations and projections of vectors in shared memory, as in rotations.h and linalg/qr.h.

#define LOCAL_COMPLEX SHARED_POINTER Complex*

FUNCTION Complex times(Complex a, Complex b) { return addProduct(complexOf(0.0f, 0.0f), a, b); }

FUNCTION float energyOf(LOCAL_COMPLEX v, int length) {
  float energy = 0.0f;
  for (int i = 0; i < length; i++) energy = addSquare(energy, v[i]);
  return energy;
}

// x^H y
FUNCTION Complex innerProduct(LOCAL_COMPLEX x, int xStride, LOCAL_COMPLEX y, int yStride,
                              int length) {
  Complex sum = complexOf(0.0f, 0.0f);
  for (int i = 0; i < length; i++) {
    sum = addProduct(sum, conjugateOf(x[i * xStride]), y[i * yStride]);
  }
  return sum;
}

FUNCTION float inverseLength(float energy, float whole) {
  return energy > fmax(1e-10f * whole, 1e-30f) ? 1.0f / sqrt(energy) : 0.0f;
}

// A team of this many rotates the rows of one matrix, each member every TEAM-th column.
#define TEAM 4

// Matrices of u rows lie an odd number of teams apart, so that the teams use different banks.
FUNCTION int rowStart(int row, int u, int length) {
  return row / u * ((u * length + TEAM - 1) / TEAM | 1) * TEAM + row % u * length;
}

// One member's share of the rotation that makes two rows orthogonal, with the stronger first. Each
// of the team's `parts` has a share of |x|^2, of |y|^2 and of y^H x.
TOGETHER void rotateRows(LOCAL_COMPLEX x, LOCAL_COMPLEX y, int member, int length, int rotating,
                         SHARED_POINTER const FourFloats* parts) {
  float first = 0.0f, second = 0.0f;
  Complex cross = complexOf(0.0f, 0.0f);
  for (int other = 0; other < TEAM; other++) {
    const FourFloats part = parts[other];
    first += part.at[0];
    second += part.at[1];
    cross = complexOf(cross.re + part.at[2], cross.im + part.at[3]);
  }
  LOCAL_COMPLEX strong = second > first ? y : x;
  LOCAL_COMPLEX weak = second > first ? x : y;
  const float scale = normalisingScale(first + second);
  const float gap = fabs(first - second) * scale * 0.5f;
  cross = scaled(second > first ? conjugateOf(cross) : cross, rotating ? scale : 0.0f);
  const Complex tangent =
      scaled(cross, 1.0f / fmax(gap + sqrt(addSquare(gap * gap, cross)), 1e-18f));
  const float cosine = 1.0f / sqrt(addSquare(1.0f, tangent));
  const Complex sine = scaled(tangent, cosine);
  for (int i = member; i < length; i += TEAM) {
    const Complex a = strong[i], b = weak[i];
    x[i] = addProduct(scaled(a, cosine), sine, b);
    y[i] = subtractProduct(scaled(b, cosine), conjugateOf(sine), a);
  }
}

// One-sided Jacobi on some matrices of `count` rows, by a whole group. `parts` has an entry for
// each work item. More matrices than teams can only have one row each, which needs no rotation. It
// ends with a barrier.
FUNCTION void diagonalise(LOCAL_COMPLEX rows, int matrices, int count, int measured, int length,
                          int sweeps, int rotating, SHARED_POINTER FourFloats* parts) {
  const int member = memberOf(TEAM), present = ITEM / TEAM < matrices;
  const int pairs = sweeps * count * (count - 1) / 2;
  rows += present ? rowStart(ITEM / TEAM * count, count, length) : 0;
  int pair = 0, j = 0, k = 1;
  do {
    const int works = present && pair < pairs;
    LOCAL_COMPLEX x = rows + j * length;
    LOCAL_COMPLEX y = rows + k * length;
    float first = 0.0f, second = 0.0f;
    Complex cross = complexOf(0.0f, 0.0f);
    for (int i = member; works && i < measured; i += TEAM) {
      const Complex a = x[i], b = y[i];
      first = addSquare(first, a);
      second = addSquare(second, b);
      cross = addProduct(cross, conjugateOf(b), a);
    }
    const FourFloats own = {{first, second, cross.re, cross.im}};
    parts[ITEM] = own;
    BARRIER();
    if (works) rotateRows(x, y, member, length, rotating, parts + ITEM - member);
    BARRIER();
    if (++k >= count) {
      j = j + 2 < count ? j + 1 : 0;
      k = j + 1;
    }
  } while (++pair < pairs);
}

FUNCTION Complex anchoringPhase(LOCAL_COMPLEX unit, int length) {
  Complex anchor = complexOf(1.0f, 0.0f);
  for (int i = length - 1; i >= 0; i--) {
    if (addSquare(0.0f, unit[i]) > 0.3f / length) anchor = unit[i];
  }
  return scaled(conjugateOf(anchor), 1.0f / sqrt(addSquare(0.0f, anchor)));
}

// Modified Gram-Schmidt by a whole group, with a work item for each vector. Entry i of vector j is
// at i × `stride` + j, so that neighbours read neighbouring banks.
FUNCTION void orthonormalise(LOCAL_COMPLEX vectors, int stride, int count, int length) {
  LOCAL_COMPLEX own = vectors + ITEM;
  const float whole = ITEM < count ? innerProduct(own, stride, own, stride, length).re : 0.0f;
  for (int j = 0; j < count; j++) {
    if (ITEM == j) {
      const float inverse = inverseLength(innerProduct(own, stride, own, stride, length).re, whole);
      for (int i = 0; i < length; i++) own[i * stride] = scaled(own[i * stride], inverse);
    }
    BARRIER();
    if (ITEM > j && ITEM < count) {
      const Complex along = innerProduct(vectors + j, stride, own, stride, length);
      for (int i = 0; i < length; i++) {
        own[i * stride] = subtractProduct(own[i * stride], vectors[i * stride + j], along);
      }
    }
    BARRIER();
  }
}

// Givens QR by a whole group: [Z, X] becomes [R, Q^H X], but for what lies on and below the
// diagonal of R. A work item takes one column down the chain of rotations, which it derives for
// itself from the pivot's column. `kept` tells the columns of Z that do not depend on those before.
FUNCTION void triangulate(LOCAL_COMPLEX matrix, int stride, int rows, int count, int columns,
                          SHARED_POINTER int* kept) {
  for (int j = 0; j < count; j++) {
    LOCAL_COMPLEX v = matrix + j;
    if (ITEM > j && ITEM < columns) {
      LOCAL_COMPLEX own = matrix + ITEM;
      float energy = addSquare(0.0f, v[j * stride]), before = sqrt(energy);
      Complex pivot = own[j * stride];
      if (energy > 1e-36f) pivot = times(pivot, scaled(conjugateOf(v[j * stride]), 1.0f / before));
      for (int i = j + 1; i < rows; i++) {
        energy = addSquare(energy, v[i * stride]);
        const float after = sqrt(energy), inverse = energy > 1e-36f ? 1.0f / after : 0.0f;
        const float cosine = energy > 1e-36f ? before * inverse : 1.0f;
        const Complex sine = scaled(conjugateOf(v[i * stride]), inverse), entry = own[i * stride];
        own[i * stride] = subtractProduct(scaled(entry, cosine), conjugateOf(sine), pivot);
        pivot = addProduct(scaled(pivot, cosine), sine, entry);
        before = after;
      }
      own[j * stride] = pivot;
      if (ITEM == j + 1) {
        kept[j] = inverseLength(energy, energy + innerProduct(v, stride, v, stride, j).re) > 0.0f;
      }
    }
    BARRIER();
  }
}
