/** The three forms that an array takes in JSON. */
import { refuse } from "../../handlers/errors.ts";
import {
  CLOSE,
  COMMA,
  isRecord,
  JsonList,
  OPEN,
  plain,
  QUOTE,
  readJson,
  skipBlanks,
} from "../../handlers/json.ts";
import { isDigit, NumberScanner, numberStore } from "../../handlers/numbers.ts";
import { didYouMean, quote } from "../../handlers/wording.ts";
import {
  DTYPE_BYTES,
  DTYPES,
  type Dtype,
  formatShape,
  interleave,
  MAX_AXES,
  type NdArray,
  ndArray,
  product,
} from "../../kernels/arrays/ndarray.ts";

export function decodeBase64(text: unknown, field: string): Uint8Array {
  const digits = typeof text === "string" ? text.replace(/\s/g, "").replace(/={1,2}$/, "") : "?";
  // Node skips what is not base64, which would shift every later value.
  if (/[^\w+/-]/.test(digits) || digits.length % 4 === 1) {
    refuse(field, `${field}.base64 is not base64 text.`);
  }
  return Buffer.from(digits, "base64");
}

const show = (value: unknown): string => quote(value instanceof JsonList ? [] : value);

/** Reads nested lists of numbers in one pass. */
function listArray(list: JsonList, field: string, label: string, single: boolean): NdArray {
  const reader = list.open();
  const { bytes } = reader;
  const scanner = new NumberScanner(bytes, single);
  let axes = 0;
  for (const probe = list.open(); probe.take(OPEN); ) axes++;
  if (axes > MAX_AXES) refuse(field, `${field} has more than ${MAX_AXES} axes.`);
  const values = numberStore(list.leaves, single);
  const shape = new Array<number>(axes).fill(-1);
  const index = new Array<number>(axes).fill(0);
  let count = 0;

  const nameAt = (axis: number): string => label + formatShape(index.slice(0, axis));
  const misplaced = (at: number, axis: number): never => {
    const item = reader.from(at).value(0);
    const hint = item === null ? ' JavaScript writes Infinity so: send "Infinity" as text.' : "";
    const rule =
      axis < axes ? `but the first row has length ${shape[axis]}.` : `not a number.${hint}`;
    return refuse(field, `${nameAt(axis)} is ${show(item)}, ${rule}`);
  };
  // Leading zeros make it a string of bits or of octal digits, whose value is not the decimal one.
  const readQuoted = (at: number): boolean => {
    const first = skipBlanks(bytes, at + 1);
    if (bytes[at] !== QUOTE || (bytes[first] === 0x30 && isDigit(bytes[first + 1]))) return false;
    if (!scanner.read(first)) return false;
    scanner.end = skipBlanks(bytes, scanner.end) + 1;
    return bytes[scanner.end - 1] === QUOTE;
  };
  /** Returns the index after the list that opens at `start`. */
  const readList = (start: number, axis: number): number => {
    const isRow = axis === axes - 1;
    let at = skipBlanks(bytes, start + 1);
    let length = 0;
    for (; bytes[at] !== CLOSE; length++) {
      if (length > 0) {
        if (bytes[at] !== COMMA) reader.fail("a comma or ]", at);
        at = skipBlanks(bytes, at + 1);
      }
      index[axis] = length;
      if (!isRow) at = bytes[at] === OPEN ? readList(at, axis + 1) : misplaced(at, axis + 1);
      else if (scanner.read(at) || readQuoted(at)) {
        values[count++] = scanner.value;
        at = scanner.end;
      } else misplaced(at, axes);
      at = skipBlanks(bytes, at);
    }
    if (shape[axis] < 0) shape[axis] = length;
    if (shape[axis] !== length) {
      const rule = `the first row has length ${shape[axis]}`;
      refuse(field, `${nameAt(axis)} has length ${length}, but ${rule}.`);
    }
    return at + 1;
  };
  readList(reader.at, 0);
  return ndArray(values.subarray(0, count), shape);
}

function nestedArray(value: unknown, field: string, label: string, single: boolean): NdArray {
  if (value instanceof JsonList) return listArray(value, field, label, single);
  // A name that the query repeats gives a list of strings.
  if (Array.isArray(value)) {
    return nestedArray(readJson(JSON.stringify(value), field), field, label, single);
  }
  const text = Buffer.from(typeof value === "object" ? "" : String(value).trim());
  const scanner = new NumberScanner(text, single);
  if (scanner.read(0) && scanner.end === text.length) {
    return ndArray(Float64Array.of(scanner.value), []);
  }
  return refuse(field, `${label} is ${show(value)}, not a number.`);
}

function complexOf(re: NdArray, im: NdArray, field: string): NdArray {
  if (re.shape.join() === im.shape.join()) return interleave(re, im);
  const shapes = `${formatShape(re.shape)} and ${formatShape(im.shape)}`;
  return refuse(field, `${field}.re and ${field}.im have the shapes ${shapes}.`);
}

/** The `shape` of a packed array, not yet checked. */
export function lengthsOf(shape: unknown, field: string): unknown {
  const value = plain(shape, field);
  const isDigits = (length: unknown): boolean =>
    typeof length === "string" && /^-?\d+$/.test(length);
  return Array.isArray(value) ? value.map((each) => (isDigits(each) ? Number(each) : each)) : value;
}

function packedArray(value: Record<string, unknown>, field: string): NdArray {
  const dtype = (
    typeof value.dtype === "string" ? value.dtype.toLowerCase() : value.dtype
  ) as Dtype;
  if (!DTYPES.includes(dtype)) {
    const hint = typeof dtype === "string" ? ` ${didYouMean(dtype, DTYPES)}` : "";
    refuse(field, `${field}.dtype is ${quote(dtype)}, which is not a NumPy dtype.${hint}`);
  }
  const data = decodeBase64(value.base64, field);
  const shape = lengthsOf(value.shape, field) ?? [Math.floor(data.length / DTYPE_BYTES[dtype])];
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

/**
 * Reads nested numbers, `{re, im}` or `{dtype, shape, base64}`. `label` names it within the field,
 * and `single` says that its values are bound for float32.
 */
export function jsonArray(value: unknown, field: string, label = field, single = false): NdArray {
  if (!isRecord(value)) return nestedArray(value, field, label, single);
  const isComplex = "re" in value || "im" in value;
  const keys = isComplex ? ["re", "im"] : ["dtype", "shape", "base64"];
  const stray = Object.keys(value).find((key) => !keys.includes(key));
  const absent = keys.find((key) => key !== "shape" && !(key in value));
  if (stray !== undefined || absent) {
    const fault = stray === undefined ? `lacks ${absent}` : `has the key ${quote(stray)}`;
    const forms = "nested numbers, {re, im} or {dtype, shape, base64}";
    refuse(field, `${field} ${fault}. An array is ${forms}.`);
  }
  if (!isComplex) return packedArray(value, field);
  const [re, im] = keys.map((key) => nestedArray(value[key], field, label, single));
  return complexOf(re, im, field);
}
