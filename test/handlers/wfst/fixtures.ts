/** The committed speech fixtures. */
import { readFileSync } from "node:fs";
import { readNpz } from "../../../api/formats/npz.ts";
import { elementsOf, type NdArray } from "../../../kernels/arrays/ndarray.ts";

export function fixture(name: string): Buffer {
  return readFileSync(new URL(`../../fixtures/wfst/${name}`, import.meta.url));
}

export function membersOf(name: string): Record<string, NdArray> {
  const members = readNpz(fixture(name));
  return Object.fromEntries(members) as Record<string, NdArray>;
}

/** One small graph in each of OpenFst's forms, and a lattice that Kaldi's code wrote. */
export const FILES: Readonly<Record<string, Buffer>> = Object.fromEntries(
  Object.entries(membersOf("files.npz")).map(([name, { data }]) => [name, Buffer.from(data)]),
);

/** The graph of `FILES`. It has a chain of three epsilon arcs, with a word on it. */
export const ARRAYS = {
  source: [0, 0, 1, 1, 2, 2, 3, 4],
  target: [1, 2, 1, 3, 2, 3, 4, 0],
  inputLabel: [1, 2, 1, 0, 2, 0, 0, 0],
  outputLabel: [1, 2, 0, 0, 0, 0, 3, 0],
  weight: [0.5, 0.2, 0.1, 0.3, 0.1, 0.4, 0.2, 0],
  finals: [[4, 0.25]],
};

export function rowsOf(matrix: NdArray): number[][] {
  const values = Array.from(elementsOf(matrix), Number);
  const [rows, columns] = matrix.shape;
  return Array.from({ length: rows }, (_, row) => values.slice(row * columns, (row + 1) * columns));
}
