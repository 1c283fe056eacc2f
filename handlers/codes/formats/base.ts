/** Base matrices: AFF3CT's `.qc` file, and the rows of `{z, base}`. */
import { refuse } from "../../errors.ts";
import { quote } from "../../wording.ts";
import type { Matrix } from "../matrix.ts";
import { toRuns } from "../positions.ts";
import { checkLimit, MatrixBuilder, type Upload } from "./builder.ts";
import type { Lines } from "./lines.ts";

/** Expands a base matrix a row at a time. Shift `s` joins row `i` to column `(i + s) mod z`. */
export class BaseBuilder {
  readonly #field: string;
  readonly #columns: number;
  readonly #z: number;
  readonly #builder: MatrixBuilder;

  constructor(field: string, columns: number, z: number) {
    this.#field = field;
    this.#columns = columns;
    this.#z = z;
    this.#builder = new MatrixBuilder(field, columns * z);
  }

  /** A cell is a shift, a list of shifts to add up, or -1 for an empty block. */
  addLayer(where: string, cells: readonly unknown[]): void {
    const [field, z] = [this.#field, this.#z];
    if (cells.length !== this.#columns) {
      refuse(field, `${where} has ${cells.length} entries for ${this.#columns} block columns.`);
    }
    const circulants: { start: number; shift: number }[] = [];
    cells.forEach((cell, column) => {
      if (cell === -1) return;
      const shifts: unknown[] = Array.isArray(cell) ? cell : [cell];
      checkLimit(field, where, "rowWeight", circulants.length + shifts.length);
      shifts.forEach((shift, at) => {
        const entry = `${where} has ${quote(shift)}`;
        if (typeof shift !== "number" || !Number.isInteger(shift) || shift < 0 || shift >= z) {
          // Standards differ in how they reduce a shift to a smaller z, so none is assumed.
          const allowed = `a shift is 0 to ${z - 1}, or -1 for an empty block`;
          refuse(field, `${entry} in block column ${column}, but with z = ${z} ${allowed}.`);
        }
        if (shifts.indexOf(shift) < at) refuse(field, `${entry} twice in block column ${column}.`);
        circulants.push({ start: column * z, shift });
      });
    });
    for (let check = 0; check < z; check++) {
      const ones = circulants.map(({ start, shift }) => start + ((check + shift) % z));
      this.#builder.addRow(where, ones);
    }
  }

  finish(): Matrix {
    return this.#builder.finish();
  }
}

/** Block columns, block rows and z; the base matrix; and optionally a 1 for each block column sent. */
export function readQc(lines: Lines): Upload {
  const header = lines.expect("the sizes");
  const [columns, layers, z] = header.values;
  if (columns < 1 || layers < 1 || z < 1) {
    const sizes = `${columns} block columns, ${layers} block rows and z = ${z}`;
    lines.refuse(header, `gives ${sizes}, which must all be positive`);
  }
  if (columns !== 2 && lines.peek()?.values.length === 2) {
    lines.refuse(
      header,
      `begins a non-binary alist over GF(${z}), and only binary codes are taken`,
    );
  }
  const builder = new BaseBuilder(lines.field, columns, z);
  for (let layer = 0; layer < layers; layer++) {
    const { where, values } = lines.expect(`block row ${layer + 1} of ${layers}`);
    builder.addLayer(where, values);
  }
  const matrix = builder.finish();

  const pattern = lines.next();
  if (!pattern) return { matrix };
  const { values } = pattern;
  if (values.length !== columns || values.some((value) => value !== 0 && value !== 1)) {
    const wanted = `a puncturing pattern of ${columns} zeros and ones`;
    lines.refuse(pattern, `comes after the ${layers} block rows, but is not ${wanted}`);
  }
  if (!values.includes(1)) lines.refuse(pattern, "punctures every column: 1 means sent");
  lines.expectEnd("the puncturing pattern");
  const all = Int32Array.from({ length: matrix.columns }, (_, position) => position);
  return { matrix, sent: toRuns(all.filter((position) => values[Math.floor(position / z)] === 1)) };
}
