/** The forms in which utterances of different lengths come. */

import { InputError, refuse } from "../../handlers/errors.ts";
import { isRecord, JsonList } from "../../handlers/json.ts";
import { isArk, readArk } from "../../handlers/kaldi/ark.ts";
import { checkUtteranceCount, type Stacked, stack } from "../../handlers/utterances.ts";
import { decodeBase64, jsonArray } from "./json-read.ts";
import { isDense, type Variable } from "./variables.ts";

export function arkUtterances(bytes: Uint8Array, field: string): Stacked | undefined {
  return isArk(bytes) ? stack(readArk(bytes, field), field) : undefined;
}

/** Each variable of a file is an utterance under its key, and each cell of a cell array is one. */
export function variableUtterances(
  variables: Iterable<readonly [string | undefined, Variable]>,
  field: string,
): Stacked {
  const matrices = [...variables].map(([key, array], at) => {
    if (isDense(array)) return { key, array };
    return refuse(
      field,
      `${field} holds something else under ${key ?? at}, where a matrix should be.`,
    );
  });
  return stack(matrices, field);
}

function isMatrix(value: unknown): boolean {
  if (!(value instanceof JsonList)) return isRecord(value);
  const [first] = value.items();
  return first === undefined || first instanceof JsonList;
}

/** Undefined where it is no list of matrices. Equally long ones make an ordinary array. */
export function jsonUtterances(value: unknown, field: string): Stacked | undefined {
  if (typeof value === "string") return arkUtterances(Buffer.from(value), field);
  if (isRecord(value) && Object.keys(value).join() === "base64") {
    const found = arkUtterances(decodeBase64(value.base64, field), field);
    return found ?? refuse(field, `${field} is no Kaldi archive. An array needs its dtype.`);
  }
  if (!(value instanceof JsonList)) return undefined;
  const [first = value] = value.items();
  if (!isMatrix(first)) return undefined;
  try {
    const regular = jsonArray(value, field, field, true);
    if (regular.data.length > 0) return regular;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  const arrays = [];
  for (const each of first === value ? [value] : value.items()) {
    checkUtteranceCount(field, arrays.length + 1);
    arrays.push({ array: jsonArray(each, field, `${field}[${arrays.length}]`, true) });
  }
  return stack(arrays, field);
}
