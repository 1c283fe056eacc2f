/** The three ways to find a matrix's information positions and the steps that encode it. */
import type { Field } from "../../kernels/gf/field.ts";
import type { Program } from "../../kernels/nonbinary/plan.ts";
import { rowCount } from "../codes/matrix.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import { CODE_LIMITS, type FieldMatrix } from "./matrix.ts";

export interface Solution {
  readonly info: Int32Array;
  readonly program: Program;
  readonly slots: number;
}

/** Its columns ascend. */
interface Row {
  readonly column: Int32Array;
  readonly value: Uint8Array;
}

/** Steps charged for a term that is kept, which bounds memory and the time to encode. */
const STEPS_PER_TERM = 32;

class Solver {
  readonly #field: Field;
  #left: number = CODE_LIMITS.maxNonbinaryEliminationSteps;
  readonly #steps: { target: number; row: Row; scale: number }[] = [];

  constructor(field: Field) {
    this.#field = field;
  }

  spend(steps: number): void {
    this.#left -= steps;
    if (this.#left >= 0) return;
    refuseOverLimit(
      "parityCheck",
      "parityCheck leaves parity symbols that take too much work to solve for",
      "maxNonbinaryEliminationSteps",
      CODE_LIMITS.maxNonbinaryEliminationSteps,
      "Long codes need parity columns that are last in parityCheck and nearly triangular, with a small gap.",
    );
  }

  assign(target: number, row: Row, scale = 1): void {
    this.spend(STEPS_PER_TERM * row.column.length);
    this.#steps.push({ target, row, scale });
  }

  /** Finds the symbol in a row's last column from the others. */
  substitute({ column, value }: Row): void {
    const last = column.length - 1;
    const rest = { column: column.subarray(0, last), value: value.subarray(0, last) };
    this.assign(column[last], rest, this.#field.inverse(value[last]));
  }

  finish(info: Int32Array, slots: number): Solution {
    const steps = this.#steps;
    const termStart = new Int32Array(steps.length + 1);
    for (const [at, { row }] of steps.entries())
      termStart[at + 1] = termStart[at] + row.column.length;
    const term = new Int32Array(termStart[steps.length]);
    const factor = new Uint8Array(term.length);
    for (const [at, { row, scale }] of steps.entries()) {
      term.set(row.column, termStart[at]);
      factor.set(
        row.value.map((value) => this.#field.multiply(value, scale)),
        termStart[at],
      );
    }
    const target = Int32Array.from(steps, (step) => step.target);
    return { info, slots, program: { target, termStart, term, factor } };
  }
}

function rowsOf(matrix: FieldMatrix): Row[] {
  const { rowStart, column, coefficient } = matrix;
  return Array.from({ length: rowCount(matrix) }, (_, row) => ({
    column: column.subarray(rowStart[row], rowStart[row + 1]),
    value: coefficient.subarray(rowStart[row], rowStart[row + 1]),
  }));
}

const lastOf = ({ column }: Row): number => column[column.length - 1];
const runOf = (first: number, length: number): Int32Array =>
  new Int32Array(length).map((_, at) => first + at);

/** `row` plus the multiple of `pivot` that clears their common last column. */
function reduced(row: Row, pivot: Row, field: Field, room: Row): Row {
  const [a, b] = [row.column.length, pivot.column.length];
  const scale = field.multiply(row.value[a - 1], field.inverse(pivot.value[b - 1]));
  const times = field.products.subarray(scale * field.size);
  let length = 0;
  for (let i = 0, j = 0; i < a && j < b; ) {
    const column = Math.min(row.column[i], pivot.column[j]);
    const own = row.column[i] === column ? row.value[i++] : 0;
    const value = own ^ (pivot.column[j] === column ? times[pivot.value[j++]] : 0);
    room.column[length] = column;
    room.value[length] = value;
    if (value !== 0) length++;
  }
  return { column: room.column.slice(0, length), value: room.value.slice(0, length) };
}

/**
 * Sparse Gaussian elimination from the last column to the first, with the lightest row as each
 * pivot. The pivots form a lower triangle, and the information takes the earliest columns that it can.
 */
export function solveAny(matrix: FieldMatrix, field: Field): Solution {
  const { columns } = matrix;
  const solver = new Solver(field);
  const room = { column: new Int32Array(columns), value: new Uint8Array(columns) };
  const ending = Array.from({ length: columns }, (): Row[] => []);
  for (const row of rowsOf(matrix)) ending[lastOf(row)].push(row);
  let held = matrix.column.length;
  for (let column = columns - 1; column >= 0; column--) {
    const rows = ending[column].sort((a, b) => b.column.length - a.column.length);
    while (rows.length > 1) {
      const [row] = rows.splice(-2, 1);
      const rest = reduced(row, rows[rows.length - 1], field, room);
      held += rest.column.length - row.column.length;
      solver.spend(64 + row.column.length + rest.column.length);
      if (held * STEPS_PER_TERM > CODE_LIMITS.maxNonbinaryEliminationSteps) solver.spend(Infinity);
      if (rest.column.length > 0) ending[lastOf(rest)].push(rest);
    }
  }
  for (const [pivot] of ending) if (pivot) solver.substitute(pivot);
  const info = runOf(0, columns).filter((column) => ending[column].length === 0);
  return solver.finish(info, columns);
}

function checkTriangle(rows: readonly Row[], first: number, form: string): void {
  for (const [index, row] of rows.entries()) {
    const diagonal = first + index;
    if (lastOf(row) === diagonal) continue;
    const cause =
      lastOf(row) > diagonal
        ? `T is not lower triangular: row ${index} has an entry in column ${lastOf(row)}, past ${diagonal}`
        : `T is singular: row ${index} has 0 on the diagonal, in column ${diagonal}`;
    refuse("form", `form is "${form}", but ${cause}. The form "general" takes any matrix.`);
  }
}

/** Phi = E T^-1 B + D, a column at a time: the gap rows' sums when one gap symbol is 1. */
function gapMatrix(rows: readonly Row[], columns: number, gap: number, field: Field): Uint8Array[] {
  const phi = Array.from({ length: gap }, () => new Uint8Array(2 * gap));
  const word = new Uint8Array(columns);
  for (let unit = 0; unit < gap; unit++) {
    word.fill(0)[columns - rows.length + unit] = 1;
    rows.forEach(({ column, value }, index) => {
      let sum = 0;
      for (let at = 0; at < column.length; at++) sum ^= field.multiply(value[at], word[column[at]]);
      const [last, below] = [column.length - 1, index - (rows.length - gap)];
      if (below >= 0) phi[below][unit] = sum;
      else word[column[last]] = field.multiply(sum, field.inverse(value[last]));
    });
  }
  return phi;
}

/** Gauss-Jordan elimination of rows whose right halves are free. */
function inverted(rows: Uint8Array[], field: Field): Uint8Array[] {
  const size = rows.length;
  for (const [index, row] of rows.entries()) row[size + index] = 1;
  for (let column = 0; column < size; column++) {
    const found = rows.findIndex((row, index) => index >= column && row[column] !== 0);
    if (found < 0) {
      const cause = `Phi = E T^-1 B + D is singular: its column ${column} has no pivot`;
      refuse("gap", `gap is ${size}, but ${cause}. The form "general" takes any matrix.`);
    }
    const scale = field.inverse(rows[found][column]);
    const pivot = rows[found].map((value) => field.multiply(value, scale));
    [rows[found], rows[column]] = [rows[column], pivot];
    for (const row of rows) {
      if (row === pivot || row[column] === 0) continue;
      const times = field.products.subarray(row[column] * field.size);
      for (let at = column; at < 2 * size; at++) row[at] ^= times[pivot[at]];
    }
  }
  return rows.map((row) => row.subarray(size));
}

/**
 * H = [A B T; C D E] after Richardson and Urbanke, or H = [A T] when `gap` is 0. One substitution
 * with the gap symbols at 0 gives the gap rows' sums, Phi^-1 turns those into the gap symbols, and a
 * second substitution gives the rest.
 */
export function solveStructured(matrix: FieldMatrix, field: Field, gap: number): Solution {
  const { columns } = matrix;
  const rows = rowsOf(matrix);
  const k = columns - rows.length;
  const triangle = rows.slice(0, rows.length - gap);
  checkTriangle(triangle, k + gap, gap === 0 ? "triangular" : "richardson-urbanke");
  const solver = new Solver(field);
  if (gap > 0) {
    solver.spend(gap * (matrix.column.length + columns) + 2 * gap ** 3);
    const inverse = inverted(gapMatrix(rows, columns, gap, field), field);
    const sums = runOf(columns, gap);
    const nothing = { column: new Int32Array(0), value: new Uint8Array(0) };
    for (let at = 0; at < gap; at++) solver.assign(k + at, nothing);
    for (const row of triangle) solver.substitute(row);
    for (const [at, row] of rows.slice(-gap).entries()) solver.assign(sums[at], row);
    for (const [at, value] of inverse.entries()) solver.assign(k + at, { column: sums, value });
  }
  for (const row of triangle) solver.substitute(row);
  return solver.finish(runOf(0, k), columns + gap);
}
