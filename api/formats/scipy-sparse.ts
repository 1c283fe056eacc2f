/** The .npz file that `scipy.sparse.save_npz` writes. */
import { refuse } from "../../handlers/errors.ts";
import { quote } from "../../handlers/wording.ts";
import { type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { writeNpz } from "./npz.ts";
import {
  checkedSparse,
  expandStarts,
  indicesOf,
  isDense,
  type Sparse,
  type Variables,
} from "./variables.ts";

const FORMATS = ["csr", "csc", "coo", "bsr", "dia"];

/** Undefined for any other .npz file. */
export function scipySparse(members: Variables, field: string): Sparse | undefined {
  const format = members.get("format");
  if (typeof format !== "string" || !FORMATS.includes(format)) return undefined;
  if (FORMATS.indexOf(format) > 2) {
    refuse(field, `${field} is a sparse matrix in the format ${quote(format)}. Save its tocsr().`);
  }
  const broken = (why: string): never => refuse(field, `${field} is a broken .npz file: ${why}.`);
  const member = (name: string): NdArray => {
    const value = members.get(name);
    return value && isDense(value) ? value : broken(`a sparse matrix lacks its ${name}`);
  };
  const [lengths, values] = [indicesOf(member("shape")), member("data")];
  if (lengths.length !== 2 || Math.min(...lengths) < 0)
    broken("a sparse matrix has the wrong size");
  const shape = [...lengths];
  if (format === "coo") {
    const [row, column] = ["row", "col"].map((name) => indicesOf(member(name)));
    return checkedSparse({ shape, row, column, values }, broken);
  }
  const inner = indicesOf(member("indices"));
  const outer = expandStarts(indicesOf(member("indptr")), inner.length, broken);
  const [row, column] = format === "csr" ? [outer, inner] : [inner, outer];
  return checkedSparse({ shape, row, column, values }, broken);
}

export function writeScipySparse({ shape, row, column, values }: Sparse): Uint8Array {
  return writeNpz([
    ["format", "coo"],
    ["shape", ndArray(Int32Array.from(shape))],
    ["row", ndArray(row)],
    ["col", ndArray(column)],
    ["data", values],
  ]);
}
