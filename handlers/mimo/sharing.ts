/** Cuts the vectors of a request into items, each of which factors its channel once. */
import type { Job, JobOutputs, Plan, Submit } from "../../kernels/job.ts";
import { MOST_VECTORS } from "../../kernels/mimo/plan.ts";
import { largestDivisor, runPieces } from "../../kernels/pieces.ts";
import type { Input } from "../operation.ts";

/** An item this long spreads over threads and lets other requests in. */
const ITEM_NS = 2e6;
/** Factoring a channel again for each of its runs may add this share to their time. */
const MOST_OVERHEAD = 1 / 8;
/** A run of fewer vectors leaves lanes empty. */
const LANES = 16;
const JOBS_AT_ONCE = 64;

/** The entry of `noiseVariance` when a caller gave none. */
export const NO_NOISE: Uint8Array = new Uint8Array(4);

export interface SharedWork<In extends string, Out extends string> {
  readonly channelCost: number;
  readonly vectorCost: number;
  /** The plan for items of this many vectors. */
  plan(vectors: number): Plan<In, Out>;
}

/** How many consecutive vectors have the same entry of every shared input. */
export function vectorsPerEntry(shared: readonly Pick<Input, "repeat">[]): number {
  return Math.max(1, Math.min(...shared.map(({ repeat }) => repeat)));
}

/** It does not depend on the number of channels, so neither does any vector's result. */
function runLength(
  vectors: number,
  { channelCost, vectorCost }: SharedWork<string, string>,
): number {
  const least = Math.min(Math.ceil(channelCost / MOST_OVERHEAD / vectorCost), MOST_VECTORS / 4);
  const most = Math.min(Math.max(Math.floor(ITEM_NS / vectorCost), 4 * least), MOST_VECTORS);
  if (vectors <= most) return vectors;
  const filling = most > LANES ? most - (most % LANES) : most;
  return largestDivisor(vectors, Math.max(least, most / 8), most) ?? filling;
}

/**
 * Runs `count` vectors. `own` has an entry for each, and `shared` fewer. The outputs in `perItem`
 * come back with one entry for all the vectors that share their inputs.
 */
export async function runShared<In extends string, Out extends string>(
  work: SharedWork<In, Out>,
  count: number,
  own: Partial<Record<In, Uint8Array>>,
  shared: Partial<Record<In, Pick<Input, "data" | "repeat">>>,
  submit: Submit,
  perItem: readonly NoInfer<Out>[] = [],
): Promise<JobOutputs<Out>> {
  const entries = Object.entries(shared) as [In, Pick<Input, "data" | "repeat">][];
  const vectors = vectorsPerEntry(entries.map(([, input]) => input));
  const run = runLength(vectors, work);
  const plan = work.plan(run);

  /** `items` items of `length` vectors, from the vector `first`. */
  const jobOf = (first: number, items: number, length: number, whole: boolean): Job<In, Out> => {
    const inputs: Partial<Record<In, Uint8Array>> = {};
    const repeats: Partial<Record<In, number>> = {};
    for (const name in own) inputs[name] = own[name]?.subarray((first * plan.inputs[name]) / run);
    for (const [name, { data, repeat }] of entries) {
      inputs[name] = data.subarray(Math.floor(first / Math.max(repeat, 1)) * plan.inputs[name]);
      repeats[name] = whole ? Math.max(repeat / length, 1) : items;
    }
    return { plan: length === run ? plan : work.plan(length), items, inputs, repeats };
  };

  let outputs: JobOutputs<Out>;
  if (vectors % run === 0 || count === 0) {
    outputs = await submit(jobOf(0, count / run, run, true));
  } else {
    const jobs: Job<In, Out>[] = [];
    const rest = vectors % run;
    for (let first = 0; first < count; first += vectors) {
      jobs.push(jobOf(first, (vectors - rest) / run, run, false));
      jobs.push(jobOf(first + vectors - rest, 1, rest, false));
    }
    outputs = await runJoined(jobs, submit);
  }
  const runs = Math.ceil(vectors / run);
  for (const name of runs > 1 ? perItem : []) {
    const bytes = plan.outputs[name];
    const firstOf = (_: unknown, entry: number): Uint8Array =>
      outputs[name].subarray(entry * runs * bytes, (entry * runs + 1) * bytes);
    outputs[name] = Buffer.concat(Array.from({ length: count / vectors }, firstOf));
  }
  return outputs;
}

async function runJoined<In extends string, Out extends string>(
  jobs: readonly Job<In, Out>[],
  submit: Submit,
): Promise<JobOutputs<Out>> {
  const parts = new Array<JobOutputs<Out>>(jobs.length);
  const run = async (at: number): Promise<void> => {
    parts[at] = await submit(jobs[at]);
  };
  await runPieces(jobs.length, run, JOBS_AT_ONCE);
  const outputs = {} as JobOutputs<Out>;
  for (const name in parts[0]) outputs[name] = Buffer.concat(parts.map((part) => part[name]));
  return outputs;
}
