/** Reads rows of real or complex numbers in a known dialect. */
import { refuse } from "../errors.ts";
import { NumberScanner, numberStore } from "../numbers.ts";
import { counted, quote } from "../wording.ts";
import type { Dialect } from "./dialect.ts";
import {
  holdsNothing,
  isLineEnd,
  lineEnd,
  nextLine,
  skipSpaces,
  startsComment,
  type TextOptions,
} from "./lines.ts";

const [TAB, QUOTE, COMMA, POINT, SEMICOLON] = [0x09, 0x22, 0x2c, 0x2e, 0x3b];
const [OPEN, CLOSE] = [0x28, 0x29];

export class Table {
  values: Float32Array | Float64Array;
  /** There only once a complex number has come. */
  imaginary: Float32Array | Float64Array | undefined;
  count = 0;
  rows = 0;
  width = 0;
  readonly #bytes: Buffer;
  readonly #field: string;
  readonly #options: TextOptions;
  readonly #scanner: NumberScanner;
  readonly #delimiter: number;
  readonly #decimalComma: boolean;
  #line: number;
  #rowStart = 0;
  /** The empty cells before the first row's values. */
  #margin = 0;

  constructor(bytes: Buffer, field: string, dialect: Dialect, options: TextOptions) {
    this.#bytes = bytes;
    this.#field = field;
    this.#options = options;
    this.#scanner = new NumberScanner(bytes, !!options.single);
    this.#delimiter = dialect.delimiter?.charCodeAt(0) ?? -1;
    this.#decimalComma = dialect.decimalComma;
    // Pages that no value reaches are never touched, and take no memory.
    this.values = numberStore((bytes.length + 1) >>> 1, !!options.single);
    this.#line = dialect.first.number;
    for (let at = dialect.first.start; at < bytes.length; this.#line++) {
      at = nextLine(bytes, lineEnd(bytes, holdsNothing(bytes, at) ? at : this.#row(at)));
    }
    if (this.rows === 1 && this.#margin > 0) {
      [this.#line, this.#rowStart] = [dialect.first.number, this.count];
      this.#refuseEmpty();
    }
  }

  #place(): string {
    return `${this.#field}, line ${this.#line}, value ${this.count - this.#rowStart + 1}`;
  }

  #refuseEmpty(): never {
    return refuse(this.#field, `${this.#place()} is empty. Write 0 for an erased bit.`);
  }

  #refuseCell(start: number): never {
    const bytes = this.#bytes;
    let end = start + 1;
    while (end < start + 48 && !this.#endsCell(end) && (this.#delimiter >= 0 || bytes[end] > 0x20))
      end++;
    const text = bytes.toString("utf8", start, end).trim();
    const isFirst = this.count === this.#rowStart;
    let hint = "";
    if (/\d[.,]\d/.test(text) && /^"?[+-]?[\d.,\s']+"?$/.test(text)) {
      const mark = this.#decimalComma ? "comma" : "point";
      hint = ` Its decimalMark is taken as ${mark}. Use one mark and one separator, and do not group digits.`;
    } else if (/^(0x)?[\da-f]+$/i.test(text) && /^b/.test(this.#options.holds)) {
      hint = " For hexadecimal, set bitText=hex.";
    } else if (/^"?\([\d.,]+\)/.test(text)) {
      hint = " Write a negative number with a minus sign.";
    } else if (isFirst && this.rows === 0) {
      hint =
        " Set headerRows to skip a title, indexColumn to skip labels, or dtype for raw numbers.";
    }
    return refuse(this.#field, `${this.#place()} is ${quote(text)}, not a number.${hint}`);
  }

  #endsRow(at: number): boolean {
    const bytes = this.#bytes;
    if (at >= bytes.length || isLineEnd(bytes[at])) return true;
    if (bytes[at] === SEMICOLON && this.#delimiter !== SEMICOLON) {
      const next = skipSpaces(bytes, at + 1);
      return next >= bytes.length || isLineEnd(bytes[next]) || startsComment(bytes, next);
    }
    // A percent sign right after a number is no comment.
    return bytes[at] < 0x30 && bytes[at - 1] <= 0x20 && startsComment(bytes, at);
  }

  #endsCell(at: number): boolean {
    return this.#endsRow(at) || this.#bytes[at] === this.#delimiter;
  }

  /** Returns where the values end. */
  #row(start: number): number {
    const bytes = this.#bytes;
    const delimiter = this.#delimiter;
    this.#rowStart = this.count;
    let at = skipSpaces(bytes, start);
    let margin = 0;
    for (; bytes[at] === delimiter; margin++) at = skipSpaces(bytes, at + 1);
    if (this.rows === 0) this.#margin = margin;
    if (margin !== this.#margin) this.#refuseEmpty();
    for (let isLabel = this.#options.indexColumn; ; isLabel = false) {
      const end = isLabel ? this.#label(at) : this.#cell(at);
      let next = end < 0 ? this.#refuseCell(at) : skipSpaces(bytes, end);
      if (!this.#endsCell(next) && (delimiter >= 0 || next === end)) this.#refuseCell(at);
      if (!isLabel) this.count++;
      let gaps = 0;
      if (delimiter < 0) for (let byte = end; byte < next; byte++) gaps += +(bytes[byte] === TAB);
      for (; next < bytes.length && bytes[next] === delimiter; gaps++)
        next = skipSpaces(bytes, next + 1);
      at = next;
      if (this.#endsRow(at)) break;
      if (gaps > 1) this.#refuseEmpty();
    }
    const width = this.count - this.#rowStart;
    if (this.rows++ === 0) this.width = width;
    if (width === this.width) return at;
    const came = `${this.#field}, line ${this.#line} has ${counted(width, "value")}`;
    const hint =
      Math.max(width, this.width) === 2 ? " For decimal commas, set decimalMark=comma." : "";
    return refuse(
      this.#field,
      `${came}, but the first row has ${this.width}. A row is one frame.${hint}`,
    );
  }

  #label(start: number): number {
    const bytes = this.#bytes;
    let at = start;
    for (let quoted = false; at < bytes.length && !isLineEnd(bytes[at]); at++) {
      if (bytes[at] === QUOTE) quoted = !quoted;
      if (!quoted && (this.#delimiter < 0 ? bytes[at] <= 0x20 : bytes[at] === this.#delimiter))
        break;
    }
    return at;
  }

  /** Stores the cell's value, and returns the index after it, or -1 if it is no number. */
  #cell(start: number): number {
    const bytes = this.#bytes;
    const quoted = bytes[start] === QUOTE;
    let at = quoted ? skipSpaces(bytes, start + 1) : start;
    const bracketed = bytes[at] === OPEN;
    const mayHoldComma = quoted || this.#delimiter !== COMMA;
    this.#scanner.mark = this.#decimalComma && mayHoldComma ? COMMA : POINT;
    at = this.#number(bracketed ? skipSpaces(bytes, at + 1) : at, bracketed);
    if (bracketed) at = this.#expect(at, CLOSE);
    return quoted ? this.#expect(at, QUOTE) : at;
  }

  #expect(from: number, byte: number): number {
    const at = from < 0 ? from : skipSpaces(this.#bytes, from);
    return at >= 0 && this.#bytes[at] === byte ? at + 1 : -1;
  }

  /** The index after an imaginary unit at `at`, or -1. Julia's is `im`. */
  #unit(at: number): number {
    const letter = at < this.#bytes.length ? this.#bytes[at] | 0x20 : 0;
    if (letter !== 0x69 && letter !== 0x6a) return -1;
    return at + (letter === 0x69 && this.#bytes[at + 1] === 0x6d ? 2 : 1);
  }

  #setImaginary(value: number, end: number): number {
    this.imaginary ??= numberStore(this.values.length, !!this.#options.single);
    this.imaginary[this.count] = value;
    return end;
  }

  /** Reads `1`, `2i`, `1+2i` and `1 + 2i`, and in brackets also C++'s `1,2`. */
  #number(start: number, bracketed: boolean): number {
    const bytes = this.#bytes;
    const scanner = this.#scanner;
    if (!scanner.read(start)) return -1;
    const { value, end } = scanner;
    if (this.#unit(end) >= 0) return this.#setImaginary(value, this.#unit(end));
    this.values[this.count] = value;
    const signAt = skipSpaces(bytes, end);
    if (bracketed && bytes[signAt] === COMMA) {
      const isPair = scanner.read(skipSpaces(bytes, signAt + 1));
      return isPair ? this.#setImaginary(scanner.value, scanner.end) : -1;
    }
    const signEnd = signAt + scanner.signLength(signAt);
    // A real number in brackets is an accountant's negative one, or may be.
    if (signEnd === signAt) return bracketed ? -1 : end;
    const next = skipSpaces(bytes, signEnd);
    // Where spaces part the values, `1 -2i` is two of them.
    if (signAt > end && next === signEnd && this.#delimiter < 0 && !bracketed) return end;
    if (!scanner.read(next) || this.#unit(scanner.end) < 0) return -1;
    const sign = bytes[signAt] === 0x2b ? 1 : -1;
    return this.#setImaginary(sign * scanner.value, this.#unit(scanner.end));
  }
}
