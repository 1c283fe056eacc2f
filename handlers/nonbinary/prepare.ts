/** From a request's description of a code to its graph and encoder. It runs on a worker thread. */
import { type Field, fieldOf } from "../../kernels/gf/field.ts";
import type { Code } from "../../kernels/nonbinary/plan.ts";
import { type Matrix, rowCount, transpose } from "../codes/matrix.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import { offload } from "../offload.ts";
import { type Generated, generate } from "./generator.ts";
import { CODE_LIMITS, type FieldMatrix } from "./matrix.ts";
import type { ParityCheck } from "./parity-check.ts";
import { solveAny, solveStructured } from "./program.ts";

export const FORMS = ["general", "triangular", "richardson-urbanke"] as const;
export const RATE_CHANGES = ["same-length", "same-information"] as const;
export const ALIST_ENTRIES = ["exponents", "elements"] as const;

export interface Recipe {
  readonly m: number;
  readonly polynomial: number;
  readonly form: (typeof FORMS)[number];
  /** 0 for a triangular matrix. */
  readonly gap: number;
  readonly change?: { readonly mode: (typeof RATE_CHANGES)[number]; readonly rows: number };
  readonly alistEntries?: (typeof ALIST_ENTRIES)[number];
}

export interface Prepared extends Code {
  readonly warning?: string;
}

function rowOfEdge({ rowStart }: Matrix, edge: number): number {
  return rowStart.findLastIndex((start) => start <= edge);
}

/** Only exponents can be 0, and only elements can be q - 1. */
function inField(
  upload: ParityCheck,
  field: Field,
  told: Recipe["alistEntries"],
): { matrix: FieldMatrix; warning?: string } {
  const { matrix } = upload;
  const { coefficient } = matrix;
  const { size } = field;
  const isAlist = upload.fieldSize !== undefined;
  const seen = coefficient.includes(0)
    ? "exponents"
    : coefficient.includes(size - 1)
      ? "elements"
      : undefined;
  const exponents = isAlist && (told ?? seen) !== "elements";
  const [least, most] = exponents ? [0, size - 2] : [1, size - 1];
  const bad = coefficient.findIndex((value) => value < least || value > most);
  if (bad >= 0) {
    const origin = Number(isAlist);
    const place = `row ${rowOfEdge(matrix, bad) + origin}, column ${matrix.column[bad] + origin}`;
    const rule = `${exponents ? "an exponent" : "a coefficient"} in GF(${size}) is from ${least} to ${most}`;
    refuse("parityCheck", `parityCheck has ${coefficient[bad]} in ${place}, but ${rule}.`);
  }
  if (!exponents) return { matrix };
  if (field.generator > 2) {
    const cause = `polynomial is 0x${field.polynomial.toString(16)}, which is not primitive`;
    refuse("polynomial", `${cause}, but parityCheck holds exponents of x, which need that.`);
  }
  const warning =
    "parityCheck's entries could be exponents or elements, and were read as exponents. Set alistEntries to say which.";
  return {
    matrix: { ...matrix, coefficient: coefficient.map((exponent) => field.powers[exponent]) },
    warning: (told ?? seen) ? undefined : warning,
  };
}

function withRateChanged(
  matrix: FieldMatrix,
  { mode, rows }: NonNullable<Recipe["change"]>,
): FieldMatrix {
  const count = rowCount(matrix);
  if (rows >= count) {
    refuse(
      "removedRows",
      `removedRows is ${rows}, but the matrix has ${count} rows, and one must stay.`,
    );
  }
  const [first, columns] =
    mode === "same-length" ? [rows, matrix.columns] : [0, matrix.columns - rows];
  const starts = matrix.rowStart.subarray(first, first + count - rows + 1);
  const [from, to] = [starts[0], starts[count - rows]];
  const column = matrix.column.slice(from, to);
  const cut = column.findIndex((each) => each >= columns);
  if (cut >= 0) {
    const cause = `column ${column[cut]} would go, and row ${rowOfEdge(matrix, cut)}, which stays, has an entry there`;
    refuse("removedRows", `removedRows is ${rows}, but ${cause}. A triangular matrix allows it.`);
  }
  const rowStart = starts.map((start) => start - from);
  return { columns, rowStart, column, coefficient: matrix.coefficient.slice(from, to) };
}

function checkSize(name: string, count: number, field: Field): void {
  const limit = CODE_LIMITS.maxNonbinaryMessageValues;
  if (count * field.size <= limit) return;
  const cause = `${name} gives ${count} messages of ${field.size} values`;
  refuseOverLimit(name, cause, "maxNonbinaryMessageValues", limit);
}

function checkGap(gap: number, rows: number): void {
  if (gap >= rows) refuse("gap", `gap is ${gap}, but it must be less than the ${rows} rows.`);
}

function longestList(starts: Int32Array): number {
  return starts.reduce((most, start, at) => Math.max(most, start - starts[Math.max(at - 1, 0)]), 0);
}

export function prepareCode(id: string, recipe: Recipe, source: ParityCheck | Generated): Prepared {
  const { m, polynomial, form, gap, change } = recipe;
  const field = fieldOf(m, polynomial);
  const isUpload = "matrix" in source;
  const name = isUpload ? "parityCheck" : "n";
  if (!isUpload) checkSize(name, 2 * source.n, field);
  if (!isUpload) checkGap(gap, source.n - source.k);
  const { matrix: mother, warning } = isUpload
    ? inField(source, field, recipe.alistEntries)
    : { matrix: generate(field, source, gap), warning: undefined };
  const matrix = change ? withRateChanged(mother, change) : mother;
  const { columns: n, rowStart, column, coefficient } = matrix;
  checkSize(name, Math.max(n, column.length), field);
  if (form !== "general") {
    const rows = rowCount(matrix);
    if (rows >= n)
      refuse("form", `form is "${form}", but the ${rows} rows are not fewer than the columns.`);
    checkGap(gap, rows);
  }
  // A whole generated ring is known to have its gap, except in GF(2), and that way is quicker.
  const eliminates = form === "general" && (isUpload || change !== undefined || m === 1);
  const solution = eliminates ? solveAny(matrix, field) : solveStructured(matrix, field, gap);
  if (solution.info.length === 0) {
    refuse(name, `${name} has rank ${n} on ${n} columns, which leaves no information symbols.`);
  }
  const columnStart = transpose(matrix).rowStart;
  const [next, columnEdge] = [columnStart.slice(), new Int32Array(column.length)];
  for (const [edge, each] of column.entries()) columnEdge[next[each]++] = edge;
  const graph = { rowStart, column, coefficient, columnStart, columnEdge };
  const rowWeight = longestList(rowStart);
  return { id, m, polynomial, n, graph, rowWeight, ...solution, warning };
}

export function prepareOffLoop(...args: Parameters<typeof prepareCode>): Promise<Prepared> {
  return offload(import.meta.url, "prepareCode", args);
}
