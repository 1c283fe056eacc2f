/** Long copies, in short turns that leave the event loop free in between. */

import { setImmediate as nextTurn } from "node:timers/promises";
import { allocate } from "../kernels/buffers.ts";

/** Bytes `from` up to `to` of each of an array's rows. */
export interface RowPart {
  readonly data: Uint8Array;
  readonly from: number;
  readonly to: number;
}

/** About a millisecond of copying into fresh pages. */
const TURN_BYTES = 1 << 20;
/** Starting a copy costs as much as this many bytes of it. */
const CALL_BYTES = 256;

async function copyRows<T extends Uint8Array>(
  parts: readonly RowPart[],
  rows: number,
  result: T,
): Promise<T> {
  let [at, spent] = [0, 0];
  for (let row = 0; row < rows; row++) {
    for (const { data, from, to } of parts) {
      const start = row * (data.length / rows);
      for (let next = from; next < to; next += TURN_BYTES) {
        const piece = data.subarray(start + next, start + Math.min(next + TURN_BYTES, to));
        result.set(piece, at);
        at += piece.length;
        spent += piece.length + CALL_BYTES;
        if (spent < TURN_BYTES) continue;
        spent = 0;
        await nextTurn();
      }
    }
  }
  return result;
}

/** Each row of the result is the same row's parts, one after another. */
export function gatherRows(parts: readonly RowPart[], rows: number): Promise<Uint8Array> {
  const rowBytes = parts.reduce((sum, { from, to }) => sum + to - from, 0);
  return copyRows(parts, rows, allocate(rows * rowBytes));
}

export function lengthOf(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, { length }) => sum + length, 0);
}

/** The result is alone in its buffer, so a worker can take it. */
export function concatWithPauses(parts: readonly Uint8Array[]): Promise<Buffer> {
  const whole = parts.map((data) => ({ data, from: 0, to: data.length }));
  return copyRows(whole, 1, Buffer.allocUnsafeSlow(lengthOf(parts)));
}
