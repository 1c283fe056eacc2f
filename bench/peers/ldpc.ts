/** The packaged decoders of any LDPC code. */
import { type Matrix, rowCount, rowOf, transpose } from "../../handlers/codes/matrix.ts";
import type { Peer } from "../cases/case.ts";
import { compiled, itpp } from "./libraries.ts";
import { ldpc } from "./python.ts";

function alistOf(matrix: Matrix): string {
  const sides = [transpose(matrix), matrix].map((side) =>
    Array.from({ length: rowCount(side) }, (_, i) => Array.from(rowOf(side, i), (at) => at + 1)),
  );
  const weights = sides.map((lists) => lists.map((list) => list.length));
  const header = [sides.map((lists) => lists.length), weights.map((each) => Math.max(...each))];
  return `${[...header, ...weights, ...sides.flat()].map((line) => line.join(" ")).join("\n")}\n`;
}

export interface Decoding {
  readonly matrix: Matrix;
  /** The peer takes the first `items` frames. */
  readonly llr: Float32Array;
  readonly items: number;
  /** Of the information bits. */
  readonly positions: Int32Array;
  readonly iterations: number;
}

export const firstPositions = (k: number): Int32Array => new Int32Array(k).map((_, at) => at);

const framesOf = ({ matrix, llr, items }: Decoding): Float32Array =>
  llr.subarray(0, items * matrix.columns);

/** Flooding sum-product, with no early stop. */
export function itppDecoder(decoding: Decoding): Peer {
  const { matrix, items, positions, iterations } = decoding;
  const files = { alist: alistOf(matrix), llr: framesOf(decoding), positions };
  return compiled(itpp("itpp_ldpc.cpp"), [items, iterations], files, items);
}

/** It stops early even where we are told not to. */
export function minSumDecoder(decoding: Decoding): Peer {
  const { matrix, items, positions, iterations } = decoding;
  const { columns: n, rowStart, column } = matrix;
  return ldpc(
    "decode",
    { n, iterations },
    { rowStart, column, llr: framesOf(decoding), positions },
    items,
  );
}
