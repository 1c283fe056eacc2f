/**
 * The circular buffer of TS 36.212 5.1.4.1. Its dummy and filler bits are never sent, so the kernels
 * hold it without them: a *place* counts only the bits that can be sent.
 */
import { LRUCache } from "lru-cache";
import { blockSizeOf, interleaverOf } from "./interleaver.ts";

export const STREAMS = 3;
/** The two encoders' twelve tail bits are shared out among the streams. */
export const TAIL = 4;
const COLUMNS = 32;

export interface TurboCode {
  /** The block's bits: its CRC is included, and filler is not. */
  readonly k: number;
  /** Without it the streams' bits are sent in turn, and `rv` and `bufferLength` mean nothing. */
  readonly rateMatching: boolean;
  readonly rv: number;
  /** Ncb. Dummy and filler bits count towards it. */
  readonly bufferLength: number;
}

export type CodeTables = {
  readonly interleaver: Int32Array;
  /** [3, K + 4]: the place of each stream's bits. Filler gets the place after the last. */
  readonly places: Int32Array;
  /**
   * [2, 32]: where each column of the sub-block interleaver would start if all of it were sent. The
   * first half is for stream 0, and the second for the other two, which are interlaced.
   */
  readonly columns: Int32Array;
};

interface Layout {
  readonly tables: CodeTables;
  /** How many places come before each position of the standard's buffer. */
  readonly placesBefore: Uint16Array;
}

const rowsOf = (k: number): number => Math.ceil((blockSizeOf(k) + TAIL) / COLUMNS);

/** KΠ: one stream's share of the buffer. */
export const subBlockLength = (k: number): number => COLUMNS * rowsOf(k);

/** The codeword's bits, less the filler of streams 0 and 1. */
export const codewordLength = (k: number): number => blockSizeOf(k) + 2 * k + STREAMS * TAIL;

/** Table 5.1.4-1 reverses the five bits of a column's number. */
const columnAt = (turn: number): number =>
  ((turn & 1) << 4) | ((turn & 2) << 2) | (turn & 4) | ((turn & 8) >> 2) | (turn >> 4);

function layOut(k: number, rateMatching: boolean): Layout {
  const [size, rows, padded] = [blockSizeOf(k), rowsOf(k), subBlockLength(k)];
  const length = size + TAIL;
  const places = new Int32Array(STREAMS * length).fill(codewordLength(k));
  const columns = new Int32Array(2 * COLUMNS);
  const placesBefore = new Uint16Array(STREAMS * padded + 1);
  let [place, position] = [0, 0];
  const add = (stream: number, bit: number): void => {
    if (bit >= (stream < 2 ? size - k : 0)) places[stream * length + bit] = place++;
    placesBefore[++position] = place;
  };
  if (rateMatching) {
    const dummies = padded - length;
    for (let turn = 0; turn < COLUMNS; turn++) {
      const column = columnAt(turn);
      for (let at = column; at < padded; at += COLUMNS) add(0, at - dummies);
      columns[column] = place - rows;
    }
    for (let turn = 0; turn < COLUMNS; turn++) {
      const column = columnAt(turn);
      for (let at = column; at < padded; at += COLUMNS) {
        add(1, at - dummies);
        add(2, ((at + 1) % padded) - dummies);
      }
      // The last column of stream 2 wraps round to a dummy bit.
      columns[COLUMNS + column] = place - 2 * rows + (column === COLUMNS - 1 ? 1 : 0);
    }
  } else {
    for (let at = 0; at < places.length; at++) add(at % STREAMS, Math.floor(at / STREAMS));
  }
  return { tables: { interleaver: interleaverOf(size), places, columns }, placesBefore };
}

const layouts = new LRUCache<string, Layout>({ max: 64 });

export interface CircularBuffer {
  readonly tables: { readonly id: string; readonly arrays: CodeTables };
  /** The places within Ncb. */
  readonly sendable: number;
  /** The place at which a transmission starts. */
  readonly start: number;
}

export function circularBuffer({ k, rateMatching, rv, bufferLength }: TurboCode): CircularBuffer {
  const id = `turbo ${k} ${rateMatching}`;
  const layout = layouts.get(id) ?? layOut(k, rateMatching);
  layouts.set(id, layout);
  const tables = { id, arrays: layout.tables };
  if (!rateMatching) return { tables, sendable: codewordLength(k), start: 0 };
  const rows = rowsOf(k);
  const k0 = rows * (2 * Math.ceil(bufferLength / (8 * rows)) * rv + 2);
  const sendable = layout.placesBefore[bufferLength];
  return { tables, sendable, start: layout.placesBefore[k0 % bufferLength] % sendable };
}
