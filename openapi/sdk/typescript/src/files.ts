/** The files that arrays travel in: .npy and Kaldi archives out, and .npz back. */
import { unzipSync } from "fflate";
import { bytesOf, type Dtype, HOLDERS, itemBytes, type Shaped, viewOf } from "./arrays.ts";
import type { Fields } from "./operation.ts";

export type Utterances = readonly (readonly [key: string, matrix: Shaped])[];

const PREAMBLE_BYTES = 10;
const CHARACTERS_AT_ONCE = 8192;

const typeCode = (dtype: Dtype): string => `${dtype[0]}${itemBytes(dtype)}`;
const DTYPE_OF = new Map((Object.keys(HOLDERS) as Dtype[]).map((each) => [typeCode(each), each]));

export function blobOf(parts: readonly (ArrayBufferView | string)[]): Blob {
  return new Blob(parts as BlobPart[]);
}

export function writeNpy(array: Shaped): Blob {
  const shape = array.shape.map((length) => `${length},`).join("");
  const fields = `{'descr': '<${typeCode(array.dtype)}', 'fortran_order': False, 'shape': (${shape})}`;
  const length = Math.ceil((fields.length + PREAMBLE_BYTES + 1) / 64) * 64 - PREAMBLE_BYTES;
  const version = Uint8Array.of(1, 0, length & 255, length >> 8);
  return blobOf([Uint8Array.of(0x93), "NUMPY", version, `${fields.padEnd(length - 1)}\n`, array]);
}

export function writeArk(utterances: Utterances): Blob {
  return blobOf(
    utterances.flatMap(([key, matrix]) => {
      const [rows, columns] = matrix.shape;
      const sizes = new DataView(new Uint8Array(10).fill(4).buffer);
      sizes.setInt32(1, rows, true);
      sizes.setInt32(6, rows > 0 ? columns : 0, true);
      const values = matrix.dtype === "float32" ? matrix : new Float32Array(matrix as Float64Array);
      return [`${key} \0BFM `, bytesOf(sizes), values];
    }),
  );
}

function readText(points: Uint32Array): string {
  let text = "";
  for (let at = 0; at < points.length; at += CHARACTERS_AT_ONCE) {
    text += Reflect.apply(String.fromCodePoint, null, points.subarray(at, at + CHARACTERS_AT_ONCE));
  }
  return text === "\0" ? "" : text;
}

/** As the server writes it: version 1, little-endian and row-major. */
function readNpy(file: Uint8Array): Shaped | string {
  const start = PREAMBLE_BYTES + file[8] + 256 * file[9];
  const header = new TextDecoder().decode(file.subarray(PREAMBLE_BYTES, start));
  const [, type = "", lengths = ""] = /'descr': '.(\w+)'.*'shape': \((.*)\)/.exec(header) ?? [];
  const data = file.subarray(start);
  if (type[0] === "U") return readText(viewOf(data, "uint32", [-1]) as Uint32Array);
  const dtype = DTYPE_OF.get(type);
  if (!dtype) throw new TypeError(`The reply holds an array that cannot be read: ${header}`);
  return viewOf(data, dtype, (lengths.match(/\d+/g) ?? []).map(Number));
}

export function scalarOf(array: Shaped): number | boolean {
  return array.dtype === "bool" ? array[0] === 1 : Number(array[0]);
}

/** Members such as `results/0/wordIds` become lists of objects. */
export function readNpz(body: ArrayBuffer): Fields {
  const outputs: Fields = {};
  for (const [path, file] of Object.entries(unzipSync(new Uint8Array(body)))) {
    const steps = path.replace(/\.npy$/, "").split("/");
    const name = steps.pop() as string;
    let record = outputs;
    for (const [depth, step] of steps.entries()) {
      if (!Object.hasOwn(record, step)) record[step] = depth % 2 === 0 ? [] : {};
      record = record[step] as Fields;
    }
    const value = readNpy(file);
    const isScalar = steps.length > 0 && typeof value !== "string" && value.shape.length === 0;
    record[name] = isScalar ? scalarOf(value) : value;
  }
  return outputs;
}
