/** Tells what bytes are from the bytes themselves. */
import { refuse } from "../../handlers/errors.ts";
import { detectEncoding } from "../../handlers/text.ts";
import { bufferOf } from "../../kernels/arrays/ndarray.ts";
import { findZipEnd } from "./zip.ts";

function startsWith(bytes: Uint8Array, text: string, from = 0): boolean {
  for (let at = 0; at < text.length; at++) {
    if (bytes[from + at] !== text.charCodeAt(at)) return false;
  }
  return true;
}

/** RFC 1952 2.3. Two magic bytes are too few to trust, so the rest of the header must fit too. */
export function isGzip(bytes: Uint8Array): boolean {
  if (!startsWith(bytes, "\x1f\x8b\x08") || bytes.length < 18) return false;
  return bytes[3] < 32 && [0, 2, 4].includes(bytes[8]) && (bytes[9] <= 19 || bytes[9] === 255);
}

function isWav(bytes: Uint8Array): boolean {
  return (startsWith(bytes, "RIFF") || startsWith(bytes, "RF64")) && startsWith(bytes, "WAVE", 8);
}

/** The file of samples that the bytes are, if any. A SigMF archive is a tar file. */
export function recordingSignature(bytes: Uint8Array): "wav" | "tar" | undefined {
  if (isWav(bytes)) return "wav";
  return startsWith(bytes, "ustar\0", 257) || startsWith(bytes, "ustar  \0", 257)
    ? "tar"
    : undefined;
}

export type Signature = "npy" | "npz" | "mat" | "octave";

const SAVE_V7 = "Save it again with save('file.mat', '-v7').";
const OCTAVE_PROBE = 1024;

/** A level 4 MAT-file has no signature, but opens with five small words and a variable's name. */
function isMat4(bytes: Uint8Array): boolean {
  if (bytes.length < 22 || (bytes[13] | bytes[14] | bytes[17] | bytes[18]) !== 0) return false;
  const file = bufferOf(bytes);
  const word = (at: number): number => (file[16] ? file.readUInt32LE(at) : file.readUInt32BE(at));
  const name = file.toString("latin1", 20, 20 + Math.min(word(16), 65));
  return word(0) <= 1052 && word(0) % 10 <= 2 && word(12) <= 1 && /^[a-z]\w*\0$/i.test(name);
}

