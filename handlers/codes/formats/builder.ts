/** The checks that every form of parity-check matrix passes through. */
import { refuse, refuseOverLimit } from "../../errors.ts";
import { CODE_LIMITS } from "../limits.ts";
import type { Matrix } from "../matrix.ts";

/** A matrix as a caller gave it. */
export interface Upload {
  readonly matrix: Matrix;
  /** The runs of transmitted columns, when the file punctures some. */
  readonly sent?: Int32Array;
  /** An assumption that was needed to read it, for the reply's warnings. */
  readonly warning?: string;
}

const LIMITED = {
  columns: ["columns", "maxMatrixColumns"],
  edges: ["ones", "maxMatrixOnes"],
  rowWeight: ["ones in a row", "maxMatrixRowWeight"],
  columnWeight: ["ones in a column", "maxMatrixColumnWeight"],
} as const;

/** `where` names the field and the place in it, such as `parityCheck line 7`. */
export function checkLimit(
  field: string,
  where: string,
  limit: keyof typeof LIMITED,
  count: number,
): void {
  if (count <= CODE_LIMITS[limit]) return;
  const [noun, name] = LIMITED[limit];
  refuseOverLimit(field, `${where} comes to ${count} ${noun}`, name, CODE_LIMITS[limit]);
}

export class MatrixBuilder {
  readonly #field: string;
  readonly #columns: number;
  /** What the caller calls the first column. */
  readonly #origin: number;
  readonly #rowStart: number[] = [0];
  readonly #column: number[] = [];
  readonly #columnWeight: Int32Array;

  constructor(field: string, columns: number, origin: 0 | 1 = 0) {
    checkLimit(field, field, "columns", columns);
    this.#field = field;
    this.#columns = columns;
    this.#origin = origin;
    this.#columnWeight = new Int32Array(columns);
  }

  /** Adds a check on these columns, which are whole numbers in any order. */
  addRow(where: string, ones: readonly number[]): void {
    const field = this.#field;
    if (ones.length < 2) {
      refuse(field, `${where} is a check of weight ${ones.length}, and each needs at least 2.`);
    }
    checkLimit(field, where, "rowWeight", ones.length);
    checkLimit(field, field, "edges", this.#column.length + ones.length);
    const [first, last] = [this.#origin, this.#origin + this.#columns - 1];
    let previous = Number.NaN;
    for (const one of ones.toSorted((a, b) => a - b)) {
      if (one < first || one > last) {
        refuse(field, `${where} names column ${one}, but the columns are ${first} to ${last}.`);
      }
      if (one === previous) refuse(field, `${where} names column ${one} twice.`);
      previous = one;
      this.#column.push(one - first);
      this.#columnWeight[one - first]++;
    }
    this.#rowStart.push(this.#column.length);
  }

  finish(): Matrix {
    const field = this.#field;
    if (this.#column.length === 0) refuse(field, `${field} has no rows.`);
    const heavy = this.#columnWeight.findIndex((weight) => weight > CODE_LIMITS.columnWeight);
    if (heavy >= 0) {
      const where = `${field} column ${heavy + this.#origin}`;
      checkLimit(field, where, "columnWeight", this.#columnWeight[heavy]);
    }
    return {
      columns: this.#columns,
      rowStart: Int32Array.from(this.#rowStart),
      column: Int32Array.from(this.#column),
    };
  }
}
