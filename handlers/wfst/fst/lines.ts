/** Walks the lines and columns of a text file in its bytes, with no string for either. */

import { isUtf8 } from "node:buffer";
import { bufferOf } from "../../../kernels/arrays/ndarray.ts";
import { refuse } from "../../errors.ts";
import { isDigit, NumberScanner, parseNumber } from "../../numbers.ts";
import { decodeText, detectEncoding } from "../../text.ts";
import { quote } from "../../wording.ts";

const KEPT_COLUMNS = 5;
const [LF, CR, SPACE, HASH, ZERO] = Buffer.from("\n\r #0");

function toUtf8(bytes: Uint8Array, field: string): Buffer {
  const plain = detectEncoding(bytes) === undefined && isUtf8(bytes);
  return plain ? bufferOf(bytes) : Buffer.from(decodeText(bytes, field));
}

export class Lines {
  /** The current line's number, from 1, and how many columns it has. */
  number = 0;
  columns = 0;
  readonly #bytes: Buffer;
  readonly #scanner: NumberScanner;
  readonly #field: string;
  readonly #starts = new Uint32Array(KEPT_COLUMNS);
  readonly #ends = new Uint32Array(KEPT_COLUMNS);
  #at = 0;

  constructor(bytes: Uint8Array, field: string) {
    this.#bytes = toUtf8(bytes, field);
    this.#scanner = new NumberScanner(this.#bytes, true);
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

  /** A column as a number bound for float32, which may be infinite, or else NaN. */
  real(column: number): number {
    const end = this.#ends[column];
    const scanner = this.#scanner;
    // The scanner also takes words such as "true", which are no costs.
    if (
      isDigit(this.#bytes[end - 1]) &&
      scanner.read(this.#starts[column]) &&
      scanner.end === end
    ) {
      return scanner.value;
    }
    return parseNumber(this.text(column)) ?? Number.NaN;
  }

  /** `complaint` ends a sentence that starts with the line. */
  refuse(complaint: string): never {
    return refuse(this.#field, `Line ${this.number} of ${this.#field} ${complaint}`);
  }

  refuseColumn(column: number, wanted: string): never {
    return this.refuse(`has ${quote(this.text(column))} in column ${column + 1}, ${wanted}`);
  }
}
