/** Buffers in shared memory, used again because a fresh one's page faults cost more than a search. */
import { sharedArray } from "../../../kernels/job.ts";

/** Larger ones are held weakly, so they last only as long as they would have as garbage. */
const MOST_HELD_BYTES = 6 << 20;
const MOST_OF_A_SIZE = 16;

type Spare = Pick<WeakRef<Uint8Array>, "deref">;
const bySize = new Map<number, Spare[]>();

/** Not cleared. Callers keep to a few sizes. */
export function take(bytes: number): Uint8Array {
  const spares = bySize.get(bytes);
  while (spares?.length) {
    const buffer = spares.pop()?.deref();
    if (buffer) return buffer;
  }
  return sharedArray(Uint8Array, bytes);
}

export function giveBack(buffer: Uint8Array): void {
  const { length } = buffer;
  if (length === 0) return;
  const spares = bySize.get(length) ?? [];
  bySize.set(length, spares);
  if (spares.length === MOST_OF_A_SIZE) spares.shift();
  spares.push(length > MOST_HELD_BYTES ? new WeakRef(buffer) : { deref: () => buffer });
}
