/** Plain text that lists numbers, a row to a frame. Whatever could be read two ways is refused. */
import { refuse } from "../../handlers/errors.ts";
import { parseNumber } from "../../handlers/numbers.ts";
import { counted, quote } from "../../handlers/wording.ts";
import { type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";

/** Also a row of empty cells, as spreadsheets save them. */
const BLANK = /^[\s,;]*$/;
/** A spreadsheet's #DIV/0!, #N/A or #### is a cell, and its row must not vanish as a comment. */
const COMMENT = /^\s*(%|#(?![A-Z][A-Z/0]*[!?]|N\/?[AV]\b|#{2,}[,;\t]))/;
const DECIMAL_COMMA = /^[+-]?\d+,\d+(e[+-]?\d+)?$/i;
const USE_POINTS = "Write decimals with a point, and use one kind of separator.";

function splitCells(line: string): string[] {
  const separator = line.includes(";") ? ";" : line.includes(",") ? "," : /\s+/;
  const cells = line.split(separator);
  while (cells.at(-1)?.trim() === "") cells.pop();
  return cells;
}

function parseCell(cell: string, field: string, line: number, column: number): number {
  const plain = parseNumber(cell);
  if (plain !== undefined) return plain;
  const text = cell
    .trim()
    .replace(/^"(.*)"$/, "$1")
    .replace("\u2212", "-");
  const value = parseNumber(text);
  if (value !== undefined) return value;
  const place = `${field}, line ${line}, value ${column}`;
  if (text === "") refuse(field, `${place} is empty. Write 0 for an erased bit.`);
  const fault = `${place} is ${quote(text)}, not a number.`;
  if (/^"?[+-]?\d+([,\s]|$)|^\d+"$/.test(text)) refuse(field, `${fault} ${USE_POINTS}`);
  const hint = ' Start a title or header row with "# ". If these are raw numbers, set dtype.';
  return refuse(field, line === 1 && column === 1 ? fault + hint : fault);
}

/** A single row or column is a flat array. */
export function readNumberList(text: string, field: string): NdArray {
  let values = new Float64Array(1024);
  let [count, rows, width, lineNumber] = [0, 0, 0, 0];
  let commaCouldBeDecimal = true;
  for (const [whole] of text.matchAll(/[^\r\n]*(?:\r\n?|\n|$)/g)) {
    lineNumber++;
    if (BLANK.test(whole) || COMMENT.test(whole)) continue;
    const line = whole.trim();
    const cells = splitCells(line);
    if (rows++ === 0) width = cells.length;
    commaCouldBeDecimal &&= DECIMAL_COMMA.test(line);
    if (count + cells.length > values.length) {
      const grown = new Float64Array(2 * (count + cells.length));
      grown.set(values);
      values = grown;
    }
    cells.forEach((cell, at) => {
      values[count++] = parseCell(cell, field, lineNumber, at + 1);
    });
    if (cells.length !== width) {
      const came = `${field}, line ${lineNumber} has ${counted(cells.length, "value")}`;
      const hint = Math.max(width, cells.length) === 2 ? USE_POINTS : "A row is one frame.";
      refuse(field, `${came}, but the first row has ${width}. ${hint}`);
    }
  }
  if (count === 0) refuse(field, `${field} is text with no numbers in it.`);
  if (commaCouldBeDecimal && rows > 1) {
    refuse(field, `${field} has one comma a line, which could be a decimal comma. ${USE_POINTS}`);
  }
  const first = values.subarray(0, width);
  if (
    rows > 1 &&
    width > 2 &&
    first[0] <= 1 &&
    first.every((value, at) => value === first[0] + at)
  ) {
    refuse(field, `${field} starts with a row that numbers the columns. Remove that header.`);
  }
  return ndArray(values.subarray(0, count), rows > 1 && width > 1 ? [rows, width] : [count]);
}
