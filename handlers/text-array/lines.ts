/** The lines of a text that lists values, and what its reader is told. */
import type { CommonFields } from "../common-fields.ts";

export interface TextOptions
  extends Pick<CommonFields, "decimalMark" | "headerRows" | "indexColumn" | "bitText"> {
  /** What the input holds. Bits under `packed` are bytes. */
  readonly holds: "bits" | "bytes" | "whole" | "real" | "complex";
  /** The lengths that the settings allow for a frame of bits. */
  readonly frames?: readonly number[];
  /** The values are bound for float32. */
  readonly single?: boolean;
}

/** A line that is neither blank nor a comment. */
export interface Line {
  readonly start: number;
  /** Counted from 1, as an editor does. */
  readonly number: number;
  /** Trimmed, and only its start if it is long. */
  readonly text: string;
  readonly isCut: boolean;
}

export const LF = 0x0a;
export const CR = 0x0d;
const PROBED_LINES = 128;
const PROBED_BYTES = 4096;

export const isLineEnd = (byte: number): boolean => byte === LF || byte === CR;

export function lineEnd(bytes: Uint8Array, from: number): number {
  let at = from;
  while (at < bytes.length && !isLineEnd(bytes[at])) at++;
  return at;
}

/** The start of the line after the one that ends at `end`. */
export function nextLine(bytes: Uint8Array, end: number): number {
  return end + (end + 1 < bytes.length && bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1);
}

/** The bytes of the space at `at`, if any: no-break and zero-width ones too, and DOS's end of file. */
export function blankLength(bytes: Uint8Array, at: number): number {
  if (at >= bytes.length) return 0;
  const byte = bytes[at];
  if (byte <= 0x20) return isLineEnd(byte) ? 0 : 1;
  if (byte < 0xa0) return 0;
  if (byte === 0xa0) return 1;
  if (byte === 0xc2) return bytes[at + 1] === 0xa0 ? 2 : 0;
  const three = (byte << 16) | (bytes[at + 1] << 8) | bytes[at + 2];
  return (three >= 0xe28080 && three <= 0xe2808b) || three === 0xe280af || three === 0xefbbbf
    ? 3
    : 0;
}

export function skipSpaces(bytes: Uint8Array, from: number): number {
  let at = from;
  for (let step = blankLength(bytes, at); step > 0; step = blankLength(bytes, at)) at += step;
  return at;
}

/** A spreadsheet's #DIV/0!, #N/A or #### is a cell, and its row must not vanish as a comment. */
const CELL_ERROR = /^#([A-Z][A-Z/0]*[!?]|N\/?[AV]\b|#{2,}[,;\t])/;

export function startsComment(bytes: Buffer, at: number): boolean {
  if (bytes[at] === 0x25 || (bytes[at] === 0x2f && bytes[at + 1] === 0x2f)) return true;
  if (bytes[at] !== 0x23) return false;
  const next = bytes[at + 1];
  const mayBeError = next === 0x23 || (next >= 0x41 && next <= 0x5a);
  return !mayBeError || !CELL_ERROR.test(bytes.toString("latin1", at, at + 24));
}

/** Whether the line at `start` is blank, a comment, or a spreadsheet's row of empty cells. */
export function holdsNothing(bytes: Buffer, start: number): boolean {
  let at = skipSpaces(bytes, start);
  if (at < bytes.length && startsComment(bytes, at)) return true;
  while (at < bytes.length && (bytes[at] === 0x2c || bytes[at] === 0x3b || bytes[at] === 0x22)) {
    at = skipSpaces(bytes, at + 1);
  }
  return at >= bytes.length || isLineEnd(bytes[at]);
}

/** The first lines after `skipped` ones, from which the text's form is told. */
export function probeLines(bytes: Buffer, skipped: number): Line[] {
  const lines: Line[] = [];
  let seen = 0;
  for (let start = 0, number = 1; start < bytes.length && lines.length < PROBED_LINES; number++) {
    const end = lineEnd(bytes, start);
    if (!holdsNothing(bytes, start) && seen++ >= skipped) {
      const whole = bytes.toString("utf8", start, Math.min(end, start + PROBED_BYTES));
      const text = whole.replace(/[\u200b\ufeff]/g, "").replace(/\s(#\s|%|\/\/).*/, "");
      lines.push({ start, number, text: text.trim(), isCut: end > start + PROBED_BYTES });
    }
    start = nextLine(bytes, end);
  }
  return lines;
}
