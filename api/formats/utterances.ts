/** The forms in which utterances of different lengths come. */

import { refuse } from "../../handlers/errors.ts";
import { isArk, readArk } from "../../handlers/kaldi/ark.ts";
import { checkUtteranceCount, type Stacked, stack } from "../../handlers/utterances.ts";
import { decodeBase64, isRecord, jsonArray } from "./json-read.ts";
import { readNpz } from "./npz.ts";

export function arkUtterances(bytes: Uint8Array, field: string): Stacked | undefined {
  return isArk(bytes) ? stack(readArk(bytes, field), field) : undefined;
}

/** Each member is an utterance, under its key. */
export function npzUtterances(bytes: Uint8Array, field: string, maxInflatedBytes: number): Stacked {
  const matrices = [...readNpz(bytes, maxInflatedBytes)].map(([key, array]) => {
    if (typeof array === "object" && !Array.isArray(array)) return { key, array };
    return refuse(field, `${field} holds text under ${key}, where a matrix should be.`);
  });
  return stack(matrices, field);
}

function isMatrix(value: unknown): boolean {
  return isRecord(value) || (Array.isArray(value) && (!value.length || Array.isArray(value[0])));
}

/** Undefined for an ordinary array, as a list of equally long matrices is. */
export function jsonUtterances(value: unknown, field: string): Stacked | undefined {
  if (typeof value === "string") return arkUtterances(Buffer.from(value), field);
  if (isRecord(value) && Object.keys(value).join() === "base64") {
    const found = arkUtterances(decodeBase64(value.base64, field), field);
    return found ?? refuse(field, `${field} is no Kaldi archive. An array needs its dtype.`);
  }
  if (!Array.isArray(value)) return undefined;
  const list: unknown[] = value.length === 0 ? [[]] : value;
  const isRegular = (each: unknown): boolean =>
    Array.isArray(each) && each.length > 0 && each.length === (list[0] as unknown[]).length;
  if (!isMatrix(list[0]) || list.every(isRegular)) return undefined;
  checkUtteranceCount(field, list.length);
  const arrays = list.map((each, at) => ({ array: jsonArray(each, field, `${field}[${at}]`) }));
  return stack(arrays, field);
}
