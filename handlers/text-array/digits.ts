/** Bits and bytes written as runs of binary or hexadecimal digits, a row to a frame. */
import { type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { refuse } from "../errors.ts";
import { quote } from "../wording.ts";
import {
  blankLength,
  holdsNothing,
  isLineEnd,
  type Line,
  lineEnd,
  nextLine,
  startsComment,
  type TextOptions,
} from "./lines.ts";

export interface Digits {
  readonly first: Line;
  /** The bits of a digit. */
  readonly bits: 1 | 4;
}

const SEPARATORS = /[\s,;:_"']+/;
const SEPARATOR = 16;
const VALUES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  if (/[\da-f]/i.test(character)) return Number.parseInt(character, 16);
  return byte < 0x80 && SEPARATORS.test(character) ? SEPARATOR : 255;
});

const runsOf = ({ text }: Line): string[] => text.split(SEPARATORS).filter((run) => run !== "");

/** Undefined where the text lists numbers. */
export function findDigits(
  probed: readonly Line[],
  field: string,
  options: TextOptions,
): Digits | undefined {
  const { bitText, holds } = options;
  if (bitText === "numbers" || (holds !== "bits" && holds !== "bytes")) return undefined;
  const isDigits = (line: Line): boolean =>
    runsOf(line).every((run) => /^(0x[\da-f]*|[\da-f]+)$/i.test(run));
  const at = options.headerRows === undefined ? Math.max(probed.findIndex(isDigits), 0) : 0;
  const lines = probed.slice(at);
  const [first] = lines;
  if (bitText) return { first, bits: bitText === "hex" ? 4 : 1 };
  // Lines above the digits must be headings, which hold a letter and do not start as numbers do.
  if (!probed.slice(0, at).every(({ text }) => /^"?\p{L}|^[-=]{3}/u.test(text))) return undefined;
  const rows = lines
    .filter(isDigits)
    .map((line) =>
      runsOf(line).slice(0, line.isCut && SEPARATORS.test(line.text) ? -1 : undefined),
    );
  const runs = rows.flat();
  const some = (pattern: RegExp): boolean => runs.some((run) => pattern.test(run));
  if (!isDigits(first) || !some(/../)) return undefined;
  if (some(/^0x/i)) return { first, bits: 4 };
  if (runs.every((run) => /^(0b)?[01]+$/.test(run))) {
    if (holds === "bits") {
      // One stray 10 or 11 among single bits is a mistake.
      const isList =
        runs.filter((run) => run.length === 1).length > rows.length ||
        (!some(/.../) && some(/^.$/));
      return isList ? undefined : { first, bits: 1 };
    }
    if (!some(/^0.|..../)) return undefined;
    const cause = `${field} is ${quote(first.text)}, which could be binary or hexadecimal`;
    refuse(field, `${cause}. Set bitText to binary or hex.`);
  }
  const isRegular = rows.every(
    (row) => row.every((run) => run.length % 2 === 0) || (row.length === 1 && row[0].length > 2),
  );
  if (!isRegular || !some(/[a-f]|^0.|..../i) || runs.every((run) => /^\de0+$/i.test(run)))
    return undefined;
  // A long run of bits with a slip in it must not pass for hexadecimal.
  const digits = runs.join("");
  if (
    digits.length >= 8 &&
    4 * digits.replace(/[01]/g, "").length < digits.length &&
    holds === "bits"
  ) {
    const cause = `${field} is mostly 0 and 1, but also has ${quote(/[^01]/.exec(digits)?.[0])}`;
    refuse(field, `${cause}. If it is hexadecimal, set bitText=hex.`);
  }
  return { first, bits: 4 };
}

export function readDigits(
  bytes: Buffer,
  field: string,
  { first, bits }: Digits,
  options: TextOptions,
): NdArray {
  const { frames = [] } = options;
  const valueBits = options.holds === "bytes" ? 8 : 1;
  const values = new Uint8Array(Math.ceil((bytes.length * bits) / valueBits));
  const prefix = bits === 4 ? 0x78 : 0x62;
  let [count, rows, width, unevenAt] = [0, 0, 0, 0];
  for (let at = first.start, line = first.number; at < bytes.length; line++) {
    const rowStart = count;
    const isEmpty = holdsNothing(bytes, at);
    for (
      let run = 0, prefixed = false;
      !isEmpty && at < bytes.length && !isLineEnd(bytes[at]);
      at++
    ) {
      const digit = VALUES[bytes[at]];
      if (run === 0 && digit === 0 && (bytes[at + 1] | 0x20) === prefix) {
        at++;
        prefixed = true;
        // C writes the byte 0x05 as 0x5.
        if (bits === 4 && valueBits === 8 && !(VALUES[bytes[at + 2]] < 16)) count += 4;
      } else if (digit < 1 << bits) {
        run++;
        if (valueBits === 8) values[Math.floor(count / 8)] |= digit << (8 - bits - (count % 8));
        else
          for (let bit = 0; bit < bits; bit++)
            values[count + bit] = (digit >> (bits - 1 - bit)) & 1;
        count += bits;
      } else if (digit === SEPARATOR || blankLength(bytes, at) > 0) {
        at += Math.max(blankLength(bytes, at) - 1, 0);
        if (prefixed && run === 0)
          refuse(field, `${field}, line ${line} has a prefix with no digits.`);
        run = 0;
        prefixed = false;
      } else if (startsComment(bytes, at)) break;
      else {
        const came = quote(bytes.toString("utf8", at, Math.min(at + 8, lineEnd(bytes, at))));
        const rule = `is read as bitText=${bits === 4 ? "hex" : "binary"}`;
        refuse(field, `${field} ${rule}, but line ${line} has ${came}.`);
      }
    }
    at = nextLine(bytes, lineEnd(bytes, at));
    let length = count - rowStart;
    if (length === 0) continue;
    if (length % valueBits !== 0) {
      refuse(field, `${field}, line ${line} has ${length} bits, which are not whole bytes.`);
    }
    // Hexadecimal pads a frame with zeros, to a whole digit or byte.
    const frame = bits === 4 && valueBits === 1 && frames.length === 1 ? frames[0] : length;
    const isPadded = length > frame && length < frame + 8 && length % frame !== 0;
    if (isPadded && !values.subarray(rowStart + frame, count).includes(1)) {
      [count, length] = [rowStart + frame, frame];
    }
    if (rows++ === 0) width = length;
    if (length !== width) unevenAt ||= line;
  }
  const array = values.subarray(0, count / valueBits);
  const isWrapped =
    frames.length > 0 &&
    !frames.some((frame) => Math.ceil(frame / valueBits) * valueBits === width);
  if (rows <= 1 || isWrapped) return ndArray(array);
  if (unevenAt)
    refuse(field, `${field}, line ${unevenAt} is not of ${width} bits, as the first row is.`);
  return ndArray(array, [rows, width / valueBits]);
}
