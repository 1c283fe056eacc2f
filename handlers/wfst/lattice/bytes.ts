/** A growing buffer that takes numbers as text or in binary, with no string in between. */

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
/** More than any one number needs. */
const ROOM = 32;

/** With the byte after them. */
const MOST_DIGITS = 11;

function putThree(bytes: Buffer, at: number, value: number): void {
  const hundreds = (value * 41) >> 12;
  const tens = (value * 205) >> 11;
  bytes[at] = ZERO + hundreds;
  bytes[at + 1] = ZERO + tens - 10 * hundreds;
  bytes[at + 2] = ZERO + value - 10 * tens;
}

/** Gives the place after them. */
function putDigits(bytes: Buffer, at: number, value: number): number {
  if (value >= 1000) {
    const thousands = (value / 1000) | 0;
    const next = putDigits(bytes, at, thousands);
    putThree(bytes, next, value - 1000 * thousands);
    return next + 3;
  }
  if (value >= 100) {
    putThree(bytes, at, value);
    return at + 3;
  }
  const tens = (value * 205) >> 11;
  const last = at + ((tens + 15) >> 4);
  bytes[at] = ZERO + tens;
  bytes[last] = ZERO + value - 10 * tens;
  return last + 1;
}

export class ByteWriter {
  #bytes: Buffer;
  #at = 0;

  constructor(expected: number) {
    this.#bytes = Buffer.allocUnsafe(expected + ROOM);
  }

  get written(): Buffer {
    return this.#bytes.subarray(0, this.#at);
  }

  /** Makes room for this many numbers as text, which `digits` and `decimal` count on. */
  expect(numbers: number): void {
    this.#reserve(ROOM * numbers);
  }

  #reserve(count: number): Buffer {
    if (this.#at + count > this.#bytes.length) {
      this.#bytes = Buffer.concat([this.written], 2 * (this.#at + count));
    }
    return this.#bytes;
  }

  text(text: string): void {
    this.#at += this.#reserve(Buffer.byteLength(text)).write(text, this.#at);
  }

  /** A whole number from 0 to 2^31 - 1, and then the byte `end`. */
  digits(value: number, end: number): void {
    const at = putDigits(this.#bytes, this.#at, value);
    this.#bytes[at] = end;
    this.#at = at + 1;
  }

  /** Such numbers with the byte `between`, and then `end`. */
  list(values: Int32Array, from: number, to: number, between: number, end: number): void {
    const bytes = this.#reserve(MOST_DIGITS * (to - from + 1));
    let at = this.#at;
    for (let index = from; index < to; index++) {
      at = putDigits(bytes, at, values[index]);
      bytes[at++] = between;
    }
    if (to > from) at--;
    bytes[at] = end;
    this.#at = at + 1;
  }

  /** To a millionth, or from 10 on to a hundred-thousandth: about what a float32 holds. */
  decimal(value: number, end: number): void {
    const size = Math.abs(value);
    const bytes = this.#bytes;
    let at = this.#at;
    if (size < 2 ** 30) {
      let whole = size | 0;
      const part = size - whole;
      let millionths = size < 10 ? (part * 1e6 + 0.5) | 0 : 10 * ((part * 1e5 + 0.5) | 0);
      if (millionths === 1e6) {
        whole++;
        millionths = 0;
      }
      if (value < 0 && (whole | millionths) !== 0) bytes[at++] = MINUS;
      at = putDigits(bytes, at, whole);
      if (millionths > 0) {
        bytes[at] = POINT;
        const thousandths = (millionths / 1000) | 0;
        putThree(bytes, at + 1, thousandths);
        putThree(bytes, at + 4, millionths - 1000 * thousandths);
        for (at += 7; bytes[at - 1] === ZERO; ) at--;
      }
    } else at += bytes.write(String(value), at);
    bytes[at] = end;
    this.#at = at + 1;
  }

  int32(value: number): void {
    this.#at = this.#reserve(ROOM).writeInt32LE(value, this.#at);
  }

  /** Of a value that fits in 32 bits. */
  int64(value: number): void {
    this.int32(value);
    this.int32(value >> 31);
  }

  float32(value: number): void {
    this.#at = this.#reserve(ROOM).writeFloatLE(value, this.#at);
  }
}
