import type { Job } from "../../../kernels/job.ts";
import { type NonlinearAlgorithm, nonlinearPlan } from "../../../kernels/precode-nonlinear/plan.ts";
import { nonlinearTrial, rayleighJob } from "../../../kernels/precode-nonlinear/scene.ts";
import { uniforms } from "../../../kernels/random/seeded.ts";

/** No channel, a user of zeros, twin users, near twins, an ordinary channel, and no symbols. */
export function awkwardJob(algorithm: NonlinearAlgorithm): Job {
  const job = rayleighJob({ algorithm, users: 4, antennas: 4, bitsPerSymbol: 4 }, 6);
  const channel = job.inputs.channel as Float32Array;
  channel.fill(0, 0, 40).copyWithin(72, 64, 72);
  for (let at = 96; at < 104; at++) channel[at + 8] = channel[at] + 2e-3 * channel[at + 8];
  (job.inputs.symbols as Float32Array).fill(0, 40);
  return job;
}

/** The entries' sizes are spread over this many decades below 3e38. */
export function wildJob(algorithm: NonlinearAlgorithm, decades: number): Job {
  const job = rayleighJob({ algorithm, users: 3, antennas: 3, bitsPerSymbol: 2 }, 300);
  const next = uniforms(decades);
  const wild = (entry: number): number => Math.sign(entry) * 3e38 * 10 ** (-decades * next());
  const channel = (job.inputs.channel as Float32Array).map(wild);
  return { ...job, inputs: { ...job.inputs, channel } };
}

/** Tiny jobs for the simulator: no reducer, and both of its placements. */
export function nonlinearGpuJobs(): Job[] {
  const trial = (algorithm: NonlinearAlgorithm, users: number, antennas: number, vectors: number) =>
    nonlinearTrial(nonlinearPlan({ algorithm, users, antennas, bitsPerSymbol: 4 }, vectors));
  // Users who do not hear one another take the reducer a single pass.
  const large = trial("lrap-vblast", 17, 17, 4);
  const channel = new Float32Array(2 * 17 * 17).map((_, at) => Number(at % 36 === 0));
  const apart = { ...large, inputs: { ...large.inputs, channel } };
  return [trial("thp", 3, 4, 2), trial("lrap-linear", 2, 3, 2), apart];
}
