/** A growing buffer that takes numbers as text or in binary, with no string in between. */

const [MINUS, POINT, ZERO] = Buffer.from("-.0");
/** More than any one number needs. */
const ROOM = 32;

export class ByteWriter {
  #bytes: Buffer;
  #at = 0;

  constructor(expected: number) {
    this.#bytes = Buffer.allocUnsafe(expected + ROOM);
  }

  get written(): Buffer {
    return this.#bytes.subarray(0, this.#at);
  }

  #reserve(count: number): Buffer {
    if (this.#at + count > this.#bytes.length) {
      this.#bytes = Buffer.concat([this.written], 2 * (this.#at + count));
    }
    return this.#bytes;
  }

  byte(value: number): void {
    this.#reserve(1)[this.#at++] = value;
  }

  text(text: string): void {
    this.#at += this.#reserve(Buffer.byteLength(text)).write(text, this.#at);
  }

  /** A whole number from 0 to 2^31 - 1, padded with zeros to `least` digits. */
  digits(value: number, least = 1): void {
    const bytes = this.#reserve(ROOM);
    let count = 1;
    for (let power = 10; power <= value; power *= 10) count++;
    const from = this.#at;
    this.#at += Math.max(count, least);
    for (let at = this.#at - 1, rest = value | 0; at >= from; at--) {
      const tens = (rest / 10) | 0;
      bytes[at] = ZERO + rest - 10 * tens;
      rest = tens;
    }
  }

  /** To a millionth, or from 10 on to a hundred-thousandth: about what a float32 holds. */
  decimal(value: number): void {
    const size = Math.abs(value);
    if (!(size < 2 ** 30)) {
      this.text(String(value));
      return;
    }
    let places = size < 10 ? 6 : 5;
    const unit = size < 10 ? 1e6 : 1e5;
    const scaled = Math.floor(size * unit + 0.5);
    const whole = Math.floor(scaled / unit);
    let fraction = (scaled - whole * unit) | 0;
    if (value < 0 && scaled > 0) this.byte(MINUS);
    this.digits(whole);
    if (fraction === 0) return;
    for (; fraction % 10 === 0; places--) fraction = (fraction / 10) | 0;
    this.byte(POINT);
    this.digits(fraction, places);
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
