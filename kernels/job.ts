/** What a handler hands to the device pool, and what comes back. */
import { allocate } from "./buffers.ts";

/** The CPU copies it for each plan, unless it lies in shared memory. Then it must never change. */
export type Table = Int32Array | Uint8Array | Float32Array;

/** A zeroed array that the CPU's kernels and worker threads read in place. */
export function sharedArray<T>(
  type: { new (buffer: ArrayBufferLike): T; readonly BYTES_PER_ELEMENT: number },
  length: number,
): T {
  return new type(new SharedArrayBuffer(length * type.BYTES_PER_ELEMENT));
}

export interface Pitch {
  readonly rows: number;
  /** From the start of one row's piece to that of the next. */
  readonly bytes: number;
  /** From the start of one item to that of the next, if that is past the end of its last piece. */
  readonly stride?: number;
}

/**
 * Everything that must be equal for items to share a launch. A plan is immutable, and devices keep
 * what they derive from it under its `key`.
 */
export interface Plan<In extends string = string, Out extends string = string> {
  /** The kernel's registered name, such as `ldpc/decode`. */
  readonly kernel: string;
  /** The batch key: plans with one key are interchangeable. */
  readonly key: string;
  readonly settings: Readonly<Record<string, number>>;
  readonly tables: Readonly<Record<string, Table>>;
  /** Names the tables' content, which plans with other settings share. */
  readonly tablesId?: string;
  /** Bytes per item of each input. An input of 0 bytes is unused. */
  readonly inputs: Readonly<Record<In, number>>;
  /** Bytes per item of each output. An output of 0 bytes is not computed. */
  readonly outputs: Readonly<Record<Out, number>>;
  /**
   * For an output whose item is a piece of each of several longer rows. The job's `into` starts at
   * the first piece, and what lies between the pieces is left alone.
   */
  readonly pitches?: Readonly<Partial<Record<Out, Pitch>>>;
  /** A rough upper estimate of one item's time on one core, in nanoseconds. */
  readonly cost: number;
  /** How many items fill the vector lanes. Large jobs are cut at multiples of it. */
  readonly grain: number;
  /**
   * How far a `float32` output may differ from one device or instruction set to another, relative
   * to its item's largest value or to 1. Infinity exempts an output; the rest agree byte for byte.
   */
  readonly tolerances?: Readonly<Partial<Record<Out, number>>>;
  /** Its work gives way to that of other plans. */
  readonly background?: boolean;
}

export interface PlanFields<In extends string, Out extends string>
  extends Pick<Plan<In, Out>, "kernel" | "inputs" | "outputs" | "pitches" | "cost" | "tolerances"> {
  readonly settings: Readonly<Record<string, number | boolean>>;
  /** Large read-only arrays, under an `id` that no other content has (a code's name or hash). */
  readonly tables?: { readonly id: string; readonly arrays: Plan["tables"] };
  readonly grain?: number;
}

/** Makes a plan whose key covers every field that a kernel can see. */
export function definePlan<In extends string, Out extends string>(
  fields: PlanFields<In, Out>,
): Plan<In, Out> {
  const { kernel, inputs, outputs, pitches, cost, tables, tolerances, grain = 1 } = fields;
  const settings = Object.fromEntries(
    Object.entries(fields.settings).map(([name, value]) => [name, Number(value)]),
  );
  const key = JSON.stringify([
    kernel,
    tables?.id,
    settings,
    inputs,
    outputs,
    ...(pitches ? [pitches] : []),
  ]);
  const shared = { tables: tables?.arrays ?? {}, tablesId: tables?.id };
  return { kernel, key, settings, ...shared, inputs, outputs, pitches, cost, grain, tolerances };
}

/** The bytes from an item's first to its last in an output. It is the CPU kernel's size of the port. */
export function extentOf({ outputs, pitches }: Plan, port: string): number {
  const pitch = pitches?.[port];
  if (!pitch) return outputs[port];
  return pitch.stride ?? (pitch.rows - 1) * pitch.bytes + outputs[port] / pitch.rows;
}

