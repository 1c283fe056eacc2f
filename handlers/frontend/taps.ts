/** A caller's own filter. */
import { hash } from "node:crypto";
import { aligned } from "../../kernels/arrays/ndarray.ts";
import { kaiser } from "../../kernels/resample/filters.ts";
import { refuseOverLimit } from "../errors.ts";
import type { Input, InputSpec } from "../operation.ts";

export const MAX_TAPS: number = 2 ** 17;
const MAX_TAP_MAGNITUDE = 2 ** 32;

export const TAP_LIMITS: Readonly<Record<string, number>> = {
  maxTaps: MAX_TAPS,
  maxTapMagnitude: MAX_TAP_MAGNITUDE,
};

export interface Taps {
  readonly values: Float32Array;
  /** How many there were before zeros were added, if any were. */
  readonly count?: number;
  /** Names the values, for a plan's tables and for a state's parameters. */
  readonly id: string;
}

/** Declares the input `taps`, whose axis has the same name. */
export function tapsInput(description: string): InputSpec {
  return { kind: "real", shape: ["taps"], description, optional: true };
}

function checkCount(count: number, field: string): void {
  if (count <= MAX_TAPS) return;
  const cause = `${field} makes a filter of ${count} taps`;
  refuseOverLimit(field, cause, "maxTaps", MAX_TAPS);
}

/** Checks and copies the caller's taps, with zeros added up to a multiple of `phases`. */
export function readTaps(input: Input, phases: number): Taps {
  const count = input.data.length / 4;
  const padded = phases * Math.ceil(count / phases);
  checkCount(padded, "taps");
  const { buffer, byteOffset } = aligned(input.data, 4);
  const values = new Float32Array(padded);
  values.set(new Float32Array(buffer, byteOffset, count));
  const at = values.findIndex((tap) => Math.abs(tap) > MAX_TAP_MAGNITUDE);
  if (at >= 0) {
    const cause = `taps is ${values[at]} at index ${at}`;
    refuseOverLimit("taps", cause, "maxTapMagnitude", MAX_TAP_MAGNITUDE);
  }
  return { values, count, id: hash("sha256", input.data).slice(0, 32) };
}

/** A default filter, as `kaiser` makes it. `field` takes the blame if it is too long. */
export function kaiserTaps(field: string, ...design: Parameters<typeof kaiser>): Taps {
  checkCount(design[0], field);
  return { values: kaiser(...design), id: `kaiser(${design.join()})` };
}
