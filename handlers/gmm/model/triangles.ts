/** Symmetric and lower triangular matrices of order n, packed by rows, changed in place. */

/** Below this share of its diagonal entry, a pivot is the rounding error of a singular matrix. */
const LEAST_PIVOT = 1e-14;

/** C becomes L, with C = L Lᵀ. Gives the row that shows C not to be positive definite, or -1. */
export function factorCovariance(m: Float64Array, n: number): number {
  for (let i = 0, row = 0; i < n; row += ++i) {
    for (let j = 0, other = 0; j <= i; other += ++j) {
      let sum = m[row + j];
      for (let k = 0; k < j; k++) sum -= m[row + k] * m[other + k];
      if (j === i && !(sum > LEAST_PIVOT * Math.abs(m[row + i]))) return i;
      m[row + j] = j < i ? sum / m[other + j] : Math.sqrt(sum);
    }
  }
  return -1;
}

/** A lower triangular matrix becomes its inverse. */
export function invertTriangle(m: Float64Array, n: number): void {
  for (let i = 0, row = 0; i < n; row += ++i) {
    const reciprocal = 1 / m[row + i];
    for (let k = 0, other = 0; k < i; other += ++k) {
      const scale = -m[row + k] * reciprocal;
      m[row + k] = 0;
      for (let j = 0; j <= k; j++) m[row + j] += scale * m[other + j];
    }
    m[row + i] = reciprocal;
  }
}

/** P becomes the lower triangular A with P = AᵀA. It answers as `factorCovariance` does. */
export function factorPrecision(m: Float64Array, n: number): number {
  const least = Array.from({ length: n }, (_, i) => LEAST_PIVOT * Math.abs(m[(i * (i + 3)) / 2]));
  for (let i = n - 1, row = (n * i) >> 1; i >= 0; row -= i--) {
    if (!(m[row + i] > least[i])) return i;
    const reciprocal = 1 / Math.sqrt(m[row + i]);
    for (let j = 0; j <= i; j++) m[row + j] *= reciprocal;
    for (let k = 0, other = 0; k < i; other += ++k) {
      const scale = m[row + k];
      for (let j = 0; j <= k; j++) m[other + j] -= scale * m[row + j];
    }
  }
  return -1;
}

/** A lower triangular A becomes AᵀA. */
export function multiplyOut(m: Float64Array, n: number): void {
  for (let i = 0, row = 0; i < n; row += ++i) {
    for (let k = 0, other = 0; k < i; other += ++k) {
      const scale = m[row + k];
      for (let j = 0; j <= k; j++) m[other + j] += scale * m[row + j];
    }
    const diagonal = m[row + i];
    for (let j = 0; j <= i; j++) m[row + j] *= diagonal;
  }
}

/** A symmetric matrix becomes its inverse. It answers as `factorCovariance` does. */
export function invertSymmetric(m: Float64Array, n: number): number {
  const failed = factorCovariance(m, n);
  if (failed >= 0) return failed;
  invertTriangle(m, n);
  multiplyOut(m, n);
  return -1;
}

/** `vector` becomes M⁻¹ `vector`, given the L of `factorCovariance`. */
export function solveFactored(m: Float64Array, n: number, vector: Float64Array): void {
  for (let i = 0, row = 0; i < n; row += ++i) {
    for (let j = 0; j < i; j++) vector[i] -= m[row + j] * vector[j];
    vector[i] /= m[row + i];
  }
  for (let i = n - 1, row = (n * i) >> 1; i >= 0; row -= i--) {
    vector[i] /= m[row + i];
    for (let j = 0; j < i; j++) vector[j] -= m[row + j] * vector[i];
  }
}
