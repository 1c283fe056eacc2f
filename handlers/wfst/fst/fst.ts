/** A weighted transducer as its file gave it. */
import type { SymbolTable } from "./symbols.ts";

/**
 * Arcs are in file order. Every state id is below `states`, no label is negative, and no cost is NaN
 * or -Infinity. An arc may cost Infinity, as a state that is not final does.
 */
export interface Fst {
  readonly states: number;
  readonly start: number;
  readonly finals: Float32Array;
  readonly source: Int32Array;
  readonly target: Int32Array;
  readonly inputLabel: Int32Array;
  readonly outputLabel: Int32Array;
  readonly weight: Float32Array;
  /** The names of the output labels, if the file holds them. */
  readonly symbols?: SymbolTable | undefined;
}

export type Arcs = Pick<Fst, "source" | "target" | "inputLabel" | "outputLabel" | "weight">;

export const MAX_LABEL: number = 2 ** 31 - 1;

export function allocateArcs(count: number): Arcs {
  return {
    source: new Int32Array(count),
    target: new Int32Array(count),
    inputLabel: new Int32Array(count),
    outputLabel: new Int32Array(count),
    weight: new Float32Array(count),
  };
}

/** Whether a number is neither NaN nor, as a float32, -Infinity. */
export function isCost(value: number): boolean {
  return Math.fround(value) > Number.NEGATIVE_INFINITY;
}

/**
 * The most states that a list of arcs and final states may number. Ids may have gaps, but a short
 * list must not make us allocate for two billion states.
 */
export function mostStates(entries: number): number {
  return 2 * entries + 2 ** 16;
}
