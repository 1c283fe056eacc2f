/** The rows measured so far. Each joins the file as it ends, so a run can be split. */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { CASES } from "../cases/index.ts";
import type { Machine } from "../report.ts";

export const RESULTS = "bench/results/table.json";

/** Of the rounds' ratios. */
export interface Spread {
  readonly median: number;
  readonly least: number;
  readonly most: number;
}

export interface PeerResult {
  readonly name: string;
  readonly own: boolean;
  readonly way: string;
  /** How many of the items it took. */
  readonly items: number;
  readonly rate: number;
  /** Our speed over its speed: the row's own figure, and that of the whole call. */
  readonly ratio: Spread;
  readonly callRatio: Spread;
  readonly error?: number;
  /** The rates of the peers that lost the trial. */
  readonly slower: Readonly<Record<string, number>>;
}

/** Rates are in the case's units a second. */
export interface Result {
  readonly machine: Machine;
  readonly rounds: number;
  readonly items: number;
  readonly kernels: readonly string[];
  readonly kernelRate: number;
  readonly callRate: number;
  readonly httpRate: number;
  readonly loneMicroseconds: number;
  readonly twoThreads: Spread;
  /** Each one's speed over that of the best. Those that the machine lacks are absent. */
  readonly instructionSets: Readonly<Record<string, number>>;
  /** The share of the kernels' ceiling that they reach. */
  readonly ceiling?: number;
  readonly peakMegabytes: number;
  readonly measure: string;
  readonly error?: number;
  readonly peer?: PeerResult;
  /** How to install each peer that is absent. */
  readonly missing: readonly string[];
}

export type Results = Readonly<Record<string, Result | undefined>>;

export function savedResults(): Results {
  return existsSync(RESULTS) ? JSON.parse(readFileSync(RESULTS, "utf8")) : {};
}

/** Rows whose case is gone are dropped. */
export function saveResult(name: string, result: Result): void {
  const all = { ...savedResults(), [name]: result } as Results;
  const ordered = Object.fromEntries(CASES.map((each) => [each.name, all[each.name]]));
  writeFileSync(RESULTS, `${JSON.stringify(ordered, null, 2)}\n`);
}
