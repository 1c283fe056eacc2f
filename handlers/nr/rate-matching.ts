/** Which part of the circular buffer a transmission holds (TS 38.212 5.4.2.1). */
import { MAX_SENT_BITS } from "../../kernels/nr/plan.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import { allLayers, BASE_GRAPHS, CORE_LAYERS, PUNCTURED_COLUMNS } from "./base-graphs.ts";
import { type CodeBlock, filledLength } from "./code-block.ts";

/** What may change from one transmission of a block to the next, besides its length. */
export interface RateMatching {
  readonly rv: number;
  readonly modulationOrder: number;
}

/** Table 5.4.2.1-2: the column at which each redundancy version starts in a whole buffer. */
const START_COLUMNS = { 1: [0, 17, 33, 56], 2: [0, 13, 25, 43] } as const;

/** k0. */
export function startPosition(block: CodeBlock, rv: number): number {
  const { baseGraph, liftingSize: z, bufferLength } = block;
  const full = (BASE_GRAPHS[baseGraph].columns - PUNCTURED_COLUMNS) * z;
  return Math.floor((START_COLUMNS[baseGraph][rv] * bufferLength) / full) * z;
}

/** The base graph's columns that get at least one of the `e` bits, in the order of sending. */
export function sentColumns(block: CodeBlock, rv: number, e: number): number[] {
  const { liftingSize: z, bufferLength, k } = block;
  const bufferColumns = Math.ceil(bufferLength / z);
  const first = startPosition(block, rv) / z;
  const columns: number[] = [];
  for (let step = 0, left = e; step < bufferColumns && left > 0; step++) {
    const column = PUNCTURED_COLUMNS + ((first + step) % bufferColumns);
    // Filler is skipped, so it does not count towards E.
    const end = column * z < filledLength(block) ? k : PUNCTURED_COLUMNS * z + bufferLength;
    const bits = Math.min(z, end - column * z);
    if (bits <= 0) continue;
    columns.push(column);
    left -= bits;
  }
  return columns;
}

/** A layer past the core says nothing while its own parity column is unsent. */
export function neededLayers({ baseGraph }: CodeBlock, columns: readonly number[]): number[] {
  const { infoColumns } = BASE_GRAPHS[baseGraph];
  return allLayers(baseGraph).filter(
    (layer) => layer < CORE_LAYERS || columns.includes(infoColumns + layer),
  );
}

/** Checks E or G. It is the parameter `field`, or the length of `llr` if that is the field. */
export function checkSentLength(field: string, length: number, unit: number, why: string): void {
  const subject = field === "llr" ? `llr has ${length} values a row` : `${field} is ${length}`;
  if (length > MAX_SENT_BITS) {
    refuseOverLimit(field, subject, "maxNrSentBits", MAX_SENT_BITS);
  }
  if (length === 0 || length % unit !== 0) {
    refuse(field, `${subject}, which is not a positive multiple of ${why} = ${unit}.`);
  }
}
