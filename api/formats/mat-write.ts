/** A reply as an uncompressed level 5 MAT-file. */

import type { Answer } from "../../handlers/bound.ts";
import { lengthOf } from "../../handlers/concat.ts";
import type { RecordValue, Row } from "../../handlers/operation.ts";
import { isLongText, isRecords } from "../../handlers/outputs.ts";
import { toRowMajor } from "../../handlers/reorder.ts";
import { stateString } from "../../handlers/state-text.ts";
import {
  bytesOf,
  DTYPE_BYTES,
  isComplex,
  type NdArray,
  ndArray,
  product,
} from "../../kernels/arrays/ndarray.ts";
import { COMPLEX_FLAG, LOGICAL_FLAG, MAT_HEADER_BYTES, MI, MX, NUMERIC } from "./mat-types.ts";

type Pieces = Uint8Array[];

const NAME_BYTES = 32;
const PADDING = new Uint8Array(8);
const HEADER = Buffer.from(
  `${"MATLAB 5.0 MAT-file, written by Softbit".padEnd(MAT_HEADER_BYTES - 4)}\0\x01IM`,
  "latin1",
);

function element(type: number, pieces: Pieces): Pieces {
  const length = lengthOf(pieces);
  return [bytesOf(Uint32Array.of(type, length)), ...pieces, PADDING.subarray(0, -length & 7)];
}

function matrix(name: string, flags: number, shape: readonly number[], contents: Pieces): Pieces {
  return element(MI.matrix, [
    ...element(MI.uint32, [bytesOf(Uint32Array.of(flags, 0))]),
    ...element(MI.int32, [
      bytesOf(Int32Array.from([...shape, 1, 1].slice(0, Math.max(shape.length, 2)))),
    ]),
    ...element(MI.int8, [Buffer.from(name)]),
    ...contents,
  ]);
}

/** The first `batchRank` axes go last. A flat array is a column. */
function numeric(name: string, { dtype, shape, data }: NdArray, batchRank = 0): Pieces {
  const real =
    { bool: "uint8", complex64: "float32", complex128: "float64" }[dtype as "bool"] ?? dtype;
  const [, type, arrayClass] = NUMERIC.find(([each]) => each === real) as (typeof NUMERIC)[number];
  const size = DTYPE_BYTES[dtype];
  const [batch, own] = [shape.slice(0, batchRank), shape.slice(batchRank)];
  const moved = [...own, ...batch];
  const inRows = toRowMajor(data, [product(own), product(batch)], size);
  const inColumns = toRowMajor(inRows, moved.toReversed(), size);
  if (!isComplex(dtype)) {
    return matrix(
      name,
      arrayClass | (dtype === "bool" ? LOGICAL_FLAG : 0),
      moved,
      element(type, [inColumns]),
    );
  }
  const parts = toRowMajor(inColumns, [2, product(shape)], size / 2);
  const halves = [parts.subarray(0, parts.length / 2), parts.subarray(parts.length / 2)];
  return matrix(
    name,
    arrayClass | COMPLEX_FLAG,
    moved,
    halves.flatMap((half) => element(type, [half])),
  );
}

function text(name: string, value: string): Pieces {
  return matrix(
    name,
    MX.char,
    [1, value.length],
    element(MI.utf16, [Buffer.from(value, "utf16le")]),
  );
}

function member(value: RecordValue | undefined): Pieces {
  if (value === undefined) return numeric("", ndArray(new Float64Array(), [0, 0]));
  if (typeof value === "number") return numeric("", ndArray(Float64Array.of(value)));
  if (typeof value === "boolean")
    return numeric("", { dtype: "bool", shape: [], data: Uint8Array.of(+value) });
  if (typeof value === "string" || value instanceof Uint8Array) return text("", stateString(value));
  return ArrayBuffer.isView(value) ? numeric("", ndArray(value)) : structs("", value);
}

function structs(name: string, rows: readonly Row[]): Pieces {
  const fields = [
    ...new Set(rows.flatMap((row) => Object.keys(row).filter((key) => row[key] !== undefined))),
  ];
  return matrix(
    name,
    MX.struct,
    [rows.length, 1],
    [
      // Readers expect the length of the names as a small element, with its type in the same word.
      bytesOf(Uint32Array.of((4 << 16) | MI.int32, NAME_BYTES)),
      ...element(MI.int8, [
        Buffer.from(fields.map((field) => field.padEnd(NAME_BYTES, "\0")).join("")),
      ]),
      ...rows.map((row) => Buffer.concat(fields.flatMap((field) => member(row[field])))),
    ],
  );
}

export function writeMat({
  outputs,
  batchRanks,
}: Pick<Answer, "outputs" | "batchRanks">): Uint8Array {
  const variables = outputs.flatMap(([name, output], at) => {
    if (typeof output === "string") return text(name, output);
    if (isLongText(output)) return text(name, stateString(output.text));
    return isRecords(output) ? structs(name, output.rows) : numeric(name, output, batchRanks?.[at]);
  });
  return Buffer.concat([HEADER, ...variables]);
}
