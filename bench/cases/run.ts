/** Runs a case in this process. */
import { OPERATIONS } from "../../handlers/index.ts";
import { type Invoker, prepare } from "../../handlers/invoke.ts";
import type { AssetSource } from "../../handlers/operation.ts";
import { bytesOf, type NdArray } from "../../kernels/arrays/ndarray.ts";
import { extentOf, type Job, type JobOutputs, type Submit } from "../../kernels/job.ts";
import { runNow } from "../../kernels/runtime/addon.ts";
import type { Missing } from "../peers/worker.ts";
import type { Case, Outputs, Request, Work } from "./case.ts";

export const onThisThread: Submit = async (job) => runNow(job);

/** Loading an asset may take its memory. */
function copyOf(source: AssetSource): AssetSource {
  if (source.form === "file") return { ...source, bytes: new Uint8Array(source.bytes) };
  return source.form === "array" ? { ...source, data: new Uint8Array(source.data) } : source;
}

export function invokerOf(path: string, { settings, assets = {} }: Request): Promise<Invoker> {
  const operation = OPERATIONS.find((each) => each.path === path);
  if (!operation) throw new Error(`No operation has the path ${path}`);
  const sources = Object.entries(assets).map(([name, source]) => [name, copyOf(source)]);
  return prepare(operation, settings, Object.fromEntries(sources));
}

export async function call(
  path: string,
  request: Request,
  submit = onThisThread,
): Promise<Outputs> {
  const invoke = await invokerOf(path, request);
  return Object.fromEntries((await invoke(request.inputs, submit)).outputs);
}

/** The first `count` entries along the first axis. */
export function leading(array: NdArray, count: number): NdArray {
  const [length, ...rest] = array.shape;
  const data = array.data.subarray(0, (array.data.length / length) * count);
  return { ...array, shape: [count, ...rest], data };
}

export function loneOf({ settings, inputs, assets, items, lone }: Work): Request {
  const firsts = Object.entries(inputs).map(([name, array]) => [
    name,
    array.shape[0] === items ? leading(array, 1) : array,
  ]);
  return { settings, assets, inputs: Object.fromEntries(firsts), ...lone };
}

export interface Launch {
  /** `runNow` repeats it, writing into the same memory each time. */
  readonly job: Job;
  /** As the kernel left them. */
  readonly outputs: JobOutputs;
}

export interface Run {
  readonly work: Work;
  /** Repeating the launches may write over these. */
  readonly outputs: Outputs;
  /** In the order of submission, which a repetition should keep. */
  readonly launches: readonly Launch[];
}

type Ports = Record<string, Uint8Array>;

function mapPorts(ports: Ports, map: (bytes: Uint8Array, port: string) => Uint8Array): Ports {
  return Object.fromEntries(Object.entries(ports).map(([port, bytes]) => [port, map(bytes, port)]));
}

/** Runs a job, and gives a function that describes it once the call is over. */
function record<Out extends string>(job: Job<string, Out>): [JobOutputs<Out>, () => Launch] {
  const used = Object.entries(job.inputs).flatMap(([port, view]) =>
    view ? [[port, bytesOf(view)]] : [],
  );
  const inputs: Ports = Object.fromEntries(used);
  const read = mapPorts(inputs, (bytes) => new Uint8Array(bytes));
  const live = runNow(job);
  const outputs = mapPorts(live, (bytes, port) =>
    job.plan.pitches?.[port as Out] ? bytes : new Uint8Array(bytes),
  );
  // A handler may reuse a buffer, or hand it to a worker thread. Only then does a copy stand in,
  // so that jobs share memory, and the cache, as they do in a call.
  const launch = (): Launch => ({
    outputs,
    job: {
      ...job,
      inputs: mapPorts(inputs, (bytes, port) =>
        bytes.length > 0 && Buffer.compare(bytes, read[port]) === 0 ? bytes : read[port],
      ),
      into: mapPorts(live, (bytes, port) =>
        bytes.length > 0 ? bytes : new Uint8Array(extentOf(job.plan, port) * job.items),
      ),
    },
  });
  return [live, launch];
}

/** Makes a case's work and runs it once on this thread, keeping the jobs that it submits. */
export async function runCase({ path, make }: Case): Promise<Run | Missing> {
  const work = await make();
  if ("missing" in work) return work;
  const pending: (() => Launch)[] = [];
  const outputs = await call(path, work, async (job) => {
    const [results, launch] = record(job);
    pending.push(launch);
    return results;
  });
  return { work, outputs, launches: pending.map((launch) => launch()) };
}
