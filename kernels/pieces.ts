/** Cuts long work into pieces, and runs them. */
import { settleAll } from "./job.ts";

const PIECES_AT_ONCE = 256;

/** Items must be of one length: the largest divisor of `count` from `least` to `most`, if any. */
export function largestDivisor(count: number, least: number, most: number): number | undefined {
  for (let length = Math.floor(Math.min(count, most)); length >= Math.max(least, 1); length--) {
    if (count % length === 0) return length;
  }
  return undefined;
}

/**
 * Runs pieces 0 to `count`, a bounded number at a time. A piece is usually a job that writes `into`
 * its place: jobs of one plan share a launch. After a failure it begins no more, and settles those begun.
 */
export async function runPieces(
  count: number,
  run: (piece: number) => Promise<unknown>,
  atOnce = PIECES_AT_ONCE,
): Promise<void> {
  let next = 0;
  const work = async (): Promise<void> => {
    try {
      while (next < count) await run(next++);
    } finally {
      next = count;
    }
  };
  await settleAll(Array.from({ length: Math.min(count, atOnce) }, work));
}
