/** A growing buffer that takes numbers as text or in binary, with no string in between. */

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
/** More than any one number needs. */
const ROOM = 32;

/** With the byte after them. */
const MOST_DIGITS = 11;

/** The digits of each number below 1000, lowest byte first, under a top byte that counts them. */
function digitTable(least: number): Int32Array {
  return Int32Array.from({ length: 1000 }, (_, value) => {
    const digits = [...Buffer.from(String(value).padStart(least, "0"))];
    return digits.reduceRight((word, digit) => (word << 8) | digit, 0) | (digits.length << 24);
  });
}
const SHORTEST = digitTable(1);
const PADDED = digitTable(3);

/** Gives the place after them, and may write 3 bytes from there. */
function putDigits(view: DataView, at: number, value: number): number {
  if (value < 1000) {
    const word = SHORTEST[value];
    view.setInt32(at, word, true);
    return at + (word >> 24);
  }
  const thousands = (value / 1000) | 0;
  const next = putDigits(view, at, thousands);
  view.setInt32(next, PADDED[value - 1000 * thousands], true);
  return next + 3;
}

const viewOf = ({ buffer, byteOffset, length }: Buffer): DataView =>
  new DataView(buffer, byteOffset, length);

export class ByteWriter {
  #bytes: Buffer;
  #view: DataView;
  #at = 0;

  /** It writes into `room` until that is full. */
  constructor(room: Buffer) {
    this.#bytes = room;
    this.#view = viewOf(room);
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
      this.#view = viewOf(this.#bytes);
    }
    return this.#bytes;
  }

  text(text: string): void {
    this.#at += this.#reserve(Buffer.byteLength(text)).write(text, this.#at);
  }

  /** A whole number from 0 to 2^31 - 1, and then the byte `end`. */
  digits(value: number, end: number): void {
    const at = putDigits(this.#view, this.#at, value);
    this.#bytes[at] = end;
    this.#at = at + 1;
  }

  /** Such numbers with the byte `between`, and then `end`. */
  list(values: Int32Array, from: number, to: number, between: number, end: number): void {
    const bytes = this.#reserve(MOST_DIGITS * (to - from + 1));
    let at = this.#at;
    for (let index = from; index < to; index++) {
      at = putDigits(this.#view, at, values[index]);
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
      at = putDigits(this.#view, at, whole);
      if (millionths > 0) {
        bytes[at] = POINT;
        const thousandths = (millionths / 1000) | 0;
        this.#view.setInt32(at + 1, PADDED[thousandths], true);
        this.#view.setInt32(at + 4, PADDED[millionths - 1000 * thousandths], true);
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
