/** What files of named variables hold: .npz, .mat and Octave's text. */
import { refuse } from "../../handlers/errors.ts";
import type { Budget } from "../../handlers/file-limits.ts";
import type { Described } from "../../handlers/inputs.ts";
import { oneOf, quote } from "../../handlers/wording.ts";
import {
  DTYPE_BYTES,
  elementsOf,
  isComplex,
  type NdArray,
  product,
} from "../../kernels/arrays/ndarray.ts";

/** A matrix's entries, each with its row and column, which count from 0 and lie within `shape`. */
export interface Sparse {
  readonly shape: readonly number[];
  readonly row: Int32Array;
  readonly column: Int32Array;
  readonly values: NdArray;
}

/** It is refused only if it is used. The text follows the variable's name. */
export interface Unreadable {
  readonly complaint: string;
}

/** A list is a cell array or several strings, and a map is a struct. */
export type Variable = Described | Sparse | Unreadable | string | Variable[] | Variables;
export type Variables = Map<string, Variable>;

export const isDense = (value: Variable): value is Described =>
  typeof value === "object" && "data" in value;
export const isSparse = (value: Variable): value is Sparse =>
  typeof value === "object" && "row" in value;

export function unreadable(kind: string): Unreadable {
  const fix = "Save numbers, a struct of them, or text in single quotes";
  return { complaint: `is ${kind}, which is not read. ${fix}` };
}

export function checkReadable(value: Variable, field: string): void {
  if (typeof value === "object" && "complaint" in value) {
    refuse(field, `${field} ${value.complaint}.`, "unsupported-format");
  }
}

export function checkedSparse(matrix: Sparse, broken: (why: string) => never): Sparse {
  const { shape, row, column, values } = matrix;
  if (
    row.length !== column.length ||
    values.data.length !== row.length * DTYPE_BYTES[values.dtype]
  ) {
    broken("a sparse matrix has unequal numbers of indices and values");
  }
  for (let at = 0; at < row.length; at++) {
    if (row[at] >= 0 && row[at] < shape[0] && column[at] >= 0 && column[at] < shape[1]) continue;
    broken("a sparse matrix has an entry outside it");
  }
  return matrix;
}

/** Each entry's line, from the entries at which the lines start. */
export function expandStarts(
  starts: Int32Array,
  most: number,
  broken: (why: string) => never,
): Int32Array {
  const count = starts.at(-1) ?? 0;
  if (starts[0] !== 0 || count > most || starts.some((start, at) => start > starts[at + 1])) {
    broken("a sparse matrix has damaged offsets");
  }
  const lines = new Int32Array(count);
  for (let line = 0; line + 1 < starts.length; line++)
    lines.fill(line, starts[line], starts[line + 1]);
  return lines;
}

/** -1 stands for whatever is no index. */
export function indicesOf(array: NdArray): Int32Array {
  const elements = elementsOf(array);
  const indices = new Int32Array(elements.length);
  for (let at = 0; at < indices.length; at++) {
    const index = Number(elements[at]);
    indices[at] = (index | 0) === index ? index : -1;
  }
  return indices;
}

export function densify(
  { shape, row, column, values }: Sparse,
  field: string,
  budget: Budget,
): NdArray {
  const size = DTYPE_BYTES[values.dtype];
  budget.spendBytes(field, product(shape) * size, "is sparse, and fills out");
  const data = new Uint8Array(product(shape) * size);
  for (let entry = 0; entry < row.length; entry++) {
    const to = (row[entry] * shape[1] + column[entry]) * size;
    for (let byte = 0; byte < size; byte++) {
      if (data[to + byte] !== 0) refuse(field, `${field} is sparse, and gives one entry twice.`);
      data[to + byte] = values.data[entry * size + byte];
    }
  }
  return { dtype: values.dtype, shape, data };
}

/** The variable that a file holds for `field`: the one of that name, or else the only one. */
export function chooseVariable(variables: Variables, field: string): Variable {
  const found = variables.size === 1 ? [...variables.values()][0] : variables.get(field);
  if (found !== undefined) return found;
  const names =
    variables.size > 0 ? oneOf([...variables.keys()].slice(0, 6).map(quote)) : "nothing";
  return refuse(
    field,
    `${field} is a file that could mean ${names}. Save one variable, or name one ${field}.`,
  );
}

/** Enough for a base matrix or a list of rows. Anything larger goes as an array of its own. */
const MOST_PLAIN_VALUES = 1 << 21;

/** A struct or a cell array as JSON would have it. The members `base` and `rows` are always matrices. */
export function plainValue(root: Variable, field: string, budget: Budget): unknown {
  let count = 0;
  const visit = (variable: Variable, name?: string): unknown => {
    checkReadable(variable, field);
    if (variable instanceof Map) {
      return Object.fromEntries([...variable].map(([key, each]) => [key, visit(each, key)]));
    }
    if (Array.isArray(variable) && name === "base") {
      refuse(field, `${field}.base is a cell array. Save a matrix, or ${field} as JSON text.`);
    }
    if (Array.isArray(variable)) return variable.map((each) => visit(each));
    const array = isSparse(variable) ? densify(variable, field, budget) : variable;
    if (!isDense(array)) return array;
    if (isComplex(array.dtype)) refuse(field, `${field} is complex, but it must be real.`);
    count += product(array.shape.map((length) => length || 1));
    if (count > MOST_PLAIN_VALUES) {
      refuse(
        field,
        `${field} is a struct or cell array of over ${MOST_PLAIN_VALUES} values.`,
        "over-limit",
      );
    }
    const values = Array.from(elementsOf(array), Number);
    const [rows, width] = [array.shape[0], values.length / array.shape[0]];
    if (name !== "base" && values.length === 1) return values[0];
    if (name !== "base" && name !== "rows" && !(rows > 1 && width > 1)) return values;
    return Array.from({ length: rows }, (_, at) => values.slice(at * width, (at + 1) * width));
  };
  return visit(root);
}
