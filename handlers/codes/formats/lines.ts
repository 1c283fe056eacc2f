/** Reads a text file of whole numbers a line at a time, past blank lines and comments. */
import { refuse, refuseOverLimit } from "../../errors.ts";
import { quote } from "../../wording.ts";
import { CODE_LIMITS } from "../limits.ts";

export interface Line {
  /** Counted from 1, as an editor does. */
  readonly number: number;
  /** The field and the line, to begin a message with. */
  readonly where: string;
  readonly values: number[];
}

/** Dense files often hold `1.000e+00`. Hexadecimal and the like are more likely mistakes. */
const DECIMAL = /^[+-]?\d+(\.\d*)?(e[+-]?\d+)?$/i;
const MAX_DIGITS = 40;
/** A spreadsheet's error in a cell would otherwise pass for a comment, and drop a check. */
const CELL_ERROR = /^#(DIV\/0!|N\/A\b|NAME\?|NULL!|NUM!|REF!|VALUE!)/;

const Kind = {
  Token: 0,
  Separator: 1,
  Newline: 2,
  Comment: 3,
  Delimiter: 4,
} as const;

const KINDS = new Uint8Array(0x10000);
for (const [kind, characters] of [
  // Besides blanks: the quotes of a spreadsheet's cells, and DOS's end of file.
  [Kind.Separator, ' \t\v\f\u00a0\u200b\ufeff"\u001a'],
  [Kind.Delimiter, ",;"],
  [Kind.Newline, "\r\n"],
  [Kind.Comment, "#%"],
] as const) {
  for (const character of characters) KINDS[character.charCodeAt(0)] = kind;
}

export class Lines {
  readonly field: string;
  /** Reads every digit as a number of its own, for rows written as `0110`. */
  readonly #byDigit: boolean;
  readonly #text: string;
  #at = 0;
  #number = 0;
  #ahead: Line | undefined;

  constructor(text: string, field: string, byDigit = false) {
    this.#text = text;
    this.field = field;
    this.#byDigit = byDigit;
  }

  peek(): Line | undefined {
    while (!this.#ahead && this.#at < this.#text.length) {
      const number = ++this.#number;
      const values = this.#scan();
      if (values.length > 0) this.#ahead = { number, where: this.#where(), values };
    }
    return this.#ahead;
  }

  next(): Line | undefined {
    const line = this.peek();
    this.#ahead = undefined;
    return line;
  }

  /** The next line, which must be there. `what` says what belongs on it. */
  expect(what: string): Line {
    const { field } = this;
    return this.next() ?? refuse(field, `${field} ends at line ${this.#number}, before ${what}.`);
  }

  expectEnd(after: string): void {
    const line = this.next();
    if (line) this.refuse(line, `comes after ${after}, where the file should end`);
  }

  refuse(line: Line, complaint: string): never {
    return refuse(this.field, `${line.where} ${complaint}.`);
  }

  #where(): string {
    return `${this.field} line ${this.#number}`;
  }

  #scan(): number[] {
    const text = this.#text;
    const values: number[] = [];
    let at = this.#at;
    // The delimiters since the last value, and the one that this line has used so far.
    let [between, usual] = ["", ""];
    while (at < text.length) {
      const kind = KINDS[text.charCodeAt(at)];
      if (kind === Kind.Newline || this.#startsComment(at)) break;
      const start = at++;
      if (kind === Kind.Delimiter && between.length < 2) between += text[start];
      if (kind === Kind.Separator || kind === Kind.Delimiter) continue;
      if (between !== "") {
        usual ||= between;
        if (between.length > 1 || values.length === 0) this.#fail("has an empty cell. Fill it in");
        if (between !== usual) this.#fail("mixes commas and semicolons. Write no decimal commas");
        between = "";
      }
      while (!this.#byDigit && at < text.length && KINDS[text.charCodeAt(at)] === Kind.Token) at++;
      if (values.push(this.#parse(start, at)) > CODE_LIMITS.columns) {
        const cause = `${this.#where()} has too many numbers`;
        refuseOverLimit(this.field, cause, "maxMatrixColumns", CODE_LIMITS.columns);
      }
    }
    while (at < text.length && KINDS[text.charCodeAt(at)] !== Kind.Newline) at++;
    this.#at = at + (text.startsWith("\r\n", at) ? 2 : 1);
    return values;
  }

  #startsComment(at: number): boolean {
    const text = this.#text;
    if (KINDS[text.charCodeAt(at)] !== Kind.Comment)
      return text[at] === "/" && text[at + 1] === "/";
    const error = CELL_ERROR.exec(text.slice(at, at + 8));
    return error ? this.#fail(`has the spreadsheet error ${error[0]}`) : true;
  }

  #fail(complaint: string): never {
    return refuse(this.field, `${this.#where()} ${complaint}.`);
  }

  #parse(start: number, end: number): number {
    const digit = this.#text.charCodeAt(start) - 48;
    if (end === start + 1 && digit >= 0 && digit <= 9) return digit;
    // Tables copied from a standard's PDF have a typographic minus.
    const token = this.#text.slice(start, end).replace(/^[\u2212\u2013]/, "-");
    const value = token.length <= MAX_DIGITS && DECIMAL.test(token) ? Number(token) : Number.NaN;
    if (Number.isSafeInteger(value)) return value;
    return this.#fail(`has ${quote(token)} where a whole number belongs. A comment starts with #`);
  }
}
