/** Copies that are too long for one turn of the event loop. */
import { setImmediate } from "node:timers/promises";

/** Copying this much into fresh pages takes a millisecond or two. */
const BYTES_BETWEEN_PAUSES = 1 << 21;

export function lengthOf(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, { length }) => sum + length, 0);
}

/** The result is alone in its buffer, so a worker can take it. */
export async function concatWithPauses(parts: readonly Uint8Array[]): Promise<Buffer> {
  const whole = Buffer.allocUnsafeSlow(lengthOf(parts));
  let [end, pausedAt] = [0, 0];
  for (const part of parts) {
    for (let at = 0; at < part.length; at += BYTES_BETWEEN_PAUSES) {
      const stretch = part.subarray(at, at + BYTES_BETWEEN_PAUSES);
      whole.set(stretch, end);
      end += stretch.length;
      if (end - pausedAt < BYTES_BETWEEN_PAUSES) continue;
      pausedAt = end;
      await setImmediate();
    }
  }
  return whole;
}
