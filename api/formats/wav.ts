/** WAV and RF64 files: one channel is a real signal, and two are I and Q. */
import { refuse } from "../../handlers/errors.ts";
import { sampleArray } from "../../handlers/radio-dtypes.ts";
import { bufferOf, type Dtype } from "../../kernels/arrays/ndarray.ts";
import type { Recording } from "./recording.ts";

const EXTENSIBLE = 0xfffe;
/** By format tag and bits: 1 is PCM, and 3 is floating point. */
const DTYPES: Readonly<Record<string, Dtype | undefined>> = {
  "1/8": "int8",
  "1/16": "int16",
  "1/24": "int32",
  "1/32": "int32",
  "3/32": "float32",
  "3/64": "float64",
};
/** What a program that cannot seek leaves as the length of its data. RF64 has the last. */
const OPEN_LENGTHS = [0, 0x7fffffff, 0x7ffff000, 0x80000000, 0xffffffff];

/** Signed and little-endian, in a width that NumPy has. */
function plainValues(data: Uint8Array, bits: number): Uint8Array {
  if (bits === 8) return new Uint8Array(data).map((byte) => byte ^ 0x80);
  if (bits !== 24) return data;
  const wide = new Int32Array(data.length / 3);
  for (let i = 0, at = 0; i < wide.length; i++, at += 3) {
    wide[i] = (data[at] << 8) | (data[at + 1] << 16) | (data[at + 2] << 24);
  }
  return new Uint8Array(wide.buffer);
}

interface Chunks {
  readonly format: Buffer;
  readonly data: Buffer;
  /** The length that the file gives its data, unless it leaves that open. */
  readonly dataLength: number | undefined;
}

export function findChunks(file: Buffer, field: string): Chunks {
  let format: Buffer | undefined;
  let longLength: number | undefined;
  for (let at = 12; at + 8 <= file.length; ) {
    const [name, length] = [file.toString("latin1", at, at + 4), file.readUInt32LE(at + 4)];
    const chunk = file.subarray(at + 8, at + 8 + length);
    if (name === "fmt ") format = chunk;
    if (name === "ds64" && chunk.length >= 16) longLength = Number(chunk.readBigUInt64LE(8));
    if (name === "data" && format && format.length >= 16) {
      const isEmpty = length === 0 && file.readUInt32LE(4) + 8 === file.length;
      const stated = longLength || (OPEN_LENGTHS.includes(length) && !isEmpty ? undefined : length);
      const data = file.subarray(at + 8, at + 8 + (stated ?? file.length));
      return { format, data, dataLength: stated };
    }
    at += 8 + length + (length & 1);
  }
  return refuse(field, `${field} is a WAV file that is cut short, or lacks its fmt or data chunk.`);
}

export function readWav(bytes: Uint8Array, field: string): Recording {
  const { format, data, dataLength = 0 } = findChunks(bufferOf(bytes), field);
  const [stated, channels, frameBytes] = [0, 2, 12].map((at) => format.readUInt16LE(at));
  const tag = stated === EXTENSIBLE && format.length >= 26 ? format.readUInt16LE(24) : stated;
  if (channels !== 1 && channels !== 2) {
    refuse(field, `${field} is a WAV file of ${channels} channels. It needs 1, or 2 for I and Q.`);
  }
  // Samples of 12 or 20 bits lie at the top of their containers.
  const bits = (8 * frameBytes) / channels;
  const dtype = DTYPES[`${tag}/${bits}`];
  if (!dtype) {
    const cause = `${field} is a WAV file of format ${tag} with ${bits} bits a sample`;
    refuse(field, `${cause}. Save it as PCM or floating point.`, "unsupported-format");
  }
  const values = plainValues(data.subarray(0, data.length - (data.length % frameBytes)), bits);
  const samples = sampleArray({ dtype, iq: channels === 2 }, values, field);
  return {
    samples,
    sampleRate: format.readUInt32LE(4) || undefined,
    warning:
      data.length < dataLength
        ? `${field} is a WAV file that is cut short, after ${samples.shape[0]} samples.`
        : undefined,
  };
}
