/** NumPy's .npy format, versions 1 to 3. */
import { refuse } from "../../handlers/errors.ts";
import { toRowMajor } from "../../handlers/reorder.ts";
import { quote } from "../../handlers/wording.ts";
import {
  bufferOf,
  bytesOf,
  DTYPE_BYTES,
  DTYPES,
  type Dtype,
  formatShape,
  MAX_AXES,
  type NdArray,
  product,
  typeCode,
} from "../../kernels/arrays/ndarray.ts";

export const NPY_MAGIC = Buffer.from("\x93NUMPY", "latin1");

/** NumPy's own bound on a header that it will read. */
const MAX_HEADER_BYTES = 10_000;
const MAX_STRINGS = 4096;

/** A numeric array, a lone string, or a list of strings. */
export type NpyValue = NdArray | string | string[];

export interface NpyHeader {
  /** The type without its byte order, such as `f4` or `U12`. */
  readonly type: string;
  readonly bigEndian: boolean;
  readonly fortranOrder: boolean;
  readonly shape: readonly number[];
  readonly dataStart: number;
}

const DTYPE_OF = new Map(DTYPES.map((dtype) => [typeCode(dtype), dtype]));

export function readNpyHeader(bytes: Uint8Array, field: string): NpyHeader {
  const file = bufferOf(bytes);
  const broken = (why: string): never => refuse(field, `${field} is a broken .npy file: ${why}.`);
  if (file.length < 12 || NPY_MAGIC.compare(file, 0, 6) !== 0) broken("it has no header");
  if (file[6] < 1 || file[6] > 3) broken(`its version is ${file[6]}`);
  const start = file[6] === 1 ? 10 : 12;
  const length = file[6] === 1 ? file.readUInt16LE(8) : file.readUInt32LE(8);
  if (length > MAX_HEADER_BYTES) broken(`its header claims ${length} bytes`);
  if (start + length > file.length) broken("it ends inside its header");
  const text = file.toString("latin1", start, start + length);
  const descr = /["']descr["']\s*:\s*(?:["']([<>|=]?)([^"']*)["']|\[)/.exec(text);
  const order = /["']fortran_order["']\s*:\s*(True|False)/.exec(text);
  const axes = /["']shape["']\s*:\s*\(([\d\s,L]*)\)/.exec(text);
  if (!descr || !order || !axes) return broken("its header lacks descr, fortran_order or shape");
  const shape = (axes[1].match(/\d+/g) ?? []).map(Number);
  if (shape.length > MAX_AXES || !shape.every(Number.isSafeInteger))
    broken("its shape is too large");
  return {
    type: descr[2] ?? "structured",
    bigEndian: descr[1] === ">",
    fortranOrder: order[1] === "True" && shape.length > 1,
    shape,
    dataStart: start + length,
  };
}

/** The file's dtype, if its data can be used where it lies. */
export function plainDtype(header: NpyHeader): Dtype | undefined {
  return header.bigEndian || header.fortranOrder ? undefined : DTYPE_OF.get(header.type);
}

export function swapped(data: Uint8Array, wordBytes: number): Uint8Array {
  const copy = bufferOf(new Uint8Array(data));
  if (wordBytes === 1) return copy;
  return wordBytes === 2 ? copy.swap16() : wordBytes === 4 ? copy.swap32() : copy.swap64();
}

/**
 * `f16` and `c32` are x87's 80 bits, padded, on x86 and IEEE's 128 on ARM, and no header says which.
 * x87's explicit leading bit tells them apart.
 */
function fromLongDouble(data: Uint8Array, size: number, field: string): Uint8Array {
  const bytes = bufferOf(data);
  const values = new Float64Array(data.length / size);
  let isX87 = true;
  let isZero = true;
  for (let at = 0; at < values.length; at++) {
    const [low, high] = [bytes.readUInt32LE(at * size), bytes.readUInt32LE(at * size + 4)];
    const top = bytes.readUInt16LE(at * size + 8);
    const power = (top & 0x7fff) - 16383;
    if (high === 0 && low === 0 && power === -16383) continue;
    isZero = false;
    isX87 &&= high >= 2 ** 31 && (Math.abs(power) < 1100 || power === 16384);
    const magnitude = ((high + low / 2 ** 32) / 2 ** 31) * 2 ** power;
    const isUndefined = power === 16384 && (high !== 2 ** 31 || low !== 0);
    values[at] = isUndefined ? Number.NaN : top & 0x8000 ? -magnitude : magnitude;
  }
  if (isZero ? data.every((byte) => byte === 0) : isX87) return bytesOf(values);
  const fix = 'Save x.astype("float64"), or "complex128".';
  return refuse(
    field,
    `${field} holds long doubles in a form that depends on the processor. ${fix}`,
  );
}

/** One string of type `S` (bytes) or `U` (UTF-32), less the zeros that pad it. */
export function readString(data: Uint8Array, wide: boolean): string {
  const bytes = bufferOf(data);
  const step = wide ? 4 : 1;
  let end = bytes.length;
  while (end > 0 && bytes.readUIntLE(end - step, step) === 0) end -= step;
  if (!wide) return bytes.toString("utf8", 0, end);
  const units = Buffer.allocUnsafe(end);
  let length = 0;
  for (let at = 0; at < end; at += 4) {
    const point = Math.min(bytes.readUInt32LE(at), 0x10ffff);
    if (point <= 0xffff) length = units.writeUInt16LE(point, length);
    else length += units.write(String.fromCodePoint(point), length, "utf16le");
  }
  return units.toString("utf16le", 0, length);
}

export function readNpy(
  bytes: Uint8Array,
  field: string,
  header: NpyHeader = readNpyHeader(bytes, field),
): NpyValue {
  const { type, shape } = header;
  const isLong = /^(f1[26]|c24|c32)$/.test(type) && !header.bigEndian;
  const dtype = DTYPE_OF.get(isLong ? (type[0] === "f" ? "f8" : "c16") : type);
  const wide = type[0] === "U";
  if (!dtype && !/^[SU]\d{1,9}$/.test(type)) {
    const what = type === "O" ? "pickled Python objects" : `the dtype ${quote(type)}`;
    refuse(field, `${field} holds ${what}. Save a plain array, such as x.astype("float32").`);
  }
  const size = Number(type.slice(1)) * (wide ? 4 : 1);
  const count = product(shape);
  let data = bytes.subarray(header.dataStart);
  if (data.length !== count * size) {
    const wanted = `${dtype ?? type} ${formatShape(shape)} takes ${count * size}`;
    refuse(field, `${field} is a .npy file with ${data.length} bytes of data, but ${wanted}.`);
  }
  if (header.bigEndian) {
    data = swapped(data, dtype ? (type[0] === "c" ? size / 2 : size) : wide ? 4 : 1);
  }
  if (header.fortranOrder) data = toRowMajor(data, shape, size);
  if (isLong) data = fromLongDouble(data, type[0] === "c" ? size / 2 : size, field);
  if (dtype) return { dtype, shape, data };
  if (count > MAX_STRINGS) refuse(field, `${field} holds ${count} strings, not numbers.`);
  const strings = Array.from({ length: count }, (_, at) =>
    readString(data.subarray(at * size, (at + 1) * size), wide),
  );
  return shape.length === 0 ? strings[0] : strings;
}

function headerOf(descr: string, shape: readonly number[]): Uint8Array {
  const tuple = shape.length === 1 ? `${shape[0]},` : shape.join(", ");
  const dictionary = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${tuple}), }`;
  // The format pads its header so that the data starts on a multiple of 64.
  const length = Math.ceil((dictionary.length + 11) / 64) * 64 - 10;
  const preamble = Uint8Array.of(1, 0, length & 255, length >> 8);
  const header = Buffer.from(`${dictionary.padEnd(length - 1)}\n`, "latin1");
  return Buffer.concat([NPY_MAGIC, preamble, header]);
}

/** What comes before an array's elements. */
export function npyHeader(dtype: Dtype, shape: readonly number[]): Uint8Array {
  return headerOf((DTYPE_BYTES[dtype] === 1 ? "|" : "<") + typeCode(dtype), shape);
}

/** A string becomes a Unicode scalar, which NumPy's `str()` gives back as it was. */
export function npyParts(value: NdArray | string): Uint8Array[] {
  if (typeof value !== "string") return [npyHeader(value.dtype, value.shape), value.data];
  const points = new Uint32Array(Math.max(value.length, 1));
  let count = 0;
  for (let at = 0; at < value.length; at++) {
    points[count] = value.codePointAt(at) as number;
    if (points[count++] > 0xffff) at++;
  }
  return [headerOf(`<U${count || 1}`, []), bufferOf(points.subarray(0, count || 1))];
}

export function writeNpy(value: NdArray | string): Uint8Array {
  return Buffer.concat(npyParts(value));
}
