/** A sparse matrix over GF(2^m), and its bounds. */
import { MatrixBuilder } from "../codes/formats/builder.ts";
import { MATRIX_LIMITS } from "../codes/limits.ts";
import type { Matrix } from "../codes/matrix.ts";

export const FIELD_SIZES = [2, 4, 8, 16, 32, 64, 128, 256] as const;

export const CODE_LIMITS = {
  ...MATRIX_LIMITS,
  maxGeneratedSymbols: 1 << 16,
  /** The field's size times the matrix's entries, or times its columns. */
  maxNonbinaryMessageValues: 1 << 24,
  /** Field operations to prepare a code: a few seconds. */
  maxNonbinaryEliminationSteps: 1 << 28,
} as const;

export interface FieldMatrix extends Matrix {
  readonly coefficient: Uint8Array;
}

/** A matrix as a caller gave it. */
export interface Upload {
  readonly matrix: FieldMatrix;
  /** Given by a non-binary alist, whose entries may be exponents. */
  readonly fieldSize?: number;
  readonly warning?: string;
}

export type Entry = readonly [column: number, coefficient: number];

export class FieldMatrixBuilder {
  readonly #pattern: MatrixBuilder;
  readonly #coefficient: number[] = [];

  constructor(field: string, columns: number) {
    this.#pattern = new MatrixBuilder(field, columns);
  }

  addRow(where: string, entries: readonly Entry[]): void {
    this.#pattern.addRow(
      where,
      entries.map(([column]) => column),
    );
    for (const [, value] of entries.toSorted((a, b) => a[0] - b[0])) this.#coefficient.push(value);
  }

  finish(): FieldMatrix {
    return { ...this.#pattern.finish(), coefficient: Uint8Array.from(this.#coefficient) };
  }
}
