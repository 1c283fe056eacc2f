/** Zeroed arrays. Small ones share a buffer, since a buffer of its own costs more than filling one. */

const SLAB_BYTES = 1 << 17;
const MOST_SHARED_BYTES = SLAB_BYTES >> 3;
let slab = new ArrayBuffer(0);
let used = 0;

interface Kind<T> {
  new (buffer: ArrayBuffer, offset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
}

export function zeros<T>(kind: Kind<T>, length: number): T {
  const bytes = kind.BYTES_PER_ELEMENT * length;
  if (bytes > MOST_SHARED_BYTES) return new kind(new ArrayBuffer(bytes), 0, length);
  // A worker thread's result may have taken the slab along, which leaves it empty.
  if (used + bytes >= slab.byteLength) [slab, used] = [new ArrayBuffer(SLAB_BYTES), 0];
  const array = new kind(slab, used, length);
  used += (bytes + 7) & ~7;
  return array;
}
