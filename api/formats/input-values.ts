/** An input array, from JSON, text or a file's variable. */
import { refuse } from "../../handlers/errors.ts";
import type { Budget } from "../../handlers/file-limits.ts";
import { INLINE_TEXT_BYTES, type Sent } from "../../handlers/inputs.ts";
import { looksLikeJson, readJson } from "../../handlers/json.ts";
import { ownBuffer } from "../../handlers/offload.ts";
import { asciiCompatible } from "../../handlers/text.ts";
import { aligned, DTYPE_BYTES } from "../../kernels/arrays/ndarray.ts";
import { jsonArray } from "./json-read.ts";
import { jsonUtterances, variableUtterances } from "./utterances.ts";
import { densify, isDense, isSparse, type Variable } from "./variables.ts";

/** The input that a value is read for. */
export interface Slot {
  readonly name: string;
  /** Whether it may be utterances of different lengths. */
  readonly utterances: boolean;
  readonly budget: Budget;
}

export function jsonInput(value: unknown, slot: Slot): Sent {
  const { name, utterances } = slot;
  return (
    (utterances && jsonUtterances(value, name)) ||
    (typeof value === "string"
      ? textInput(Buffer.from(value), slot)
      : jsonArray(value, name, name, true))
  );
}

/** JSON, or listed values, which stay text until the settings are known. */
export function textInput(bytes: Uint8Array, { name, utterances, budget }: Slot): Sent {
  const text = asciiCompatible(bytes, name);
  if (!looksLikeJson(text)) {
    const isMovable = text.length <= INLINE_TEXT_BYTES || ownBuffer(text).length > 0;
    return { text: isMovable ? text : new Uint8Array(text) };
  }
  const value = readJson(text, name, budget);
  return (utterances && jsonUtterances(value, name)) || jsonArray(value, name, name, true);
}

export function variableInput(value: Variable, { name, utterances, budget }: Slot): Sent {
  if (isSparse(value)) return { ...densify(value, name, budget), matlab: true };
  if (isDense(value)) return { ...value, data: aligned(value.data, DTYPE_BYTES[value.dtype]) };
  if (Array.isArray(value) && utterances) {
    return variableUtterances(
      value.map((cell) => [undefined, cell]),
      name,
    );
  }
  return refuse(name, `${name} is a struct or a cell array, but it must be an array of numbers.`);
}
