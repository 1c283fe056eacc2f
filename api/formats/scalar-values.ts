/** A parameter or a `state` as a plain value of bounded size, from whichever form it came in. */
import { refuse } from "../../handlers/errors.ts";
import type { Budget } from "../../handlers/file-limits.ts";
import type { Described } from "../../handlers/inputs.ts";
import {
  isRecord,
  JsonList,
  MAX_JSON_VALUES,
  plain,
  readJson,
  weigh,
} from "../../handlers/json.ts";
import { STATE_SEPARATOR } from "../../handlers/utterances.ts";
import { elementsOf, product } from "../../kernels/arrays/ndarray.ts";
import { jsonArray } from "./json-read.ts";
import { isDense, plainValue, type Variable } from "./variables.ts";

/** A list of every position in the longest code fits, and the event loop checks it quickly. */
const MAX_LIST_LENGTH = 1 << 18;
/** For `/v1/limits`. */
export const FIELD_LIMITS: Readonly<Record<string, number>> = {
  maxListLength: MAX_LIST_LENGTH,
  maxJsonValues: MAX_JSON_VALUES,
};
const MAX_SCALAR_CHARACTERS = 8 * MAX_LIST_LENGTH;

export function checkLength(name: string, length: number, most: number): void {
  if (length <= most) return;
  refuse(
    name,
    `${name} has length ${length}, and a parameter may have ${most}, by maxListLength.`,
    "over-limit",
  );
}

/** Bounds a value with all that is nested in it. */
export function checkWeight(name: string, value: unknown): void {
  checkLength(name, weigh(value), 2 * MAX_LIST_LENGTH);
}

function listOf(array: Described, name: string): number | number[] {
  if (array.dtype.startsWith("complex")) refuse(name, `${name} is complex, but it must be real.`);
  checkLength(name, product(array.shape), MAX_LIST_LENGTH);
  const values = Array.from(elementsOf(array), Number);
  return array.shape.length === 0 || (array.matlab && values.length === 1) ? values[0] : values;
}

export function jsonScalar(value: unknown, name: string): unknown {
  if (isRecord(value) && "base64" in value) return listOf(jsonArray(value, name), name);
  if (value instanceof JsonList) checkLength(name, value.leaves, MAX_LIST_LENGTH);
  checkWeight(name, value);
  if (typeof value === "string") checkLength(name, value.length, MAX_SCALAR_CHARACTERS);
  return plain(value, name);
}

export function variableScalar(value: Variable, name: string, budget: Budget): unknown {
  if (isDense(value)) return listOf(value, name);
  const list = plainValue(value, name, budget);
  checkLength(name, weigh(list), MAX_LIST_LENGTH);
  return list;
}

/** With `several`, it may be a list of one for each utterance, in which null starts a stream. */
export function stateOf(value: unknown, several: boolean, budget: Budget): string {
  const isList = several && typeof value === "string" && /^\s*\[/.test(value);
  const listed = plain(isList ? readJson(value, "state", budget) : value, "state");
  const states = several && Array.isArray(listed) ? listed.map((each) => each ?? "") : [listed];
  if (states.some((each) => typeof each !== "string")) {
    refuse("state", "state must be the text that a reply gave.");
  }
  return states.join(STATE_SEPARATOR).trim();
}
