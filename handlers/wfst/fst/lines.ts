/** Walks the lines and columns of a text file in its bytes, with no string for either. */

import { isUtf8 } from "node:buffer";
import { bufferOf } from "../../../kernels/arrays/ndarray.ts";
import { refuse } from "../../errors.ts";
import { DECIMAL } from "../../numbers.ts";
import { decodeText, detectEncoding } from "../../text.ts";
import { quote } from "../../wording.ts";

const KEPT_COLUMNS = 5;
const [LF, CR, SPACE, HASH, MINUS, POINT, ZERO] = Buffer.from("\n\r #-.0");
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, n) => Number(`1e${n}`));

function toUtf8(bytes: Uint8Array, field: string): Buffer {
  const plain = detectEncoding(bytes) === undefined && isUtf8(bytes);
  return plain ? bufferOf(bytes) : Buffer.from(decodeText(bytes, field));
}

export class Lines {
  /** The current line's number, from 1, and how many columns it has. */
  number = 0;
  columns = 0;
  readonly #bytes: Buffer;
  readonly #field: string;
  readonly #starts = new Uint32Array(KEPT_COLUMNS);
  readonly #ends = new Uint32Array(KEPT_COLUMNS);
  #at = 0;

  constructor(bytes: Uint8Array, field: string) {
    this.#bytes = toUtf8(bytes, field);
    this.#field = field;
  }

  rewind(): void {
    this.#at = 0;
    this.number = 0;
  }

  /** Moves to the next line that is not blank, or says that there is none. */
  next(): boolean {
    const bytes = this.#bytes;
    const length = bytes.length;
    let at = this.#at;
    let columns = 0;
    while (columns === 0 && at < length) {
      this.number++;
      while (at < length) {
        const start = at;
        const code = bytes[at++];
        if (code > SPACE) {
          while (at < length && bytes[at] > SPACE) at++;
          if (columns < KEPT_COLUMNS) {
            this.#starts[columns] = start;
            this.#ends[columns] = at;
          }
          columns++;
        } else if (code === LF || (code === CR && bytes[at] !== LF)) break;
      }
    }
    this.#at = at;
    this.columns = columns;
    return columns > 0;
  }

  isComment(): boolean {
    return this.#bytes[this.#starts[0]] === HASH;
  }

  text(column: number): string {
    return this.#bytes.toString("utf8", this.#starts[column], this.#ends[column]);
  }

  /** A column of digits as a number, or else -1. */
  whole(column: number): number {
    const bytes = this.#bytes;
    let value = 0;
    for (let at = this.#starts[column], end = this.#ends[column]; at < end; at++) {
      const digit = bytes[at] - ZERO;
      if (digit < 0 || digit > 9) return -1;
      value = 10 * value + digit;
    }
    return value;
  }

  /** A column as a number, which may be infinite, or else NaN. `NumberScanner` reads more, slower. */
  real(column: number): number {
    const bytes = this.#bytes;
    const end = this.#ends[column];
    const negative = bytes[this.#starts[column]] === MINUS;
    let value = 0;
    let digits = 0;
    let point = -1;
    let at = this.#starts[column] + (negative ? 1 : 0);
    for (; at < end && digits < EXACT_DIGITS; at++) {
      const digit = bytes[at] - ZERO;
      if (digit >= 0 && digit <= 9) {
        value = 10 * value + digit;
        digits++;
      } else if (bytes[at] === POINT && point < 0) point = digits;
      else break;
    }
    if (at === end && digits > 0) {
      return (negative ? -value : value) / POWERS_OF_TEN[point < 0 ? 0 : digits - point];
    }
    const text = this.text(column);
    if (DECIMAL.test(text)) return Number(text);
    return /^\+?inf(inity)?$/i.test(text) ? Number.POSITIVE_INFINITY : Number.NaN;
  }

  /** `complaint` ends a sentence that starts with the line. */
  refuse(complaint: string): never {
    return refuse(this.#field, `Line ${this.number} of ${this.#field} ${complaint}`);
  }

  refuseColumn(column: number, wanted: string): never {
    return this.refuse(`has ${quote(this.text(column))} in column ${column + 1}, ${wanted}`);
  }
}