/** Where some consecutive items lie in an output, in order. */
export function outputParts(
  plan: Plan,
  port: string,
  output: Uint8Array,
  first: number,
  items: number,
): Uint8Array[] {
  const [extent, pitch] = [extentOf(plan, port), plan.pitches?.[port]];
  if (!pitch) return [output.subarray(first * extent, (first + items) * extent)];
  const { rows, bytes } = pitch;
  return Array.from({ length: items * rows }, (_, at) => {
    const start = (first + Math.floor(at / rows)) * extent + (at % rows) * bytes;
    return output.subarray(start, start + plan.outputs[port] / rows);
  });
}

const backgroundPlans = new WeakMap<Plan, Plan>();

/** The same work at low priority. It shares no batch with the plan that it comes from. */
export function inBackground<P extends Plan>(plan: P): P {
  let low = backgroundPlans.get(plan);
  if (!low) {
    low = { ...plan, key: `background ${plan.key}`, background: true };
    backgroundPlans.set(plan, low);
  }
  return low as P;
}

/** The bytes of packed bits. */
export function packedLength(bits: number): number {
  return Math.ceil(bits / 8);
}

/** The size of a port that holds `bits` bits. */
export function bitBytes(bits: number, packed: boolean | undefined): number {
  return packed ? packedLength(bits) : bits;
}

/** Independent items for one plan. Each input holds its items back to back. */
export interface Job<In extends string = string, Out extends string = string> {
  readonly plan: Plan<In, Out>;
  readonly items: number;
  readonly inputs: Readonly<Partial<Record<In, ArrayBufferView>>>;
  /** For an input that holds fewer entries: how many consecutive items share each. */
  readonly repeats?: Readonly<Partial<Record<In, number>>>;
  /** Where to write an output, when it is part of a larger array. It must be of the exact size. */
  readonly into?: Readonly<Partial<Record<Out, Uint8Array>>>;
}

/** The bytes of an input that a job reads. */
export function inputBytes<In extends string>({ plan, items, repeats }: Job<In>, port: In): number {
  return plan.inputs[port] * Math.ceil(items / (repeats?.[port] ?? 1));
}

/** The bytes of all its outputs. */
export function outputBytes({ plan, items }: Job): number {
  let bytes = 0;
  for (const name in plan.outputs) bytes += plan.outputs[name] * items;
  return bytes;
}

/** An input with an entry for each of `items` items from `first`. It copies only if they repeat. */
export function inputEntries(job: Job, port: string, first: number, items: number): Uint8Array {
  const { buffer, byteOffset } = job.inputs[port] as ArrayBufferView;
  const [bytes, repeat] = [job.plan.inputs[port], job.repeats?.[port] ?? 1];
  if (repeat === 1) return new Uint8Array(buffer, byteOffset + first * bytes, items * bytes);
  const entries = Buffer.allocUnsafe(items * bytes);
  for (let at = 0; at < items; ) {
    const entry = Math.floor((first + at) / repeat);
    const end = Math.min(items, (entry + 1) * repeat - first);
    entries.fill(
      new Uint8Array(buffer, byteOffset + entry * bytes, bytes),
      at * bytes,
      end * bytes,
    );
    at = end;
  }
  return entries;
}

/** Each output's items back to back, starting on an 8-byte boundary unless `into` placed it. */
export type JobOutputs<Out extends string = string> = Record<Out, Uint8Array>;

/** Runs a job on behalf of one request. Its outputs last until the reply has gone: copy what is kept. */
export type Submit = <In extends string, Out extends string>(
  job: Job<In, Out>,
) => Promise<JobOutputs<Out>>;

/** Fails only once every job has settled, since a request's buffers are reused after it fails. */
export async function settleAll<T>(work: readonly Promise<T>[]): Promise<T[]> {
  return (await Promise.allSettled(work)).map((result) => {
    if (result.status === "rejected") throw result.reason;
    return result.value;
  });
}

const UNUSED = new Uint8Array(0);

/** Room for a job's results. It is not cleared: a kernel writes every byte. */
export function allocateOutputs<Out extends string>(job: Job<string, Out>): JobOutputs<Out> {
  const outputs = {} as JobOutputs<Out>;
  for (const name in job.plan.outputs) {
    const bytes = extentOf(job.plan, name) * job.items;
    outputs[name] = job.into?.[name] ?? (bytes === 0 ? UNUSED : allocate(bytes));
  }
  return outputs;
}
