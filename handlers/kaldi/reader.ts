/** The tokens, numbers and matrices that Kaldi's files are made of, in their binary and text forms. */
import { bufferOf } from "../../kernels/arrays/ndarray.ts";
import { refuse } from "../errors.ts";
import { parseNumber } from "../numbers.ts";
import { quote } from "../wording.ts";
import { COMPRESSED_FORMS, compressedBytes, expand } from "./compressed.ts";

export type Reals = Float32Array | Float64Array;

export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  /** Row-major. */
  readonly values: Reals;
}

const MAX_WORD_BYTES = 1024;
const [NEWLINE, RETURN, SPACE, OPEN, CLOSE, MARK] = Buffer.from("\n\r []B");

const isSpace = (byte: number): boolean => byte === SPACE || (byte >= 0x09 && byte <= 0x0d);

/** Every count is checked against the bytes that are left before anything is allocated for it. */
export class KaldiReader {
  binary = false;
  /** What is being read, such as `mixture 3`, for messages. */
  place = "";
  readonly #bytes: Buffer;
  readonly #field: string;
  #at = 0;

  /** Text must be UTF-8 or another superset of ASCII: see `asciiCompatible`. */
  constructor(bytes: Uint8Array, field: string) {
    this.#bytes = bufferOf(bytes);
    this.#field = field;
  }

