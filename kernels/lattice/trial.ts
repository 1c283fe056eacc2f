/** Bases on which rounding cannot tip a decision, so that every device finds the same transform. */
import type { Job, Plan } from "../job.ts";
import { uniforms } from "../random/seeded.ts";

/**
 * Orthonormal vectors u and v make the columns (v + 3u, u), to the first of which is added twice
 * the u of two such pairs before. Each pair takes one exchange, and the addition goes only in the
 * size reduction. Every coefficient on the way is 0.3 or a whole number, and every ratio of
 * energies that is compared with delta is 0.1, or at least 1.
 */
function trialColumn(k: number, columns: number): [axis: number, weight: number][] {
  if (k % 2 === 1 || k === columns - 1) return [[k, 1]];
  const pair: [number, number][] = [
    [k, 1],
    [k + 1, 3],
  ];
  return k >= 4 ? [...pair, [k - 3, 2]] : pair;
}

/** The orthonormal vectors are the columns of a seeded reflection, turned in phase if complex. */
export function trialBases(items: number, m: number, n: number, complex: boolean): Float32Array {
  const next = uniforms(m + n);
  const parts = complex ? [0.6, 0.8] : [1];
  const bases = new Float32Array(items * m * n * parts.length);
  for (let item = 0; item < items; item++) {
    const normal = Array.from({ length: m }, () => next() - 0.5);
    const twice = 2 / Math.hypot(...normal) ** 2;
    for (let k = 0; k < n; k++) {
      const column = new Float64Array(m);
      let along = 0;
      for (const [axis, weight] of trialColumn(k, n)) {
        column[axis] = weight;
        along += twice * weight * normal[axis];
      }
      for (let i = 0; i < m; i++) {
        const at = ((item * m + i) * n + k) * parts.length;
        for (let p = 0; p < parts.length; p++)
          bases[at + p] = parts[p] * (column[i] - along * normal[i]);
      }
    }
  }
  return bases;
}

export function trialJob(plan: Plan): Job {
  const { rows, columns, complex } = plan.settings;
  const items = rows * columns > 1024 ? 1 : 3;
  const basis = trialBases(items, rows >> complex, columns >> complex, complex === 1);
  return { plan, items, inputs: { basis } };
}
