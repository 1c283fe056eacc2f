/** What a search leaves behind, as records.h defines it: where each field lies in its record. */

export const RECORD_WORDS = 6;
export const RECORD_BYTES: number = 4 * RECORD_WORDS;

export const NODE = { state: 0, frame: 1, cost: 2, back: 3, arc: 4, acoustic: 5 } as const;
export const LINK = { from: 0, to: 1, step: 2, arc: 3, slack: 4, acoustic: 5 } as const;

/** The rounds of epsilon arcs that one frame may take. */
export const MOST_ROUNDS = 1024;
/** As in frame.h: the epsilon arcs that one frame may visit. */
export const MOST_CLOSURE_ARCS: number = 2 ** 26;

/** A view of some bytes, which start on a multiple of four. */
export function integersIn({ buffer, byteOffset, length }: Uint8Array): Int32Array {
  return new Int32Array(buffer, byteOffset, length / 4);
}

export function wordsIn(bytes: Uint8Array): [whole: Int32Array, real: Float32Array] {
  return [integersIn(bytes), new Float32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4)];
}
