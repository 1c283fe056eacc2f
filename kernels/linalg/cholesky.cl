// The Cholesky factorisation interleaved with the inversion of its factor, by one team. It
// follows team.cl. ON_CHIP says whether the matrix lies in shared or global memory.

#if ON_CHIP
#define MATRIX SHARED_POINTER
#else
#define MATRIX GLOBAL
#endif

// `w` holds the lower triangle of a Hermitian A, and becomes all of L^-1, where L L^H = A + shift
// I. One matrix serves both, since step i needs only the columns of L^-1 up to i and those of A
// after.
//
// `line` and `unshifted` have n entries, and the latter gets each pivot less the shift. A pivot
// that is mostly rounding error leaves a row of zeros, as in cholesky.h, and makes the result 0,
// not 1. With a positive `shown`, `l` gets L times it. Every work item calls this, after a barrier.
FUNCTION int invertCholesky(MATRIX Complex* w, int n, float shift, SHARED_POINTER Complex* line,
                            SHARED_POINTER float* unshifted, GLOBAL float* l, float shown,
                            int team) {
  const int member = memberOf(team);
  for (int t = member; t < n; t += team) unshifted[t] = w[t * n + t].re;
  int regular = 1;
  for (int i = 0; i < n; i++) {
    BARRIER();
    const float rest = w[i * n + i].re, pivot = rest + shift;
    const int sound = pivot > fmax(1e-5f * (unshifted[i] + shift), 1e-36f);
    const float root = sound ? sqrt(pivot) : 0.0f, inverse = sound ? 1.0f / root : 0.0f;
    regular &= sound;
    // Row i of L^-1 up to the diagonal, and then row i of L^H.
    for (int t = member; t < n; t += team) {
      Complex entry = t > i ? conjugateOf(w[t * n + i]) : w[i * n + t];
      entry = scaled(t == i ? complexOf(1.0f, 0.0f) : entry, inverse);
      line[t] = entry;
      if (shown <= 0.0f) continue;
      if (t <= i) entry = complexOf(t == i ? root : 0.0f, 0.0f);
      storeComplex(
          l, t * n + i,
          complexOf(clampFinite(entry.re * shown, 3e38f), clampFinite(-entry.im * shown, 3e38f)));
    }
    BARRIER();
    if (member == 0) unshifted[i] = rest;
    for (int at = i * n + member; at < n * n; at += team) {
      const int j = at / n, k = at % n;
      const Complex zero = complexOf(0.0f, 0.0f);
      if (j == i) {
        w[at] = k <= i ? line[k] : zero;
      } else if (k <= j) {
        w[at] = subtractProduct(k == i ? zero : w[at], conjugateOf(line[j]), line[k]);
      }
    }
  }
  BARRIER();
  return regular;
}
