/** The one place where bytes become text. */

import { isUtf8 } from "node:buffer";
import { bufferOf } from "../kernels/arrays/ndarray.ts";
import { refuse } from "./errors.ts";

export type TextEncoding = "utf-8" | "utf-16le" | "utf-16be" | "utf-32";

/** Enough characters that numbers in binary do not pass for UTF-16 by chance. */
const PROBE_BYTES = 64;

/** The encoding that a byte-order mark declares. */
export function markedEncoding(bytes: Uint8Array): TextEncoding | undefined {
  const [a, b, c, d] = [bytes[0], bytes[1], bytes[2], bytes[3]];
  if (a === 0xef && b === 0xbb && c === 0xbf) return "utf-8";
  if (a === 0xff && b === 0xfe) return c === 0 && d === 0 ? "utf-32" : "utf-16le";
  if (a === 0xfe && b === 0xff) return "utf-16be";
  if (a === 0 && b === 0 && c === 0xfe && d === 0xff) return "utf-32";
  return undefined;
}

/** UTF-16 without a mark shows itself by the zero beside every Latin character. */
function unmarkedUtf16(bytes: Uint8Array): TextEncoding | undefined {
  if (bytes.length < 2 || bytes.length % 2 !== 0) return undefined;
  const zero = bytes[0] === 0 ? 0 : 1;
  for (let at = 0; at < Math.min(bytes.length, PROBE_BYTES); at += 2) {
    if (bytes[at + zero] !== 0 || bytes[at + 1 - zero] === 0) return undefined;
  }
  return zero === 0 ? "utf-16be" : "utf-16le";
}

/** The encoding that the first bytes declare or betray, if any. */
export function detectEncoding(bytes: Uint8Array): TextEncoding | undefined {
  return markedEncoding(bytes) ?? unmarkedUtf16(bytes);
}

/**
 * Decodes UTF-8 or UTF-16 and drops the byte-order mark. Anything else is read as Latin-1: our text
 * formats hold their data in ASCII, which the legacy code pages share, so a wrong guess can only
 * garble a comment.
 */
export function decodeText(bytes: Uint8Array, field: string): string {
  const encoding = detectEncoding(bytes);
  if (encoding === "utf-32") refuse(field, `${field} is UTF-32 text. Save it as UTF-8.`);
  if (encoding === undefined && !isUtf8(bytes)) {
    return bufferOf(bytes).toString("latin1");
  }
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const name = encoding?.toUpperCase();
    return refuse(field, `${field} starts as ${name} text, but the rest is not. Save it as UTF-8.`);
  }
}

/** For a parser that reads bytes: the same text with no mark, and with ASCII as single bytes. */
export function asciiCompatible(bytes: Uint8Array, field: string): Uint8Array {
  const encoding = detectEncoding(bytes);
  if (encoding === "utf-8") return bytes.subarray(3);
  return encoding ? Buffer.from(decodeText(bytes, field)) : bytes;
}
