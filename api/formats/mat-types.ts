/** The numbers in MathWorks' "MAT-File Format", tables 1-1 and 1-3. */
import type { Dtype } from "../../kernels/arrays/ndarray.ts";

export const MAT_HEADER_BYTES = 128;

export const MI = {
  int8: 1,
  int32: 5,
  uint32: 6,
  matrix: 14,
  compressed: 15,
  utf8: 16,
  utf16: 17,
  utf32: 18,
} as const;
export const MX = { cell: 1, struct: 2, char: 4, sparse: 5, opaque: 17 } as const;
export const COMPLEX_FLAG = 0x800;
export const LOGICAL_FLAG = 0x200;

/** Each with the type of a data element and the class of an array. */
export const NUMERIC: readonly (readonly [dtype: Dtype, type: number, arrayClass: number])[] = [
  ["int8", 1, 8],
  ["uint8", 2, 9],
  ["int16", 3, 10],
  ["uint16", 4, 11],
  ["int32", 5, 12],
  ["uint32", 6, 13],
  ["float32", 7, 7],
  ["float64", 9, 6],
  ["int64", 12, 14],
  ["uint64", 13, 15],
];
