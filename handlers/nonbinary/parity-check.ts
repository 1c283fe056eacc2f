/** The `parityCheck` asset of a non-binary code. Its field may be known only later. */

import { z } from "zod";
import { digest } from "../../kernels/arrays/digest.ts";
import { orAlistDialect, readAlistDialect } from "../codes/formats/alist-dialects.ts";
import { arrayRows, type DenseRow } from "../codes/formats/dense.ts";
import { rowsOf, unquoted } from "../codes/formats/json.ts";
import { Lines } from "../codes/formats/lines.ts";
import { openFile } from "../codes/formats/read.ts";
import { readOffLoop } from "../codes/parity-check.ts";
import { refuse } from "../errors.ts";
import { jsonOf } from "../json.ts";
import type { AssetSource, AssetSpec } from "../operation.ts";
import { quote } from "../wording.ts";
import { ALIST_FORMS } from "./alist.ts";
import { type Entry, FieldMatrixBuilder, type Upload } from "./matrix.ts";

const TEXT_FORMS = "a non-binary alist file or rows of field elements";

export interface ParityCheck extends Upload {
  readonly id: string;
}

const isElement = (value: unknown, least: number): value is number =>
  Number.isInteger(value) && (value as number) >= least && (value as number) < 256;

function readDense(field: string, rows: Iterable<DenseRow>, width?: number): Upload {
  let [builder, columns]: [FieldMatrixBuilder | undefined, number] = [undefined, 0];
  for (const { where, values, places } of rows) {
    if (!builder) {
      columns = width ?? values.length;
      builder = new FieldMatrixBuilder(field, columns);
    }
    if (!places && values.length !== columns) {
      refuse(field, `${where} has ${values.length} entries, but the first row has ${columns}.`);
    }
    const entries: Entry[] = [];
    for (let at = 0; at < values.length; at++) {
      const given = values[at];
      const column = places ? places[at] : at;
      const value = typeof given === "bigint" || typeof given === "boolean" ? Number(given) : given;
      if (!isElement(value, 0)) {
        const rule = "an element is a whole number from 0 to fieldSize - 1";
        refuse(field, `${where} has ${quote(value)} in column ${column}, but ${rule}.`);
      }
      if (value > 0) entries.push([column, value]);
    }
    builder.addRow(where, entries);
  }
  return { matrix: builder?.finish() ?? refuse(field, `${field} has no rows.`) };
}

function readJson(given: unknown, field: string): Upload {
  const value = unquoted(given);
  if (Array.isArray(value)) return readDense(field, rowsOf(field, field, value));
  const { n, rows, ...rest } = Object(value) as Record<string, unknown>;
  const [stray] = Object.keys(rest);
  if (typeof value !== "object" || stray !== undefined) {
    const came = typeof value === "object" ? `has ${quote(stray)}` : `is ${quote(value)}`;
    refuse(field, `${field} ${came}, but must be a file's text, a dense matrix or {n, rows}.`);
  }
  if (typeof n !== "number" || !Number.isInteger(n) || n < 1) {
    refuse(field, `${field}.n is ${quote(n)}, but must be the number of columns.`);
  }
  if (!Array.isArray(rows)) refuse(field, `${field}.rows is ${quote(rows)}, but must be a list.`);
  const builder = new FieldMatrixBuilder(field, n);
  for (const { where, values } of rowsOf(field, `${field}.rows`, rows)) {
    values.forEach((entry, at) => {
      if (!Array.isArray(entry) || entry.length !== 2 || !Number.isInteger(entry[0])) {
        refuse(field, `${where}[${at}] must be a pair of whole numbers, [column, coefficient].`);
      }
      if (isElement(entry[1], 1)) return;
      const rule = "it must be from 1 to fieldSize - 1";
      refuse(field, `${where}[${at}] has the coefficient ${quote(entry[1])}, but ${rule}.`);
    });
    builder.addRow(where, values as Entry[]);
  }
  return { matrix: builder.finish() };
}

function readText(text: string, field: string): Upload {
  const probe = new Lines(text, field);
  const header = probe.next() ?? refuse(field, `${field} is empty, but must be ${TEXT_FORMS}.`);
  const lines = new Lines(text, field);
  // An alist's second line is its two largest weights.
  const isUsual = probe.next()?.values.length === 2;
  const form = isUsual && ALIST_FORMS.find(({ width }) => header.values.length === width + 1);
  if (form) return orAlistDialect(text, field, ALIST_FORMS, () => form.read(lines));
  function* rows(): Generator<DenseRow> {
    for (let line = lines.next(); line; line = lines.next()) yield line;
  }
  // An alist in lines of one length would pass for a dense matrix too.
  return readAlistDialect(text, field, ALIST_FORMS) ?? readDense(field, rows());
}

function readUpload(source: AssetSource, field: string): Upload {
  if (source.form === "json") return readJson(jsonOf(source, field), field);
  if (source.form === "array") return readDense(field, arrayRows(source, field), source.shape[1]);
  const file = openFile(source.bytes, field, TEXT_FORMS);
  return "text" in file ? readText(file.text, field) : readJson(file.json, field);
}

export function readParityCheck(source: AssetSource, field: string): ParityCheck {
  const upload = readUpload(source, field);
  const { columns, rowStart, column, coefficient } = upload.matrix;
  const id = digest(`${columns} ${upload.fieldSize}`, rowStart, column, coefficient);
  return { ...upload, id };
}

const element = z.number().int().min(0).max(255);

export const parityCheck: AssetSpec<ParityCheck> = {
  description:
    "A parity-check matrix over the field, in place of `n`: a non-binary alist file, a dense " +
    "matrix of elements, or `{n, rows}`. It may be rank-deficient: k is its columns less its rank.",
  schema: z.union([
    z.array(z.array(element)).describe("Dense: a list for each check."),
    z.strictObject({
      n: z.number().int().min(2).describe("The number of columns."),
      rows: z
        .array(z.array(z.array(z.number().int().min(0)).length(2)))
        .describe("Each check's pairs of a column, from 0, and a coefficient."),
    }),
  ]),
  load: (source, field) => readOffLoop(import.meta.url, source, field),
  size: ({ matrix }) => matrix.rowStart.byteLength + 5 * matrix.column.length,
};
