/** The native addon: one generic launch of a named kernel on buffers. */
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { LRUCache } from "lru-cache";
import type { Gpu, GpuInfo, GpuKind, Queue } from "../gpu/driver.ts";
import {
  allocateOutputs,
  extentOf,
  type Job,
  type JobOutputs,
  type Plan,
  type Table,
} from "../job.ts";
import { loadAddon } from "./load.ts";

export const INSTRUCTION_SETS = ["avx512", "avx2", "baseline"] as const;
export type InstructionSet = (typeof INSTRUCTION_SETS)[number];

/** A plan bound to its kernel on one instruction set. */
export type Prepared = { readonly prepared: unique symbol };

/** For each job in turn: its first item, how many items, and a buffer for every port. */
export type Segments = (number | ArrayBufferView | Repeated | undefined)[];
type Repeated = [buffer: ArrayBufferView | undefined, itemsPerEntry: number];

export interface Threads {
  /** Each thread takes `slice` items at a time. `busy` is their summed time in nanoseconds. */
  launch(
    prepared: Prepared,
    segments: Segments,
    slice: number,
    done: (error: string | undefined, busy: number) => void,
    background?: boolean,
  ): void;
  close(): void;
}

export type QueueHandle = { readonly queue: unique symbol };

type QueueCommands = {
  [Name in keyof Queue]: (
    queue: QueueHandle,
    ...args: Parameters<Queue[Name]>
  ) => ReturnType<Queue[Name]>;
};

/** A GPU driver, and at most one of its devices. */
export interface GpuConnection extends Omit<Gpu, "createQueue">, QueueCommands {
  devices(): Promise<Omit<GpuInfo, "kind" | "index">[]>;
  /** Compiles for an architecture such as 89, with no device, and gives the assembler's report. */
  nvrtcReport(source: string, architecture: number): Promise<string>;
  open(index: number, uuid: string): Promise<void>;
  createQueue(): Promise<QueueHandle>;
}

interface Addon {
  /** Those that this processor runs, fastest first. */
  instructionSets(): InstructionSet[];
  prepare(isa: InstructionSet, plan: Plan): Prepared;
  release(prepared: Prepared): void;
  /** Runs on the calling thread. */
  run(prepared: Prepared, segments: Segments): void;
  Threads: new (count: number) => Threads;
  /** `driver` and `compiler` are the libraries to try in turn. */
  GpuConnection: new (
    kind: GpuKind,
    driver: string[],
    compiler: string[],
  ) => GpuConnection;
}

/** The folder of package.json, from the sources and from their compiled copies alike. */
export function packageRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "package.json")) && dirname(folder) !== folder) {
    folder = dirname(folder);
  }
  return folder;
}

let loaded: Addon | undefined;

export function addon(): Addon {
  loaded ??= loadAddon(packageRoot()) as Addon;
  return loaded;
}

/** The named instruction set, or else `SOFTBIT_ISA`, or else the fastest. */
export function chooseInstructionSet(name = process.env.SOFTBIT_ISA): InstructionSet {
  const available = addon().instructionSets();
  if (available.length === 0) throw new Error("Softbit needs a processor with SSE4.2.");
  if (!name || name === "auto") return available[0];
  const chosen = available.find((isa) => isa === name);
  if (chosen) return chosen;
  throw new Error(`This processor runs ${available.join(", ")}, but not "${name}".`);
}

/**
 * The plans that read one list of tables in shared memory. They go when any of those does, as when a
 * graph leaves the asset cache.
 */
class Shelf {
  readonly plans = new LRUCache<string, Prepared>({
    max: 256,
    maxSize: 64 << 20,
    dispose: (prepared) => addon().release(prepared),
  });
  readonly #next = new WeakMap<ArrayBufferLike, Shelf>();

  with({ buffer }: Table): Shelf {
    const shelf = this.#next.get(buffer) ?? new Shelf();
    this.#next.set(buffer, shelf);
    return shelf;
  }
}

const isShared = ({ buffer }: Table): boolean => buffer instanceof SharedArrayBuffer;

/** Prepared plans by key, bounded in number and by the size of the tables that they copy. */
export class PreparedPlans {
  readonly #isa: InstructionSet;
  readonly #root = new Shelf();

  constructor(isa: InstructionSet) {
    this.#isa = isa;
  }

  get(plan: Plan): Prepared {
    const known = this.#root.plans.get(plan.key);
    if (known) return known;
    const tables = Object.values(plan.tables);
    const { plans } = tables.filter(isShared).reduce((shelf, each) => shelf.with(each), this.#root);
    let prepared = plans.get(plan.key);
    if (!prepared) {
      const extents = Object.keys(plan.outputs).map((port) => [port, extentOf(plan, port)]);
      prepared = addon().prepare(this.#isa, { ...plan, outputs: Object.fromEntries(extents) });
      const bytes = tables.reduce((sum, each) => sum + (isShared(each) ? 0 : each.byteLength), 1);
      plans.set(plan.key, prepared, { size: Math.min(bytes, 32 << 20) });
    }
    return prepared;
  }
}

export function appendSegment(
  segments: Segments,
  job: Job,
  outputs: JobOutputs,
  first: number,
  items: number,
): void {
  segments.push(first, items);
  for (const name in job.plan.inputs) {
    const repeat = job.repeats?.[name];
    segments.push(repeat ? [job.inputs[name], repeat] : job.inputs[name]);
  }
  for (const name in job.plan.outputs) segments.push(outputs[name]);
}

const immediate = new Map<InstructionSet | undefined, PreparedPlans>();

/** Runs a job on the calling thread: for work so small that handing it over would cost more. */
export function runNow<In extends string, Out extends string>(
  job: Job<In, Out>,
  isa?: InstructionSet,
): JobOutputs<Out> {
  let plans = immediate.get(isa);
  if (!plans) {
    plans = new PreparedPlans(chooseInstructionSet(isa));
    immediate.set(isa, plans);
  }
  const outputs = allocateOutputs(job);
  if (job.items === 0) return outputs;
  const segments: Segments = [];
  appendSegment(segments, job, outputs, 0, job.items);
  addon().run(plans.get(job.plan), segments);
  return outputs;
}
