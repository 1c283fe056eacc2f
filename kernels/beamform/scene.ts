/** Seeded channels for known-answer tests and benchmarks. */
import type { Job } from "../job.ts";
import { complexNormals, uniforms } from "../random/seeded.ts";
import type { Chains, DigitalInput, DigitalOutput, DigitalPlan } from "./plan.ts";

export type DigitalJob = Job<DigitalInput, DigitalOutput>;

/** Entries are CN(0, 1). */
export function rayleighBlocks(blocks: number, chains: Chains, seed = 0): Float32Array {
  const { users, userChains, baseChains } = chains;
  // The offset keeps a channel from being the test matrix of the same seed.
  return complexNormals(blocks * users * userChains * baseChains, 1, uniforms(seed + 7919));
}

export function digitalJob(plan: DigitalPlan, channel: Float32Array, noise: number): DigitalJob {
  const items = channel.byteLength / plan.inputs.channel;
  const inputs = { channel, noiseVariance: Float32Array.of(noise) };
  return { plan, items, inputs, repeats: { noiseVariance: items } };
}

/**
 * Blocks that rounding cannot tip. A user's rows are strong on base chains of their own and differ
 * in strength, so singular vectors are well defined, and the ranks differ in their rates.
 */
export function trialJob(plan: DigitalPlan, items = 3): DigitalJob {
  const { users, userChains, baseChains, streams, power, factored } = plan.settings;
  const rows = rayleighBlocks(items, { users, userChains, baseChains });
  const singularValues = new Float32Array(items * users * userChains);
  const rightVectors = new Float32Array(rows.length);
  for (let row = 0; row < singularValues.length; row++) {
    const [user, j] = [Math.floor(row / userChains), row % userChains];
    singularValues[row] = 0.5 ** j * (j < streams ? 1 : 0.3);
    if (j < streams) rows[2 * (row * baseChains + (user % users) * streams + j)] += 12;
    for (let i = 0; i < baseChains; i++) {
      const [from, to] = [
        2 * (row * baseChains + i),
        2 * ((user * baseChains + i) * userChains + j),
      ];
      rightVectors.set([rows[from], -rows[from + 1]], to);
      rows[from] *= singularValues[row];
      rows[from + 1] *= singularValues[row];
    }
  }
  const noiseVariance = new Float32Array(items).fill(1e-3 * power);
  const channel = factored ? { singularValues, rightVectors } : { channel: rows };
  return { plan, items, inputs: { ...channel, noiseVariance } };
}
