/** From an operation's answer to the bytes and headers of the format that the caller wants. */
import type { Answer } from "../../handlers/bound.ts";
import type { CommonFields, ReplyFormat } from "../../handlers/common-fields.ts";
import { refuse } from "../../handlers/errors.ts";
import { REPLY_MEDIA_TYPES } from "../../handlers/media-types.ts";
import { offload, ownBuffer } from "../../handlers/offload.ts";
import { isLongText, isRecords, type TypedOutput } from "../../handlers/outputs.ts";
import { stateString } from "../../handlers/state-text.ts";
import { type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { buffers, POOLED_BYTES } from "../../kernels/buffers.ts";
import type { Body } from "../problem.ts";
import { type JsonStyle, jsonSize, writeJson } from "./json-write.ts";
import { writeMat } from "./mat-write.ts";
import { npyParts, writeNpy } from "./npy.ts";
import { npzMembers, writeNpz } from "./npz.ts";
import { recordMembers, recordsJson, recordsSize } from "./records.ts";
import { zipPartsWithPauses } from "./zip-write.ts";

/** About a millisecond, in the nanoseconds of `workNs`. */
const INLINE_NS = 1_000_000;
/** Clients refuse long headers, Node's from 16 KiB. */
const MAX_WARNING_HEADER = 4096;

const FORMAT_OF = new Map(
  Object.entries(REPLY_MEDIA_TYPES).map(([format, type]) => [type, format as ReplyFormat]),
);

/** The known type of highest quality. With none, JSON: RFC 9110 12.5.1 allows ignoring Accept. */
export function negotiate(accept: string | undefined): ReplyFormat {
  if (accept === undefined || accept === "*/*") return "json";
  let best = FORMAT_OF.get(accept);
  if (best) return best;
  let bestQuality = 0;
  for (const range of accept.toLowerCase().split(",")) {
    const format = FORMAT_OF.get(range.split(";", 1)[0].trim());
    const quality = Number(/;\s*q=([\d.]+)/.exec(range)?.[1] ?? 1);
    if (format && quality > bestQuality) [best, bestQuality] = [format, quality];
  }
  return best ?? "json";
}

function npyValue(output: TypedOutput): NdArray | string {
  if (isRecords(output)) return recordsJson(output.rows, false);
  return isLongText(output) ? stateString(output.text) : output;
}

function npzValues({ outputs }: Answer): (readonly [string, NdArray | string])[] {
  return outputs.flatMap(([name, output]) =>
    isRecords(output) ? recordMembers(name, output.rows) : [[name, npyValue(output)]],
  );
}

export function encodeBody(answer: Answer, format: ReplyFormat, style: JsonStyle): Uint8Array {
  if (format === "json") return writeJson(answer, style);
  if (format === "mat") return writeMat(answer);
  if (format === "npy") return writeNpy(npyValue(answer.outputs[0][1]));
  return writeNpz(npzValues(answer));
}

export function arraysOf({ outputs }: Answer): Uint8Array[] {
  return outputs.flatMap(([, value]) =>
    typeof value === "string" || isRecords(value) || isLongText(value) ? [] : [value.data],
  );
}

/** NumPy's files hold an array's bytes as they are, so a large one goes out from where it lies. */
function encodeInPlace(answer: Answer, format: "npy" | "npz"): Body | Promise<Body> {
  if (format === "npy") return npyParts(npyValue(answer.outputs[0][1]));
  return zipPartsWithPauses(npzMembers(npzValues(answer)));
}

/** A rough time to encode: formatting a float costs far more than spelling a bit. */
function workNs({ outputs }: Answer, format: ReplyFormat, style: JsonStyle): number {
  let work = 0;
  for (const [, value] of format === "npy" ? outputs.slice(0, 1) : outputs) {
    if (typeof value === "string") work += value.length * (format === "json" ? 2 : 16);
    else if (isRecords(value)) work += 2 * recordsSize(value.rows);
    else if (isLongText(value)) work += value.text.length * (format === "json" ? 1 : 16);
    else if (format === "npy" || format === "npz") continue;
    else if (format !== "json" || style.base64) work += 3 * value.data.length;
    else if (value.dtype === "float32" || value.dtype === "complex64")
      work += 50 * value.data.length;
    else work += (value.isBits ? 2 : 15) * value.data.length;
  }
  return work;
}

/** NumPy keeps a state in four bytes a character, and nothing has weighed it before the work. */
function checkUnicodeSize({ outputs }: Answer, format: ReplyFormat, maxOutputBytes: number): void {
  for (const [name, value] of format === "npy" ? outputs.slice(0, 1) : outputs) {
    const size = isLongText(value) ? 4 * value.text.length : 0;
    if (size <= maxOutputBytes) continue;
    const cause = `As ${format}, ${name} would take ${size} bytes, and maxOutputBytes is ${maxOutputBytes}.`;
    refuse("format", `${cause} Ask for format=json, or send fewer items.`, "over-limit");
  }
}

function warningHeader(warnings: readonly string[]): string {
  const spell = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const text = JSON.stringify(warnings).replace(/[^ -~]/g, spell);
  return text.length > MAX_WARNING_HEADER ? warningHeader(warnings.slice(0, -1)) : text;
}

/** Appends to `headers`, and returns the body. */
export function encodeReply(
  answer: Answer,
  format: ReplyFormat,
  common: CommonFields,
  maxOutputBytes: number,
  headers: string[],
): Body | Promise<Body> {
  headers.push("Content-Type", REPLY_MEDIA_TYPES[format], "Softbit-Failed", `${answer.failed}`);
  if (format !== "json" && answer.warnings.length > 0) {
    headers.push("Softbit-Warnings", warningHeader(answer.warnings));
  }
  if (format === "raw") {
    const first = answer.outputs[0][1];
    const value = isLongText(first) ? ndArray(first.text) : npyValue(first);
    const array: NdArray = typeof value === "string" ? ndArray(Buffer.from(value)) : value;
    headers.push("Softbit-Dtype", array.dtype, "Softbit-Shape", array.shape.join());
    return array.data;
  }
  const style = { base64: common.encoding === "base64" };
  const size = format === "json" ? jsonSize(answer, style) : 0;
  if (size > maxOutputBytes) {
    const cause = `As JSON the reply could take ${size} bytes, and maxOutputBytes is ${maxOutputBytes}.`;
    refuse("format", `${cause} Ask for format=npz, or send fewer frames.`, "over-limit");
  }
  if (format !== "json") checkUnicodeSize(answer, format, maxOutputBytes);
  // A large empty batch has no elements, but many brackets.
  if (Math.max(size, workNs(answer, format, style)) <= INLINE_NS) {
    const isNumPy = format === "npy" || format === "npz";
    return isNumPy && arraysOf(answer).some(({ length }) => length >= POOLED_BYTES)
      ? encodeInPlace(answer, format)
      : encodeBody(answer, format, style);
  }
  // An array that is not the pool's is copied, because it may be kept for the next request.
  const texts = answer.outputs.flatMap(([, value]) => (isLongText(value) ? [value.text] : []));
  const moved = [...texts, ...arraysOf(answer).filter((array) => buffers.isLent(array))];
  const transfer = [...new Set(moved.flatMap(ownBuffer))];
  const options = { transfer, moveResult: true };
  return offload(import.meta.url, "encodeBody", [answer, format, style], options);
}
