/** A case is one request of realistic size: a row of the performance table. */
import type { AssetSource } from "../../handlers/operation.ts";
import type { TypedOutput } from "../../handlers/outputs.ts";
import type { Stacked } from "../../handlers/utterances.ts";
import type { Missing, Worker } from "../peers/worker.ts";

export type Settings = Readonly<Record<string, unknown>>;
export type Inputs = Readonly<Record<string, Stacked>>;
export type Outputs = Readonly<Record<string, TypedOutput>>;

export interface Request {
  readonly settings: Settings;
  readonly inputs: Inputs;
  readonly assets?: Readonly<Record<string, AssetSource>>;
}

/** How good an answer is. `checks.ts` has the usual ones. */
export interface Check {
  /** Such as "BER". */
  readonly measure: string;
  /** Absent where there is no truth, and the measure is the two sides' difference. */
  ours?(outputs: Outputs): number | Promise<number>;
  /** From a peer's file `output`, which may cover only the first items. */
  theirs?(output: Uint8Array, ours: Outputs): number;
}

/** Another program on the same input. `bench/peers/worker.ts` has the protocol. */
export interface Peer {
  start(): Promise<Worker | Missing>;
  /** A slow peer takes only this many of the first items. */
  readonly items?: number;
  /** It is a plain program of ours, standing in where no package does the job. */
  readonly own?: boolean;
}

export interface Work extends Request {
  /** Frames, channels or streams: the first axis of the inputs. */
  readonly items: number;
  /** How many of the case's `unit` the request handles. */
  readonly units: number;
  /** What differs in a lone request. By default it is the first item alone. */
  readonly lone?: Partial<Request>;
  /** The calls that do the work on one core, where a single one would keep two threads busy. */
  readonly parts?: readonly Inputs[];
  readonly check: Check;
  /** The fastest counts. It is empty if no package does the job. */
  readonly peers: readonly Peer[];
}

export interface Case {
  /** It starts with the family, since `npm run bench -- mimo` runs the names that start so. */
  readonly name: string;
  /** The operation, such as `ldpc/decode`. */
  readonly path: string;
  readonly title: string;
  /** What a rate counts. Bits and bytes are those of information. */
  readonly unit: "bit" | "B" | "vector" | "symbol" | "sample" | "frame" | "point" | "matrix";
  /** Over HTTP, where the first output alone would not be the answer. */
  readonly format?: "npz" | "json";
  /** Part of the peer's job is done outside our kernels, so the whole call is set against it. */
  readonly wholeCall?: boolean;
  /** Seeded, so every run gets the same. It is `Missing` if it needs data that cannot be made here. */
  make(): Promise<Work | Missing>;
}
