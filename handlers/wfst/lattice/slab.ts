/** Working arrays. Small ones share one buffer, since fresh memory costs more than filling them. */

const SLAB_BYTES = 1 << 20;
const MOST_SHARED_BYTES = SLAB_BYTES >> 3;
const slab = new ArrayBuffer(SLAB_BYTES);
const slabBytes = new Uint8Array(slab);
/** It counts as full outside `inSlab`. */
let used = SLAB_BYTES;

interface Kind<T> {
  new (buffer: ArrayBuffer, offset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
}

/** `work` is synchronous, and returns no array from `zeros`: the next call writes over them. */
export function inSlab<T>(work: () => T): T {
  used = 0;
  try {
    return work();
  } finally {
    slabBytes.fill(0, 0, used);
    used = SLAB_BYTES;
  }
}

export function zeros<T>(kind: Kind<T>, length: number): T {
  const bytes = kind.BYTES_PER_ELEMENT * length;
  if (bytes > MOST_SHARED_BYTES || used + bytes >= SLAB_BYTES) {
    return new kind(new ArrayBuffer(bytes), 0, length);
  }
  const array = new kind(slab, used, length);
  used += (bytes + 7) & ~7;
  return array;
}
