/** Writes a reply's JSON straight into bytes: arrays never become JavaScript lists. */
import type { Answer } from "../../handlers/bound.ts";
import { isLongText, isRecords, type OutputArray } from "../../handlers/outputs.ts";
import { bufferOf, elementsOf, type NdArray, product } from "../../kernels/arrays/ndarray.ts";
import { allocate } from "../../kernels/buffers.ts";
import { writeFloat } from "./floats.ts";
import { recordsJson, recordsSize } from "./records.ts";

const [COMMA, ZERO, OPEN, CLOSE, BRACE] = Buffer.from(",0[]}");

/** The most characters that an element and its comma take: "-0.00000123456789," for a float. */
function elementWidth({ dtype, isBits }: OutputArray): number {
  if (dtype === "uint8") return isBits ? 2 : 4;
  if (dtype === "complex64") return 36;
  if (dtype === "int64") return 21;
  if (dtype === "float64") return 26;
  return dtype === "bool" ? 6 : dtype === "int32" ? 12 : 18;
}

export interface JsonStyle {
  readonly base64: boolean;
}

function isBase64(array: NdArray, style: JsonStyle): boolean {
  return style.base64 && array.shape.length > 0;
}

/** An upper bound on the size of `writeJson`'s result. */
export function jsonSize({ outputs, warnings }: Answer, style: JsonStyle): number {
  let size = 16;
  for (const warning of warnings) size += 6 * warning.length + 3;
  for (const [name, value] of outputs) {
    size += name.length + 4;
    if (typeof value === "string") size += Buffer.byteLength(JSON.stringify(value));
    else if (isRecords(value)) size += recordsSize(value.rows);
    else if (isLongText(value)) size += value.text.length + 2;
    else if (isBase64(value, style)) {
      size += 64 + 17 * value.shape.length + 4 * Math.ceil(value.data.length / 3);
    } else {
      let lists = 1;
      size += 16;
      for (const length of value.shape) {
        size += (value.dtype === "complex64" ? 6 : 3) * lists;
        lists *= length;
      }
      size += lists * elementWidth(value);
    }
  }
  return size;
}

class Writer {
  readonly bytes: Buffer;
  at = 0;

  constructor(size: number) {
    this.bytes = allocate(size);
  }

  /** For short ASCII text, a loop beats the call into Buffer's native code. */
  short(text: string): void {
    for (let i = 0; i < text.length; i++) this.bytes[this.at++] = text.charCodeAt(i);
  }

  long(text: string): void {
    this.at += this.bytes.write(text, this.at);
  }

  /** For text that needs no escapes, as a state does not. */
  quoted(text: Uint8Array): void {
    this.short('"');
    this.bytes.set(text, this.at);
    this.at += text.length;
    this.short('",');
  }

  /** Replaces the comma after the last element, if there is one. */
  close(bracket: number): void {
    if (this.bytes[this.at - 1] === COMMA) this.at--;
    this.bytes[this.at++] = bracket;
    this.bytes[this.at++] = COMMA;
  }

  bits(data: Uint8Array, from: number, to: number): void {
    const { bytes } = this;
    let { at } = this;
    for (let i = from; i < to; i++) {
      bytes[at] = ZERO | data[i];
      bytes[at + 1] = COMMA;
      at += 2;
    }
    this.at = at;
  }

  floats(values: Float32Array, from: number, to: number, step: number): void {
    const { bytes } = this;
    let { at } = this;
    for (let i = from; i < to; i += step) {
      at = writeFloat(bytes, at, values[i]);
      bytes[at++] = COMMA;
    }
    this.at = at;
  }

  complex(array: NdArray): void {
    this.short('{"re":');
    this.nested(array, 0);
    this.short('"im":');
    this.nested(array, 1);
    this.close(BRACE);
  }

  /** `part` picks the real or the imaginary parts of a complex array. */
  nested(array: OutputArray, part = 0): void {
    const { dtype, shape } = array;
    const values = elementsOf(array) as ArrayLike<number>;
    const row = (from: number, to: number): void => {
      if (array.isBits) this.bits(array.data, from, to);
      else if (dtype === "float32") this.floats(values as Float32Array, from, to, 1);
      else if (dtype === "complex64")
        this.floats(values as Float32Array, 2 * from + part, 2 * to, 2);
      else {
        for (let i = from; i < to; i++) {
          this.short(String(dtype === "bool" ? values[i] !== 0 : values[i]));
          this.bytes[this.at++] = COMMA;
        }
      }
    };
    const list = (axis: number, from: number, count: number): void => {
      this.bytes[this.at++] = OPEN;
      const step = count / shape[axis];
      if (axis === shape.length - 1) row(from, from + count);
      else for (let i = 0; i < shape[axis]; i++) list(axis + 1, from + i * step, step);
      this.close(CLOSE);
    };
    if (shape.length === 0) row(0, 1);
    else list(0, 0, product(shape));
  }
}

export function writeJson(answer: Answer, style: JsonStyle): Uint8Array {
  const writer = new Writer(jsonSize(answer, style));
  writer.short("{");
  for (const [name, value] of answer.outputs) {
    writer.short(`"${name}":`);
    if (typeof value === "string") writer.long(`${JSON.stringify(value)},`);
    else if (isRecords(value)) writer.long(`${recordsJson(value.rows, style.base64)},`);
    else if (isLongText(value)) writer.quoted(value.text);
    else if (isBase64(value, style)) {
      writer.short(`{"dtype":"${value.dtype}","shape":[${value.shape}],"base64":"`);
      writer.long(bufferOf(value.data).toString("base64"));
      writer.short('"},');
    } else if (value.dtype === "complex64") writer.complex(value);
    else writer.nested(value);
  }
  if (answer.warnings.length > 0) writer.long(`"warnings":${JSON.stringify(answer.warnings)},`);
  writer.at--;
  writer.short("}\n");
  return writer.bytes.subarray(0, writer.at);
}