  fail(cause: string): never {
    let line = 1;
    for (let at = 0; !this.binary && at < this.#at; at++) line += +(this.#bytes[at] === NEWLINE);
    const where = [this.place, this.binary ? `byte ${this.#at}` : `line ${line}`].filter(Boolean);
    return refuse(this.#field, `${this.#field}, ${where.join(", ")}: ${cause}.`);
  }

  /** Starts an object: a file, or what follows a key in an archive. It is binary if it is so marked. */
  begin(): void {
    this.binary = this.#bytes[this.#at] === 0 && this.#bytes[this.#at + 1] === MARK;
    if (this.binary) this.#at += 2;
  }

  /** Whether nothing but white space is left. */
  ended(): boolean {
    while (isSpace(this.#bytes[this.#at])) this.#at++;
    return this.#at >= this.#bytes.length;
  }

  /** An archive's key, which may hold any character but white space. */
  key(): string {
    return this.#word(false);
  }

  /** In text a bracket is a word of its own. */
  token(): string {
    return this.#word(!this.binary);
  }

  /** Takes the one space after it too. */
  #word(splitsBrackets: boolean): string {
    if (this.ended()) this.fail("the file ends too soon");
    const [bytes, start] = [this.#bytes, this.#at];
    const isBracket = (at: number): boolean =>
      splitsBrackets && (bytes[at] === OPEN || bytes[at] === CLOSE);
    let end = start + 1;
    while (end < bytes.length && !isSpace(bytes[end]) && !isBracket(start) && !isBracket(end)) {
      if (++end - start > MAX_WORD_BYTES) this.fail(`a word is over ${MAX_WORD_BYTES} bytes long`);
    }
    this.#at = bytes[end] === SPACE ? end + 1 : end;
    return bytes.toString("utf8", start, end);
  }

  peek(): string {
    const at = this.#at;
    const token = this.token();
    this.#at = at;
    return token;
  }

  expect(wanted: string): void {
    const token = this.token();
    if (token !== wanted) this.fail(`${quote(token)} stands where ${wanted} should`);
  }

  integer(): number {
    if (this.binary) return this.#sized([4]).readInt32LE();
    const value = this.real();
    return value === (value | 0) ? value : this.fail(`${value} stands where an integer should`);
  }

  /** An integer that counts things of at least `leastBytes` each, which must fit in the file. */
  count(leastBytes = 1): number {
    const count = this.integer();
    this.#need(count, leastBytes);
    return count;
  }

  real(): number {
    if (!this.binary) return this.#number(this.token());
    const bytes = this.#sized([4, 8]);
    return bytes.length === 4 ? bytes.readFloatLE() : bytes.readDoubleLE();
  }

  integers(): Int32Array {
    if (this.binary) return new Int32Array(this.#copy(this.integer(), 4));
    const { values } = this.#bracketed(false);
    if (values.some((value) => value !== (value | 0))) this.fail("a list must hold integers");
    return Int32Array.from(values);
  }

  vector(): Reals {
    if (!this.binary) return this.#bracketed(false).values;
    const form = this.#form(["FV", "DV"], "a vector");
    return this.#reals(form, this.integer());
  }

  matrix(): Matrix {
    if (!this.binary) return this.#bracketed(true);
    const form = this.#form(["FM", "DM", ...COMPRESSED_FORMS], "a matrix");
    const header = form[0] === "C" ? this.#take(16, 1) : undefined;
    const rows = header?.readInt32LE(8) ?? this.integer();
    const columns = header?.readInt32LE(12) ?? this.integer();
    if (rows < 0 || columns < 0 || (rows > 0 && columns === 0)) {
      this.fail(`a matrix has ${rows} rows and ${columns} columns`);
    }
    if (!header) return { rows, columns, values: this.#reals(form, rows * columns) };
    const data = this.#take(compressedBytes(form, rows, columns), 1);
    return { rows, columns, values: expand(form, header, data) };
  }

  /** A symmetric matrix's lower triangle, by rows. */
  packed(): { dimension: number; values: Reals } {
    if (this.binary) {
      const form = this.#form(["FP", "DP"], "a symmetric matrix");
      const dimension = this.count();
      return { dimension, values: this.#reals(form, (dimension * (dimension + 1)) / 2) };
    }
    const { values } = this.#bracketed(false);
    const dimension = (Math.sqrt(8 * values.length + 1) - 1) / 2;
    if (!Number.isInteger(dimension)) this.fail(`${values.length} values make no triangle`);
    return { dimension, values };
  }

  #need(count: number, size: number): void {
    const left = this.#bytes.length - this.#at;
    if (count < 0) this.fail(`a count is ${count}`);
    if (count * size > left) {
      this.fail(`the file is cut short: ${count * size} bytes should follow, and ${left} do`);
    }
  }

  #take(count: number, size: number): Buffer {
    this.#need(count, size);
    this.#at += count * size;
    return this.#bytes.subarray(this.#at - count * size, this.#at);
  }

  #copy(count: number, size: number): ArrayBuffer {
    return new Uint8Array(this.#take(count, size)).buffer;
  }

  #sized(sizes: readonly number[]): Buffer {
    const [size] = this.#take(1, 1);
    if (!sizes.includes(size)) this.fail(`a number claims to take ${size} bytes`);
    return this.#take(1, size);
  }

  #form(forms: readonly string[], what: string): string {
    const form = this.token();
    return forms.includes(form) ? form : this.fail(`${quote(form)} stands where ${what} should`);
  }

  #reals(form: string, count: number): Reals {
    return form[0] === "F"
      ? new Float32Array(this.#copy(count, 4))
      : new Float64Array(this.#copy(count, 8));
  }

  #number(word: string): number {
    return parseNumber(word) ?? this.fail(`${quote(word)} stands where a number should`);
  }

  /** Numbers between brackets. With `inRows`, each line is a row. */
  #bracketed(inRows: boolean): Matrix {
    this.expect("[");
    const end = this.#bytes.indexOf(CLOSE, this.#at);
    if (end < 0) this.fail("the file is cut short: a [ has no ]");
    // A number and the space after it take two bytes or more.
    const values = new Float64Array((end - this.#at + 1) >> 1);
    let [count, rows, columns] = [0, 0, 0];
    const within = this.#bytes.subarray(0, end);
    const lineEnd = within.includes(NEWLINE, this.#at) ? NEWLINE : RETURN;
    while (this.#at < end) {
      const newline = within.indexOf(lineEnd, this.#at);
      const stop = newline < 0 ? end : newline;
      const before = count;
      for (const [word] of within.toString("latin1", this.#at, stop).matchAll(/\S+/g)) {
        values[count++] = this.#number(word);
      }
      if (count > before && rows++ === 0) columns = count;
      if (inRows && count > before && count - before !== columns) {
        this.fail(`a row has ${count - before} values, but the first has ${columns}`);
      }
      this.#at = stop + 1;
    }
    this.#at = end + 1;
    return { rows, columns, values: values.slice(0, count) };
  }
}
