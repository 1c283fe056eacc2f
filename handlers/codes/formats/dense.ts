/** Matrices written out in full, as zeros and ones. */
import { type Dtype, elementsOf, formatShape } from "../../../kernels/arrays/ndarray.ts";
import { refuse } from "../../errors.ts";
import type { AssetSource } from "../../operation.ts";
import { quote } from "../../wording.ts";
import type { Matrix } from "../matrix.ts";
import { checkLimit, MatrixBuilder } from "./builder.ts";
import type { Lines } from "./lines.ts";

type TypedArray = ArrayLike<unknown> & { subarray(start: number, end: number): ArrayLike<unknown> };

export interface DenseRow {
  readonly where: string;
  readonly values: ArrayLike<unknown>;
  /** Of a sparse matrix: the column of each value. */
  readonly places?: ArrayLike<number>;
}

export function readDense(field: string, columns: number, rows: Iterable<DenseRow>): Matrix {
  const builder = new MatrixBuilder(field, columns);
  for (const { where, values, places } of rows) {
    if (!places && values.length !== columns) {
      refuse(field, `${where} has ${values.length} entries, but the first row has ${columns}.`);
    }
    const ones: number[] = [];
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      const column = places ? places[at] : at;
      if (value === 0 || value === false || value === 0n) continue;
      if (value !== 1 && value !== true && value !== 1n) {
        refuse(
          field,
          `${where} has ${quote(value)} in column ${column}, but a dense matrix holds only 0 and ` +
            "1. Send shifts as {z, base} or a .qc file, and indices as {n, rows} or an alist.",
        );
      }
      ones.push(column);
    }
    builder.addRow(where, ones);
  }
  return builder.finish();
}

export function readDenseText(lines: Lines): Matrix {
  function* rows(): Generator<DenseRow> {
    for (let line = lines.next(); line; line = lines.next()) yield line;
  }
  return readDense(lines.field, lines.peek()?.values.length ?? 0, rows());
}

export function readDenseArray(array: AssetSource & { form: "array" }, field: string): Matrix {
  return readDense(field, array.shape[1], arrayRows(array, field));
}

function* sparseRows(
  count: number,
  { row, column }: { row: Int32Array; column: Int32Array },
  elements: ArrayLike<unknown>,
  field: string,
): Generator<DenseRow> {
  checkLimit(field, field, "edges", row.length);
  const order = row.map((_, entry) => entry).sort((a, b) => row[a] - row[b]);
  for (let index = 0, end = 0; index < count; index++) {
    const start = end;
    while (end < order.length && row[order[end]] === index) end++;
    const entries = [...order.subarray(start, end)];
    const values = entries.map((entry) => elements[entry]);
    yield { where: `${field}[${index}]`, values, places: entries.map((entry) => column[entry]) };
  }
}

export function arrayRows(
  array: AssetSource & { form: "array" },
  field: string,
): Iterable<DenseRow> {
  const { dtype, shape, data } = array;
  if (shape.length !== 2) {
    refuse(field, `${field} has shape ${formatShape(shape)}, but a matrix is [checks, bits].`);
  }
  if (dtype.startsWith("complex")) refuse(field, `${field} is ${dtype}, but must be real.`);
  const [count, columns] = shape;
  const elements = elementsOf({ dtype: dtype as Dtype, shape, data }) as TypedArray;
  if (array.sparse) return sparseRows(count, array.sparse, elements, field);
  function* rows(): Generator<DenseRow> {
    for (let row = 0; row < count; row++) {
      const values = elements.subarray(row * columns, (row + 1) * columns);
      yield { where: `${field}[${row}]`, values };
    }
  }
  return rows();
}
