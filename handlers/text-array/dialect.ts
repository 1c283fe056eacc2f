/** Tells from a list's first lines where its values start, and how they are written. */
import { refuse } from "../errors.ts";
import { quote } from "../wording.ts";
import type { Line, TextOptions } from "./lines.ts";

export interface Dialect {
  readonly first: Line;
  /** The last line above the values, if any. */
  readonly header: Line | undefined;
  /** Between cells. With none, spaces and tabs are. */
  readonly delimiter: string | undefined;
  readonly decimalComma: boolean;
}

const NUMBER = /^\(?[+\u2212\u2013-]?([.,]?\d|\u221e|(inf|infinity|nan|true|false)[ij]?\b)/i;
/** What programs write for a value that they lack. */
const MISSING = /^(n\/?a|null|none|nil|missing|#.*|[?-]*)$/i;
const WORD = /\p{L}{2}|^\p{L}/u;
const QUOTED = /"[^"]*"/g;

export function cellsOf(text: string): string[] {
  const cells = text.split(/[,;\t]/.test(text) ? /[,;\t|]/ : /[\s|]+/);
  return cells.map((cell) => cell.replaceAll('"', "").trim()).filter((cell) => cell !== "");
}

const isValue = (cell: string): boolean => NUMBER.test(cell) || MISSING.test(cell);

/** A title or the columns' names, as opposed to values of which some are wrong. */
export function isHeading({ text }: Pick<Line, "text">): boolean {
  if (/^([-=_*])\1{2}[-=_*\s]*$/.test(text)) return true;
  const cells = cellsOf(text);
  const words = cells.filter((cell) => !isValue(cell) && WORD.test(cell));
  return words.length > 0 && 2 * words.length >= cells.length;
}

function firstValues(lines: readonly Line[], field: string, options: TextOptions): number {
  if (options.headerRows !== undefined) return 0;
  const unlabelled = (line: Line): Line =>
    options.indexColumn
      ? { ...line, text: cellsOf(line.text).slice(1).join("\t") || line.text }
      : line;
  const first = lines.map(unlabelled).findIndex((line) => !isHeading(line));
  if (first <= 0) return 0;
  const [above, below] = [cellsOf(lines[first - 1].text), cellsOf(lines[first].text)];
  const isAsWide = above.length === below.length || lines[first - 1].isCut;
  if (isAsWide && above.slice(options.indexColumn ? 1 : 0).some((cell) => NUMBER.test(cell))) {
    const { number, text } = lines[first - 1];
    const cause = `${field}, line ${number} is ${quote(text)}, which could be a header or values`;
    refuse(field, `${cause}. If it is a header, set headerRows=${first}.`);
  }
  return first;
}

function refuseCommas(field: string, { number, text }: Line): never {
  const cause = `${field}, line ${number} is ${quote(text)}, where a comma could be a decimal comma`;
  return refuse(field, `${cause}. Set decimalMark=comma if so, or else decimalMark=point.`);
}

function commaIsDecimal(
  lines: readonly Line[],
  delimiter: string | undefined,
  field: string,
): boolean {
  const withComma = lines.filter(({ text }) =>
    (delimiter === "," ? (text.match(QUOTED) ?? []).join(" ") : text).includes(","),
  );
  if (withComma.length === 0)
    return delimiter === ";" && !lines.some(({ text }) => text.includes("."));
  if (delimiter === ";") return true;
  const numbers = withComma.flatMap(({ text }) =>
    (delimiter === "," ? (text.match(QUOTED) ?? []) : text.split(/[\s|]+/)).filter((cell) =>
      cell.includes(","),
    ),
  );
  const mayBeThousands = numbers.every((cell) => /^"?[+-]?[1-9]\d{0,2},\d{3}"?$/.test(cell));
  return mayBeThousands ? refuseCommas(field, withComma[0]) : true;
}

function delimiterOf(
  lines: readonly Line[],
  field: string,
  options: TextOptions,
): string | undefined {
  const bare = lines.map(({ text }) =>
    text.replace(QUOTED, "x").replace(/\([^()]*\)?|"[^"]*$/g, "x"),
  );
  const has = (pattern: RegExp): boolean => bare.some((text) => pattern.test(text));
  // A semicolon that only ends rows is MATLAB's.
  if (has(/;./)) return ";";
  if (has(/\|/)) return "|";
  if (!has(/,/)) return undefined;
  if (options.decimalMark === "comma") return has(/(^|\D),|,(\D|$)|,\d+,/) ? "," : undefined;
  const isWhole = options.holds !== "real" && options.holds !== "complex";
  if (options.decimalMark || isWhole || has(/\.|(^|\D),|,(\D|$)|,\d+,/)) return ",";
  // Each comma now lies between two runs of digits. A listed number has no leading zero, nor is -0.
  if (has(/\t|,0\d|-0,|;$/)) return undefined;
  if (lines.length === 1 && !has(/\s/)) return ",";
  return refuseCommas(field, lines[bare.findIndex((text) => text.includes(","))]);
}

export function findDialect(probed: readonly Line[], field: string, options: TextOptions): Dialect {
  const at = firstValues(probed, field, options);
  const lines = probed.slice(at);
  const delimiter = delimiterOf(lines, field, options);
  const unpaired = lines.map((line) => ({ ...line, text: line.text.replace(/\([^()]*\)?/g, "0") }));
  const decimalComma = options.decimalMark
    ? options.decimalMark === "comma"
    : commaIsDecimal(unpaired, delimiter, field);
  return { first: lines[0], header: probed[at - 1], delimiter, decimalComma };
}
