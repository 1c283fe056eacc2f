/** IT++ on LDPC codes. */
import { type Matrix, rowCount, rowOf, transpose } from "../../handlers/codes/matrix.ts";
import type { Peer } from "../cases/case.ts";
import { compiled, itpp } from "./libraries.ts";

function alistOf(matrix: Matrix): string {
  const sides = [transpose(matrix), matrix].map((side) =>
    Array.from({ length: rowCount(side) }, (_, i) => Array.from(rowOf(side, i), (at) => at + 1)),
  );
  const weights = sides.map((lists) => lists.map((list) => list.length));
  const header = [sides.map((lists) => lists.length), weights.map((each) => Math.max(...each))];
  return `${[...header, ...weights, ...sides.flat()].map((line) => line.join(" ")).join("\n")}\n`;
}

interface Decoding {
  readonly k: number;
  /** Of the information bits, which by default come first. */
  readonly positions?: Int32Array;
  readonly items: number;
  readonly iterations: number;
  readonly earlyStop?: boolean;
}

/** Flooding sum-product. */
export function itppDecoder(matrix: Matrix, llr: Float32Array, decoding: Decoding): Peer {
  const { k, items, iterations, earlyStop = false } = decoding;
  const positions = decoding.positions ?? new Int32Array(k).map((_, at) => at);
  const args = [items, iterations, Number(earlyStop)];
  return compiled(itpp("itpp_ldpc.cpp"), args, { alist: alistOf(matrix), llr, positions }, items);
}

/** Its encoder for the quasi-cyclic codes of Wi-Fi and WiMAX. */
export function itppEncoder(
  matrix: Matrix,
  liftingSize: number,
  bits: Uint8Array,
  k: number,
  items: number,
): Peer {
  const [rows, columns] = [rowCount(matrix), rowCount(matrix) + k].map(
    (size) => size / liftingSize,
  );
  const shifts = new Int32Array(rows * columns).fill(-1);
  for (let row = 0; row < rows; row++) {
    for (const at of rowOf(matrix, row * liftingSize)) {
      shifts[row * columns + Math.floor(at / liftingSize)] = at % liftingSize;
    }
  }
  const files = { shifts, bits: bits.subarray(0, items * k) };
  return compiled(itpp("itpp_ldpc_encode.cpp"), [rows, liftingSize], files, items);
}
