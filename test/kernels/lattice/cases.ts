/** Awkward bases, which the CPU and the GPU must both cope with. */
import { gaussianBases } from "../../../kernels/lattice/bases.ts";
import { uniforms } from "../../../kernels/random/seeded.ts";

/** 3×3 bases, row by row, each with whether it can be reduced. */
export const AWKWARD: readonly (readonly [ok: number, basis: readonly number[]])[] = [
  [1, [1, -1, 3, 1, 0, 5, 1, 2, 6]],
  [0, [0, 0, 0, 0, 0, 0, 0, 0, 0]],
  [0, [1, 2, 3, 4, 5, 6, 7, 8, 9]],
  // Dependent but for the rounding to float32.
  [0, [0.1, 0.7, 0.8, 0.3, -0.9, -0.6, 1.3, 0.4, 1.7]],
  [1, [1, 2 ** 24, 0, 0, 1, 0, 0, 0, 1]],
  // Its transform would hold 2^40.
  [0, [1, 2 ** 20, 0, 0, 1, 2 ** 20, 0, 0, 1]],
  [1, [1e-3, 0, 0, 0, 1e3, 0, 0, 0, 1]],
  [1, [1, -1, 3, 1, 0, 5, 1, 2, 6].map((entry) => entry * 2 ** -100)],
  [1, [1, -1, 3, 1, 0, 5, 1, 2, 6].map((entry) => entry * 2 ** 100)],
  [1, [3e38, 0, 0, 0, 3e38, 0, 0, 0, 3e38]],
];

/** Gaussian entries, each scaled by its own power of ten from 1e-30 to 1e38. */
export function wildBases(items: number, n: number): Float32Array {
  const next = uniforms(n);
  return gaussianBases(items, n, n).map((entry) => Math.tanh(entry) * 3 * 10 ** (68 * next() - 30));
}

/** [q I, A; 0, I] for a random A modulo q, which takes many exchanges. */
export function modularBases(items: number, n: number, q: number): Float32Array {
  const next = uniforms(q);
  return new Float32Array(items * n * n).map((_, at) => {
    const [i, k] = [Math.floor(at / n) % n, at % n];
    if (i === k) return i < n / 2 ? q : 1;
    return i < n / 2 && k >= n / 2 ? Math.floor(next() * q) : 0;
  });
}
