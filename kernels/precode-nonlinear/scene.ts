/** Seeded channels and symbols, for known-answer tests and benchmarks. */
import type { Job, Plan } from "../job.ts";
import { pointsOf } from "../modem/constellation.ts";
import { complexNormals, uniforms } from "../random/seeded.ts";
import { NONLINEAR_ALGORITHMS, type NonlinearOptions, nonlinearPlan } from "./plan.ts";

export function randomSymbols(count: number, bitsPerSymbol: number, seed: number): Float32Array {
  const [points, next] = [pointsOf(bitsPerSymbol), uniforms(seed)];
  const symbols = new Float32Array(2 * count);
  for (let at = 0; at < count; at++)
    symbols.set(points[Math.floor(next() * points.length)], 2 * at);
  return symbols;
}

/** Entries of the channels are CN(0, 1). */
export function rayleighJob(options: NonlinearOptions, items: number, vectors = 1, seed = 1): Job {
  const { users, antennas, bitsPerSymbol } = options;
  const channel = complexNormals(items * users * antennas, 1, uniforms(2 * seed));
  const symbols = randomSymbols(items * vectors * users, bitsPerSymbol, 2 * seed + 1);
  return { plan: nonlinearPlan(options, vectors), items, inputs: { channel, symbols } };
}

/**
 * Channels on which rounding cannot tip a decision. Orthonormal rows u and v of a Fourier matrix
 * make pairs of users, such that the basis to be reduced has the pairs (v + 3u, u). Each takes one
 * exchange, and every coefficient is a multiple of 0.1.
 */
export function trialChannels(
  items: number,
  users: number,
  antennas: number,
  reducesInverse: boolean,
): Float32Array {
  const channel = new Float32Array(2 * items * users * antennas);
  for (let row = 0; row < items * users; row++) {
    const [item, k] = [Math.floor(row / users), row % users];
    const terms = [[k, 1]];
    if (reducesInverse && k % 2 === 1) terms.push([k - 1, -3]);
    if (!reducesInverse && k % 2 === 0 && k + 1 < users) terms.push([k + 1, 3]);
    for (const [frequency, weight] of terms) {
      for (let i = 0; i < antennas; i++) {
        const angle = (2 * Math.PI * frequency * i) / antennas + (item + 1) * (i + 1);
        channel[2 * (row * antennas + i)] += (weight * Math.cos(angle)) / Math.sqrt(antennas);
        channel[2 * (row * antennas + i) + 1] += (weight * Math.sin(angle)) / Math.sqrt(antennas);
      }
    }
  }
  return channel;
}

/** The symbols are odd eighths of the modulus, so that many of their sums are exact halves. */
export function nonlinearTrial(plan: Plan): Job {
  const { users, antennas, vectors, algorithm, modulus } = plan.settings;
  const items = users * antennas * vectors > 1024 ? 1 : 3;
  const reducesInverse = algorithm >= NONLINEAR_ALGORITHMS.indexOf("lrap-linear");
  const next = uniforms(users);
  const symbols = new Float32Array(2 * items * vectors * users).map(
    () => (modulus * (2 * Math.floor(4 * next()) - 3)) / 8,
  );
  const channel = trialChannels(items, users, antennas, reducesInverse);
  return { plan, items, inputs: { channel, symbols } };
}
