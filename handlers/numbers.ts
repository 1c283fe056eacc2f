/** How a number is spelled in any text that we read. */

export const DECIMAL: RegExp = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const NON_FINITE = /^([+-]?)(inf|infinity|nan)$/i;

export function parseNumber(text: string): number | undefined {
  if (DECIMAL.test(text)) return Number(text);
  const word = NON_FINITE.exec(text);
  if (!word) return undefined;
  if (word[2].toLowerCase() === "nan") return Number.NaN;
  return word[1] === "-" ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
}

const LARGEST_POWER = 290;
const POWERS = Float64Array.from({ length: LARGEST_POWER + 1 }, (_, power) => Number(`1e${power}`));
/** The largest power of ten that a double holds exactly. */
const EXACT_POWER = 22;
/** Below this, one more digit keeps a mantissa exact. */
const ROOM = 9e14;
/** Above the relative error of dropping the digits that found no room, and of an inexact power. */
const SLACK = 4e-15;
const LONGEST_NUMBER = 400;
const WORDS: readonly (readonly [string, number])[] = [
  ["infinity", Infinity],
  ["inf", Infinity],
  ["\xe2\x88\x9e", Infinity],
  ["nan", Number.NaN],
  ["true", 1],
  ["false", 0],
];
/** From this many values on, those bound for float32 are held as such, to halve the memory. */
const NARROW_COUNT = 1 << 24;

export const isDigit = (byte: number): boolean => byte >= 0x30 && byte <= 0x39;

/** Room for `count` values. `single` says that they are bound for float32. */
export function numberStore(count: number, single: boolean): Float32Array | Float64Array {
  return single && count > NARROW_COUNT ? new Float32Array(count) : new Float64Array(count);
}

/** Reads numbers straight from ASCII or UTF-8 bytes, with no string in between. */
export class NumberScanner {
  /** The last number read, and the index after it. */
  value = 0;
  end = 0;
  /** The byte that stands between a number's whole part and its fraction. */
  mark = 0x2e;
  readonly #bytes: Buffer;
  readonly #single: boolean;

  /** With `single`, a value need only round to the right float32, which is quicker to find. */
  constructor(bytes: Buffer, single: boolean) {
    this.#bytes = bytes;
    this.#single = single;
  }

  /** Whether a number starts at `start`. */
  read(start: number): boolean {
    const bytes = this.#bytes;
    const { length } = bytes;
    const { mark } = this;
    const signBytes = start < length && isDigit(bytes[start]) ? 0 : this.signLength(start);
    const sign = signBytes > 0 && bytes[start] !== 0x2b ? -1 : 1;
    const first = start + signBytes;
    let at = first;
    let mantissa = 0;
    let power = 0;
    let dropped = 0;
    let markAt = -1;
    for (; at < length; at++) {
      const digit = bytes[at] - 0x30;
      if (digit >= 0 && digit <= 9) {
        if (mantissa < ROOM) mantissa = 10 * mantissa + digit;
        else {
          dropped |= digit;
          power++;
        }
      } else if (bytes[at] === mark && markAt < 0) markAt = at;
      else break;
    }
    if (at - first === (markAt < 0 ? 0 : 1)) return this.#word(first, sign);
    if (markAt >= 0) power -= at - markAt - 1;
    // Fortran writes a double's exponent with D.
    if (at + 1 < length && (bytes[at] | 0x21) === 0x65) {
      let next = at + (bytes[at + 1] === 0x2d || bytes[at + 1] === 0x2b ? 2 : 1);
      let exponent = 0;
      const from = next;
      for (; next < length && isDigit(bytes[next]); next++) {
        exponent = Math.min(10 * exponent + bytes[next] - 0x30, 1e6);
      }
      if (next > from) {
        power += bytes[at + 1] === 0x2d ? -exponent : exponent;
        at = next;
      }
    }
    if (at - first > LONGEST_NUMBER) return false;
    let value = -1;
    if (Math.abs(power) <= LARGEST_POWER) {
      value = power < 0 ? mantissa / POWERS[-power] : mantissa * POWERS[power];
    }
    const isExact = dropped === 0 && Math.abs(power) <= EXACT_POWER;
    if (value < 0 || (!isExact && !this.#isCloseEnough(value))) {
      value = Number(bytes.toString("latin1", first, at).replace(",", ".").replace(/d/i, "e"));
    }
    this.value = sign * value;
    this.end = at;
    return true;
  }

  /** The bytes of the sign at `at`, if any. Typeset text has a minus sign or a dash. */
  signLength(at: number): number {
    const bytes = this.#bytes;
    if (at >= bytes.length) return 0;
    if (bytes[at] === 0x2d || bytes[at] === 0x2b || bytes[at] === 0x96) return 1;
    if (bytes[at] !== 0xe2) return 0;
    const rest = (bytes[at + 1] << 8) | bytes[at + 2];
    return rest === 0x8892 || rest === 0x8093 ? 3 : 0;
  }

  #isCloseEnough(value: number): boolean {
    if (!this.#single || Number.isSafeInteger(value)) return false;
    return Math.fround(value * (1 - SLACK)) === Math.fround(value * (1 + SLACK));
  }

  #word(at: number, sign: number): boolean {
    const bytes = this.#bytes;
    for (const [word, value] of WORDS) {
      let same = 0;
      for (; same < word.length && at + same < bytes.length; same++) {
        const byte = bytes[at + same];
        if ((byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte) !== word.charCodeAt(same)) break;
      }
      if (same < word.length) continue;
      this.value = sign * value;
      this.end = at + same;
      return true;
    }
    return false;
  }
}
