/** The JSON forms of a matrix: dense lists, `{n, rows}` and `{z, base}`. */
import { refuse } from "../../errors.ts";
import { nearest } from "../../nearest.ts";
import { quote } from "../../wording.ts";
import type { Matrix } from "../matrix.ts";
import { BaseBuilder } from "./base.ts";
import { MatrixBuilder } from "./builder.ts";
import { readDense } from "./dense.ts";

/** The value with numbers and flags in place of the strings that spell them. */
export function unquoted(value: unknown): unknown {
  if (typeof value === "string") {
    if (/^(true|false)$/i.test(value)) return value.length === "true".length;
    return /^\s*-?(0|[1-9]\d{0,14})(\.0*)?\s*$/.test(value) ? Number(value) : value;
  }
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(unquoted);
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, unquoted(each)]));
}

export function readJson(given: unknown, field: string): Matrix {
  const value = unquoted(given);
  if (Array.isArray(value)) {
    return readDense(field, firstLength(value), rowsOf(field, field, value));
  }
  if (typeof value !== "object" || value === null) {
    const forms = "a file's text, a dense matrix, {n, rows} or {z, base}";
    refuse(field, `${field} is ${quote(value)}, but must be ${forms}.`);
  }
  const members = value as Record<string, unknown>;
  const isBase = "base" in members || ("z" in members && !("rows" in members));
  const known = isBase ? ["z", "base"] : ["n", "rows"];
  const stray = Object.keys(members).find((key) => !known.includes(key));
  if (stray !== undefined) {
    const hint = `The nearest is "${nearest(stray, known)}"`;
    refuse(field, `${field} has ${quote(stray)}, but takes {n, rows} or {z, base}. ${hint}.`);
  }
  const [size, list] = known.map((key) => members[key]);
  if (typeof size !== "number" || !Number.isInteger(size) || size < 1) {
    refuse(field, `${field}.${known[0]} is ${quote(size)}, but must be a positive whole number.`);
  }
  const path = `${field}.${known[1]}`;
  if (!Array.isArray(list)) refuse(field, `${path} is ${quote(list)}, but must be a list of rows.`);
  const rows = rowsOf(field, path, list);
  return isBase ? readBase(field, firstLength(list), size, rows) : readSparse(field, size, rows);
}

type Rows = Iterable<{ where: string; values: unknown[] }>;

function firstLength(rows: unknown[]): number {
  return Array.isArray(rows[0]) ? rows[0].length : 0;
}

export function* rowsOf(field: string, path: string, rows: unknown[]): Rows {
  for (const [index, values] of rows.entries()) {
    const where = `${path}[${index}]`;
    if (!Array.isArray(values)) refuse(field, `${where} is ${quote(values)}, but a row is a list.`);
    yield { where, values };
  }
}

function readSparse(field: string, columns: number, rows: Rows): Matrix {
  const builder = new MatrixBuilder(field, columns);
  for (const { where, values } of rows) {
    const bad = values.findIndex((value) => !Number.isInteger(value));
    if (bad >= 0) {
      refuse(field, `${where}[${bad}] is ${quote(values[bad])}, but must be a column's index.`);
    }
    builder.addRow(where, values as number[]);
  }
  return builder.finish();
}

function readBase(field: string, columns: number, z: number, rows: Rows): Matrix {
  const builder = new BaseBuilder(field, columns, z);
  for (const { where, values } of rows) builder.addLayer(where, values);
  return builder.finish();
}
