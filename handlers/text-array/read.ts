/** Text that lists values, a row to a frame. What could be read two ways is refused with its fix. */
import { bufferOf, interleave, type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { refuse } from "../errors.ts";
import { asciiCompatible } from "../text.ts";
import { cellsOf, type Dialect, findDialect } from "./dialect.ts";
import { findDigits, readDigits } from "./digits.ts";
import { type Line, probeLines, type TextOptions } from "./lines.ts";
import { Table } from "./table.ts";

export interface TextArray {
  readonly array: NdArray;
  /** An assumption that was needed to read it. */
  readonly warning?: string | undefined;
}

/** This many values that count up are no accident. */
const SURE_RUN = 8;
const PARTS = /^(re|real|i)\t(im|imag|imaginary|q)$/i;

/** Whether `length` values, `step` apart, count up from 0 or 1. */
function countsUp(values: ArrayLike<number>, length: number, step: number): boolean {
  for (let at = 1; at < length; at++) if (values[at * step] !== values[0] + at) return false;
  return values[0] === 0 || values[0] === 1;
}

/** pandas and R leave the cell above their row labels empty. */
function hasCorner(bytes: Buffer, line: Line | undefined): boolean {
  return !!line && /^("")?[,;\t]/.test(bytes.toString("latin1", line.start, line.start + 3));
}

/** pandas names columns by their numbers, and labels rows too unless told not to. */
function isNumberedCorner(bytes: Buffer, [first, second]: readonly Line[]): boolean {
  if (!second || !hasCorner(bytes, first) || hasCorner(bytes, second)) return false;
  return cellsOf(first.text)
    .slice(0, first.isCut ? -1 : undefined)
    .every((cell, at) => cell === `${at}`);
}

function readTable(
  bytes: Buffer,
  lines: readonly Line[],
  field: string,
  options: TextOptions,
): [Table, Dialect] {
  const dialect = findDialect(lines, field, options);
  const isLabelled = hasCorner(bytes, dialect.header) && !hasCorner(bytes, dialect.first);
  const indexColumn = options.indexColumn ?? isLabelled;
  const table = new Table(bytes, field, dialect, { ...options, indexColumn });
  const { values, rows, width } = table;
  const mayBeLabels = !indexColumn && options.indexColumn === undefined && width > 1;
  if (mayBeLabels && rows >= (dialect.header ? 3 : SURE_RUN) && countsUp(values, rows, width)) {
    const fix = "Set indexColumn=true to skip it, or indexColumn=false if it holds values.";
    refuse(field, `${field} starts with a column that numbers the rows. ${fix}`);
  }
  return [table, dialect];
}

/** How many values to skip, where the first row holds the columns' numbers. */
function numberedHeader(
  { values, rows, width, count }: Table,
  field: string,
  options: TextOptions,
): number {
  if (rows < 2 || width < 3 || !countsUp(values, width, 1)) return 0;
  if (options.holds === "bytes" && width < SURE_RUN && values[0] === 1) return 0;
  const isUnlike =
    options.holds === "bits" || !values.subarray(width, count).every(Number.isInteger);
  if (isUnlike && (width >= SURE_RUN || options.holds === "bits")) return width;
  const fix = "Set headerRows=1 to skip it, or headerRows=0 if it holds values.";
  return refuse(field, `${field} starts with a row that numbers the columns. ${fix}`);
}

const refuseEmpty = (field: string): never =>
  refuse(field, `${field} is text with no numbers in it.`);

function readValues(text: Uint8Array, field: string, given: TextOptions): TextArray {
  const bytes = bufferOf(asciiCompatible(text, field));
  let options = given;
  let lines = probeLines(bytes, options.headerRows ?? 0);
  if (lines.length === 0) refuseEmpty(field);
  if (options.headerRows === undefined && isNumberedCorner(bytes, lines)) {
    options = { ...options, headerRows: 1, indexColumn: options.indexColumn ?? true };
    lines = lines.slice(1);
  }
  const digits = options.indexColumn ? undefined : findDigits(lines, field, options);
  const isNumbering = /^[01]([,;\s])[12]\1[23]\b/.test(lines[0].text) && !options.bitText;
  if (digits && !isNumbering) return { array: readDigits(bytes, field, digits, options) };

  const [table, { header, first }] = readTable(bytes, lines, field, options);
  const { values, imaginary, count, width } = table;
  const mayBeHeaded = options.headerRows === undefined && !imaginary;
  const skipped = mayBeHeaded ? numberedHeader(table, field, options) : 0;
  const rows = table.rows - Math.sign(skipped);
  const shape = rows > 1 && width > 1 ? [rows, width] : [count - skipped];
  const array = ndArray(values.subarray(skipped, count), shape);
  if (imaginary) return { array: interleave(array, ndArray(imaginary.subarray(0, count))) };
  if (
    width === 2 &&
    header &&
    options.holds === "complex" &&
    PARTS.test(cellsOf(header.text).join("\t"))
  ) {
    const dtype = array.dtype === "float32" ? "complex64" : "complex128";
    return { array: { dtype, shape: [rows], data: array.data } };
  }
  const others = lines.slice(lines.indexOf(first) + 1);
  const isOddOneOut =
    /^0([,;\t]1)?$/.test(first.text) &&
    others.length >= SURE_RUN &&
    others.every((line) => line.text.includes("."));
  if (!skipped && !(mayBeHeaded && !header && isOddOneOut)) return { array };
  const read = skipped
    ? "skipped as the columns' numbers"
    : "read as values, though it could number the columns";
  return {
    array,
    warning: `${field}, line ${first.number} was ${read}. Set headerRows to 0 or 1 to say which.`,
  };
}

/** A single row or column is a flat array. */
export function readTextArray(text: Uint8Array, field: string, options: TextOptions): TextArray {
  const read = readValues(text, field, options);
  return read.array.data.length > 0 ? read : refuseEmpty(field);
}
