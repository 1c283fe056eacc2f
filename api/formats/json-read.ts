/** JSON text, and the three forms that an array takes in it. */
import { refuse } from "../../handlers/errors.ts";
import { parseNumber } from "../../handlers/numbers.ts";
import { didYouMean, quote } from "../../handlers/wording.ts";
import {
  DTYPE_BYTES,
  DTYPES,
  type Dtype,
  elementsOf,
  formatShape,
  MAX_AXES,
  type NdArray,
  ndArray,
  product,
  unravel,
} from "../../kernels/arrays/ndarray.ts";

/** Deep enough for any array, and far short of what would overflow the stack later. */
const MAX_DEPTH = MAX_AXES + 8;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/** The index after the string that opens at `start`. */
function skipString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let slashes = 0;
    while (text.charCodeAt(end - 1 - slashes) === BACKSLASH) slashes++;
    if (slashes % 2 === 0) return end + 1;
  }
  return text.length;
}

/** Bounds the nesting, and respells the `Infinity` and `NaN` that Python writes. */
function normalise(text: string, field: string): string {
  let result = "";
  let copied = 0;
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = skipString(text, at) - 1;
    if (code < 0x49) continue;
    const character = text[at];
    if (character === "]" || character === "}") depth--;
    else if (character === "[" || character === "{") {
      if (++depth > MAX_DEPTH) refuse(field, `${field} is nested more than ${MAX_DEPTH} deep.`);
    } else if (text.startsWith("Infinity", at)) {
      // Of the same length, so that a syntax error keeps its position.
      result += `${text.slice(copied, at)}1e999999`;
      copied = at + "Infinity".length;
    } else if (text.startsWith("NaN", at)) {
      result += `${text.slice(copied, at)}"NaN"`;
      copied = at + "NaN".length;
    }
  }
  return result + text.slice(copied);
}

export function looksLikeJson(text: string): boolean {
  return /^\s*[[{]/.test(text);
}

export function parseJson(text: string, field: string): unknown {
  const standard = normalise(text, field);
  try {
    return JSON.parse(standard);
  } catch (error) {
    return refuse(field, `${field} is not valid JSON: ${(error as Error).message}.`);
  }
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function decodeBase64(text: unknown, field: string): Uint8Array {
  const digits = typeof text === "string" ? text.replace(/\s/g, "").replace(/={1,2}$/, "") : "?";
  // Node skips what is not base64, which would shift every later value.
  if (/[^\w+/-]/.test(digits) || digits.length % 4 === 1) {
    refuse(field, `${field}.base64 is not base64 text.`);
  }
  return Buffer.from(digits, "base64");
}

function nestedArray(value: unknown, field: string, label = field): NdArray {
  const shape: number[] = [];
  for (let level = value; Array.isArray(level); level = level[0]) shape.push(level.length);
  if (shape.length > MAX_AXES) refuse(field, `${field} has more than ${MAX_AXES} axes.`);

  // Rows are checked before anything is allocated: the first ones alone could claim any size.
  let rows: unknown[] = shape.length === 0 ? [[value]] : [value];
  for (let axis = 0; axis < shape.length; axis++) {
    const bad = rows.findIndex((row) => !Array.isArray(row) || row.length !== shape[axis]);
    if (bad >= 0) {
      const row = rows[bad];
      const name = label + formatShape(unravel(bad, shape.slice(0, axis)));
      const came = Array.isArray(row) ? `has length ${row.length}` : `is ${quote(row)}`;
      refuse(field, `${name} ${came}, but the first row has length ${shape[axis]}.`);
    }
    if (axis < shape.length - 1) rows = rows.flat();
  }

  const values = new Float64Array(product(shape));
  let at = 0;
  for (const row of rows as unknown[][]) {
    for (const item of row) {
      const isNumeric = typeof item === "number" || typeof item === "boolean";
      const number = isNumeric ? +item : typeof item === "string" ? parseNumber(item) : undefined;
      if (number === undefined) {
        const name = shape.length > 0 ? label + formatShape(unravel(at, shape)) : label;
        const hint =
          item === null ? ' JavaScript writes Infinity so: send "Infinity" as text.' : "";
        refuse(field, `${name} is ${quote(item)}, not a number.${hint}`);
      }
      values[at++] = number;
    }
  }
  return ndArray(values, shape);
}

function complexArray(value: Record<string, unknown>, field: string): NdArray {
  const [re, im] = [nestedArray(value.re, field), nestedArray(value.im, field)];
  if (re.shape.join() !== im.shape.join()) {
    const shapes = `${formatShape(re.shape)} and ${formatShape(im.shape)}`;
    refuse(field, `${field}.re and ${field}.im have the shapes ${shapes}.`);
  }
  const parts = [elementsOf(re), elementsOf(im)] as Float64Array[];
  const pairs = new Float64Array(2 * parts[0].length).map((_, at) => parts[at & 1][at >> 1]);
  return { ...ndArray(pairs, re.shape), dtype: "complex128" };
}

function packedArray(value: Record<string, unknown>, field: string): NdArray {
  const dtype = value.dtype as Dtype;
  if (!DTYPES.includes(dtype)) {
    const hint = typeof dtype === "string" ? ` ${didYouMean(dtype, DTYPES)}` : "";
    refuse(field, `${field}.dtype is ${quote(dtype)}, which is not a NumPy dtype.${hint}`);
  }
  const data = decodeBase64(value.base64, field);
  const shape = value.shape ?? [Math.floor(data.length / DTYPE_BYTES[dtype])];
  const isLength = (length: unknown): boolean =>
    Number.isSafeInteger(length) && Number(length) >= 0;
  if (!Array.isArray(shape) || shape.length > MAX_AXES || !shape.every(isLength)) {
    refuse(field, `${field}.shape must be a list of at most ${MAX_AXES} lengths.`);
  }
  const bytes = product(shape) * DTYPE_BYTES[dtype];
  if (data.length !== bytes) {
    const wanted = `${dtype} ${formatShape(shape)} takes ${bytes}`;
    refuse(field, `${field}.base64 holds ${data.length} bytes, but ${wanted}.`);
  }
  return { dtype, shape, data };
}

/** Reads nested numbers, `{re, im}` or `{dtype, shape, base64}`. `label` names it within the field. */
export function jsonArray(value: unknown, field: string, label = field): NdArray {
  if (!isRecord(value)) return nestedArray(value, field, label);
  const isComplex = "re" in value || "im" in value;
  const keys = isComplex ? ["re", "im"] : ["dtype", "shape", "base64"];
  const stray = Object.keys(value).find((key) => !keys.includes(key));
  const absent = keys.find((key) => key !== "shape" && !(key in value));
  if (stray !== undefined || absent) {
    const fault = stray === undefined ? `lacks ${absent}` : `has the key ${quote(stray)}`;
    const forms = "nested numbers, {re, im} or {dtype, shape, base64}";
    refuse(field, `${field} ${fault}. An array is ${forms}.`);
  }
  return isComplex ? complexArray(value, field) : packedArray(value, field);
}
