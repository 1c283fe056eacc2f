/** A job's least time on one core: the slowest of the bounds that its work and the peaks set. */
import { inputBytes, type Job, type JobOutputs, outputBytes } from "../../kernels/job.ts";
import { runNow } from "../../kernels/runtime/addon.ts";
import * as families from "./index.ts";
import type { Peaks } from "./peaks.ts";
import type { Formulas, Resource, Work } from "./work.ts";

export const FORMULAS: Formulas = Object.assign({}, ...Object.values(families));

export interface Ceiling {
  readonly seconds: number;
  readonly bound: Resource | "read" | "written";
}

/** What the job's mean item needs. */
export function workOf(job: Job, outputs: JobOutputs): Work {
  const { kernel, settings, tables } = job.plan;
  if (!FORMULAS[kernel]) throw new Error(`${kernel} has no formula in bench/ceilings.`);
  return FORMULAS[kernel]({
    ...{ settings, tables, job, outputs },
    workUnder: (plan) => workOf({ ...job, plan }, outputs),
  });
}

/** Without `outputs` it runs the job, since iterations and nodes visited count. */
export function ceilingOf(job: Job, peaks: Peaks, outputs: JobOutputs = runNow(job)): Ceiling {
  const { items, plan } = job;
  if (items === 0) return { seconds: 0, bound: "read" };
  const work = workOf(job, outputs);
  const { products = 0, vector = 0, shuffles = 0, carryless = 0, scalar = 0, serial = 0 } = work;
  const ports = Object.keys(plan.inputs).reduce((total, port) => total + inputBytes(job, port), 0);
  const read = (work.read === undefined ? ports : items * work.read) + (work.tables ?? 0);
  const written = work.written === undefined ? outputBytes(job) : items * work.written;
  // Between two measured sizes, the faster one's rate keeps the ceiling a ceiling.
  const level = peaks.levels.findLast(({ bytes }) => bytes <= read + written) ?? peaks.levels[0];
  const bounds: [Ceiling["bound"], number][] = [
    ["products", items * products * peaks.products],
    // Products and shuffles take their turns in the same units as all other vector operations.
    ["vector", items * (vector + 4 * products + shuffles) * peaks.vector],
    ["shuffles", items * shuffles * peaks.shuffles],
    ["carryless", items * carryless * peaks.carryless],
    ["scalar", items * scalar * peaks.scalar],
    // The chains of different items could overlap.
    ["serial", serial * peaks.serial],
    ["read", read * level.read],
    ["written", written * level.written],
  ];
  const [bound, seconds] = bounds.reduce((a, b) => (b[1] > a[1] || Number.isNaN(b[1]) ? b : a));
  return { seconds, bound };
}