/** Its first comment can be changed or left out, so the first variable's keywords tell. */
function isOctaveText(bytes: Uint8Array): boolean {
  const encoding = detectEncoding(bytes);
  if (
    encoding === "utf-32" ||
    !(encoding || [0x09, 0x0a, 0x0d, 0x20, 0x23, 0x25].includes(bytes[0]))
  )
    return false;
  const start = bufferOf(bytes).toString("latin1", 0, OCTAVE_PROBE);
  if (!encoding && !/^\s*[#%]/.test(start)) return false;
  return /[#%]\s*name\s*:[^\r\n]*[\r\n]\s*[#%]\s*type\s*:\s*(global )?[\w ]*(matrix|scalar|string|struct|cell|range|bool|handle|object)/.test(
    start.replaceAll("\0", ""),
  );
}

function unsupported(bytes: Uint8Array, saidRaw: boolean): string | undefined {
  if (startsWith(bytes, "MATLAB 7.3 MAT-file"))
    return `is a v7.3 .mat file, which is HDF5. ${SAVE_V7}`;
  if (startsWith(bytes, "\x89HDF\r\n\x1a\n"))
    return `is an HDF5 file. Send .npz, or if it is Octave's: ${SAVE_V7}`;
  if (startsWith(bytes, "Octave-1-")) return `is in Octave's binary format. ${SAVE_V7}`;
  if (isWav(bytes))
    return "is a WAV file, which is read only as samples. Send .npy, .npz, JSON or raw numbers.";
  if (saidRaw) return undefined;
  if (isMat4(bytes)) return `is a v4 .mat file. ${SAVE_V7}`;
  const isBzip2 = startsWith(bytes, "BZh") && startsWith(bytes, "1AY&SY", 4);
  const isOther =
    isBzip2 || startsWith(bytes, "\xfd7zXZ\0") || startsWith(bytes, "\x28\xb5\x2f\xfd");
  return isOther ? "is compressed with bzip2, xz or zstd. Use gzip." : undefined;
}

/**
 * The array file that the bytes are, if any; a kind that we know but do not read is refused. Where
 * the caller said that they are raw, a zip's four opening bytes are not enough.
 */
export function fileSignature(
  bytes: Uint8Array,
  field: string,
  saidRaw: boolean,
): Signature | undefined {
  if (startsWith(bytes, "\x93NUMPY")) return "npy";
  if (startsWith(bytes, "PK\x03\x04") && (!saidRaw || findZipEnd(bytes) >= 0)) return "npz";
  if (startsWith(bytes, "MATLAB 5.0 MAT-file")) return "mat";
  if (isOctaveText(bytes)) return "octave";
  const complaint = unsupported(bytes, saidRaw);
  return complaint ? refuse(field, `${field} ${complaint}`, "unsupported-format") : undefined;
}

const DOS_END_OF_FILE = 0x1a;

function isControl(code: number): boolean {
  return code < 0x20 ? code < 0x09 || code > 0x0d : code === 0x7f;
}

/** Up to this length, looking at each byte is quicker than making a view. */
const SHORT_BYTES = 1024;

/** Moves on four bytes at a time while all lie from 0x20 to 0x7e. */
function skipPrintable(words: DataView, from: number, end: number): number {
  let at = from;
  for (; at + 4 <= end; at += 4) {
    const word = words.getInt32(at, true);
    if ((((word - 0x20202020) | (word + 0x01010101)) & 0x80808080) !== 0) break;
  }
  return at;
}

/**
 * Hand-made LLRs such as ±3.3 are printable in every byte. Their top bytes give them away: those of
 * magnitudes from 0.0005 to 8e9 are none of the digits and separators that a list is full of.
 */
function isFloatPattern(bytes: Uint8Array, end: number): boolean {
  if (bytes.length % 4 !== 0 || bytes.length < 16) return false;
  for (let at = 3; at < end; at += 4) {
    const top = bytes[at] & 0x7f;
    if (top < 0x3a || top > 0x4f) return false;
  }
  return true;
}

/** Whether the bytes are text, judged by the first `most` of them. */
export function isText(bytes: Uint8Array, most = bytes.length): boolean {
  const end = Math.min(bytes.length, most);
  const encoding = detectEncoding(bytes);
  if (encoding === undefined || encoding === "utf-8") {
    const words = end > SHORT_BYTES && new DataView(bytes.buffer, bytes.byteOffset, end);
    for (let at = 0; at < end; at++) {
      if (words && at % 4 === 0) at = skipPrintable(words, at, end);
      if (at < end && isControl(bytes[at]))
        return bytes[at] === DOS_END_OF_FILE && at === bytes.length - 1;
    }
    return end > 0 && !isFloatPattern(bytes, end);
  }
  // Floats can open with a byte-order mark or alternate with zeros, but text is mostly ASCII.
  const step = encoding === "utf-32" ? 4 : 2;
  const bigEndian = encoding === "utf-16be" || (step === 4 && bytes[0] === 0);
  const buffer = bufferOf(bytes);
  let ascii = 0;
  for (let at = 0; at + step <= end; at += step) {
    const code = bigEndian ? buffer.readUIntBE(at, step) : buffer.readUIntLE(at, step);
    if (isControl(code)) return code === DOS_END_OF_FILE && at === bytes.length - step;
    if (code < 0x80) ascii++;
  }
  return bytes.length % step === 0 && 2 * ascii * step > end;
}
