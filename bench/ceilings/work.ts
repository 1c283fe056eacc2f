/** The terms that the kernels' formulas are written in. */
import type { Job, JobOutputs, Plan } from "../../kernels/job.ts";

/**
 * - `products`: float32 multiplications, each with an addition for free.
 * - `vector`: bytes of lanes that any other vector operation fills.
 * - `shuffles`: bytes looked up in a register, or moved between its lanes.
 * - `carryless`: products of two 64-bit polynomials.
 * - `scalar`: operations that no vector can take, as in following pointers.
 * - `serial`: steps that each wait for the last, at the latency of a multiply-add.
 */
export const RESOURCES = [
  "products",
  "vector",
  "shuffles",
  "carryless",
  "scalar",
  "serial",
] as const;
export type Resource = (typeof RESOURCES)[number];

/**
 * The least that one item needs. `read` and `written` are bytes, and by default those of its ports.
 * `tables` is the bytes that all of a job's items read once between them.
 */
export type Work = Readonly<Partial<Record<Resource | "read" | "written" | "tables", number>>>;

/** A job that has run. */
export interface Run extends Pick<Plan, "settings" | "tables"> {
  readonly job: Job;
  readonly outputs: JobOutputs;
  /** What an item of the same job and outputs would need under another plan. */
  workUnder(plan: Plan): Work;
}

export type Formula = (run: Run) => Work;
export type Formulas = Readonly<Record<string, Formula>>;

export function sum(...parts: readonly Work[]): Work {
  const total: Record<string, number> = {};
  for (const [name, count] of parts.flatMap(Object.entries)) {
    total[name] = (total[name] ?? 0) + count;
  }
  return total;
}

export function times(count: number, ...parts: readonly Work[]): Work {
  const entries = Object.entries(sum(...parts));
  return Object.fromEntries(entries.map(([name, each]) => [name, count * each]));
}

export const products = (count: number): Work => ({ products: count });
export const complexProducts = (count: number): Work => products(4 * count);
/** Operations on words of `bytes` bytes. */
export const words = (count: number, bytes: number): Work => ({ vector: count * bytes });
export const floats = (count: number): Work => words(count, 4);
export const bitwise = (count: number): Work => words(count, 1 / 8);

/** Bits that come or go one in a byte take an operation each to gather or spread. */
export const packing = (bits: number, packed: number): Work => words(packed ? 0 : bits, 1);

/** Folding takes a carry-less product for every 64 bits and each word of the remainder. */
export function division(bits: number, width: number): Work {
  return { carryless: (bits / 64) * Math.ceil(width / 64) };
}

/** Philox gives 16 bytes in 7 rounds, each of two 64-bit products and four 32-bit XORs. */
export const randomBytes = (count: number): Work => words((count / 16) * 7, 2 * 8 + 4 * 4);

/** A polynomial of degree 5, and three operations on the exponent. */
export const exponentials = (count: number): Work => times(count, products(5), floats(3));

/** Radix 4: a point takes 2 additions a stage, and 1.5 products in all stages but two. */
export function fft(points: number): Work {
  const stages = Math.log2(Math.max(points, 1));
  return times(points, floats(2 * stages), products(1.5 * Math.max(stages - 2, 0)));
}

/** The int32 values of a port. */
export function integersOf({ buffer, byteOffset, byteLength }: ArrayBufferView): Int32Array {
  return new Int32Array(new Uint8Array(buffer, byteOffset, byteLength & ~3).slice().buffer);
}

/** An int32 output's total for the mean item, such as its iterations. */
export function meanOf({ job, outputs }: Pick<Run, "job" | "outputs">, port: string): number {
  return integersOf(outputs[port]).reduce((total, each) => total + each, 0) / job.items;
}

/** An item's part of work that is needed once for each entry of an input, such as a channel. */
export function perEntry({ job }: Run, port: string, ...parts: readonly Work[]): Work {
  return times(Math.ceil(job.items / (job.repeats?.[port] ?? 1)) / job.items, ...parts);
}
