/** The few formats that the page itself reads, to plot an input, and the one that it writes. */
import type { Values } from "./catalogue.ts";
import { type Dtype, fromJson, Tensor } from "./tensor.ts";

const NPY_CODES: Readonly<Record<Dtype, string>> = {
  bool: "|b1",
  int8: "|i1",
  uint8: "|u1",
  int16: "<i2",
  uint16: "<u2",
  int32: "<i4",
  uint32: "<u4",
  int64: "<i8",
  float32: "<f4",
  float64: "<f8",
  complex64: "<c8",
  complex128: "<c16",
};
/** The signature, and version 1.0. */
const NPY_START = Uint8Array.from("\x93NUMPY\x01\x00", (letter) => letter.charCodeAt(0));
const NPY_HEADER_AT = NPY_START.length + 2;
const MOST_PLOTTED_BYTES = 64e6;

export const UNPLOTTED =
  "The input is not plotted. The page reads JSON, C-order .npy, .cf32 and plain CSV, up to 64 MB.";

export function toNpy(name: string, tensor: Tensor): File {
  const shape = tensor.shape.map((length) => `${length},`).join(" ");
  const text = `{'descr': '${NPY_CODES[tensor.dtype]}', 'fortran_order': False, 'shape': (${shape})}`;
  const length = Math.ceil((NPY_HEADER_AT + text.length + 1) / 64) * 64 - NPY_HEADER_AT;
  const header = `${text.padEnd(length - 1)}\n`;
  return new File([NPY_START, Uint16Array.of(length), header, tensor.bytes()], `${name}.npy`);
}

function fromNpy(bytes: ArrayBuffer): Tensor | undefined {
  const end = NPY_HEADER_AT + new DataView(bytes).getUint16(NPY_START.length, true);
  const header = new TextDecoder().decode(bytes.slice(NPY_HEADER_AT, end));
  const [dtype] = Object.entries(NPY_CODES).find(([, code]) => header.includes(`'${code}'`)) ?? [];
  if (!dtype || header.includes("True")) return undefined;
  const shape = /\((.*)\)/.exec(header)?.[1].match(/\d+/g)?.map(Number) ?? [];
  return Tensor.fromBytes(dtype as Dtype, shape, bytes.slice(end));
}

/** Rows of numbers, under at most a row of names. Any other dialect is left to the server. */
function fromCsv(text: string): Tensor | undefined {
  const lines = text.trim().split(/\r?\n/);
  if (/^\s*(,|"?(re|i)\b)/i.test(lines[0])) return undefined;
  const rows = lines.map((line) => line.trim().split(/\s*,\s*|\s+/));
  if (rows[0].every((cell) => Number.isNaN(Number(cell)))) rows.shift();
  const read = fromJson(rows[0]?.length === 1 ? rows.flat() : rows) as Tensor;
  return Array.from(read.values).every(Number.isFinite) ? read : undefined;
}

/** A field that the server has taken, if the page can be sure to read it as the server did. */
export async function inputOf(values: Values, name: string): Promise<Tensor | undefined> {
  const value = values[name];
  const rereads = ["dtype", "shape", "batchAxis", "decimalMark", "headerRows", "indexColumn"];
  if (rereads.some((option) => option in values)) return undefined;
  if (typeof value === "string") return fromCsv(value);
  if (!(value instanceof File)) return fromJson(value);
  if (value.size > MOST_PLOTTED_BYTES) return undefined;
  if (/\.(csv|txt)$/i.test(value.name)) return fromCsv(await value.text());
  const bytes = await value.arrayBuffer();
  const start = new Uint8Array(bytes);
  if (NPY_START.every((byte, at) => byte === start[at])) return fromNpy(bytes);
  const isRecording = /\.(cf32|cfile)$/i.test(value.name) && value.size % 8 === 0;
  return isRecording ? Tensor.fromBytes("complex64", undefined, bytes) : undefined;
}
