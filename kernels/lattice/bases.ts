/** Seeded bases for tests and benchmarks: `items` of them, each row by row. */
import { complexNormals, uniforms } from "../random/seeded.ts";

/** Entries are N(0, 1/2), so that pairs of them are CN(0, 1). */
export function gaussianBases(items: number, m: number, n: number, seed = 1): Float32Array {
  const count = items * m * n;
  return complexNormals(Math.ceil(count / 2), 1, uniforms(seed)).subarray(0, count);
}

/** Gaussian 2×2 blocks, the same along each diagonal. `n` is even. */
export function toeplitzBases(items: number, n: number, seed = 1): Float32Array {
  const blocks = gaussianBases(items, n, 4, seed);
  return new Float32Array(items * n * n).map((_, at) => {
    const [item, i, k] = [Math.floor(at / n / n), Math.floor(at / n) % n, at % n];
    return blocks[4 * (item * n + n / 2 + (i >> 1) - (k >> 1)) + 2 * (i & 1) + (k & 1)];
  });
}

/** The identity above a row of weights below 2^24, so n + 1 rows. */
export function knapsackBases(items: number, n: number, seed = 1): Float32Array {
  const next = uniforms(seed);
  return new Float32Array(items * (n + 1) * n).map((_, at) => {
    const row = Math.floor(at / n) % (n + 1);
    return row === n ? Math.floor(next() * 2 ** 24) : Number(row === at % n);
  });
}
