/**
 * Reuses large buffers. Fresh memory costs a page fault for every 4 KiB, and every 64 MiB that is left
 * to the collector costs a full collection.
 */
import { MessageChannel } from "node:worker_threads";

/** Smaller ones are cheaper to leave to Node. */
export const POOLED_BYTES: number = 1 << 16;
const MAX_IDLE_BYTES = 128 << 20;
const IDLE_MS = 5000;

const nowhere = new MessageChannel().port1;
nowhere.close();

/** Frees a buffer now, by handing it to a closed port. Every view of it becomes empty. */
export function discard(buffer: ArrayBufferLike): void {
  if (buffer instanceof ArrayBuffer && buffer.byteLength > 0) nowhere.postMessage(null, [buffer]);
}

/** Four sizes to each doubling, so that at most a fifth of a buffer is waste. */
function sizeClass(bytes: number): number {
  const step = 2 ** Math.max(Math.floor(Math.log2(bytes)) - 2, 0);
  return Math.ceil(bytes / step) * step;
}

export class BufferPool {
  /** Oldest first. */
  readonly #idle: { readonly buffer: ArrayBuffer; readonly since: number }[] = [];
  /** With the bytes that were asked for. */
  readonly #lent = new WeakMap<ArrayBufferLike, number>();
  #idleBytes = 0;
  #sweeper: NodeJS.Timeout | undefined;

  get idleBytes(): number {
    return this.#idleBytes;
  }

  /** At least `bytes` long, not cleared, and alone in its ArrayBuffer. It need not come back. */
  take(bytes: number): Buffer {
    const size = sizeClass(bytes);
    const at = this.#idle.findLastIndex(({ buffer }) => buffer.byteLength === size);
    const buffer = at < 0 ? Buffer.allocUnsafeSlow(size).buffer : this.#remove(at);
    this.#lent.set(buffer, bytes);
    return Buffer.from(buffer);
  }

  isLent({ buffer }: ArrayBufferView): boolean {
    return this.#lent.has(buffer);
  }

  /** Whether a view is all of its buffer, not counting what we added to reach a size class. */
  isWhole({ buffer, byteOffset, byteLength }: ArrayBufferView): boolean {
    return byteOffset === 0 && byteLength >= (this.#lent.get(buffer) ?? buffer.byteLength);
  }

  /**
   * Takes back the buffer under a view, if it is one of ours and has not gone to a worker thread.
   * Every view of it becomes empty, so one that was kept by mistake shows nothing of the next user.
   */
  give({ buffer }: ArrayBufferView): void {
    const size = buffer.byteLength;
    if (size === 0 || !this.#lent.has(buffer)) return;
    if (size > MAX_IDLE_BYTES) {
      discard(buffer);
      return;
    }
    const moved = structuredClone(buffer as ArrayBuffer, { transfer: [buffer as ArrayBuffer] });
    this.#idle.push({ buffer: moved, since: performance.now() });
    this.#idleBytes += size;
    while (this.#idleBytes > MAX_IDLE_BYTES) discard(this.#remove(0));
    this.#sweeper ??= setInterval(() => this.#sweep(), IDLE_MS).unref();
  }

  #remove(at: number): ArrayBuffer {
    const [{ buffer }] = this.#idle.splice(at, 1);
    this.#idleBytes -= buffer.byteLength;
    return buffer;
  }

  #sweep(): void {
    const cutoff = performance.now() - IDLE_MS;
    while (this.#idle[0]?.since <= cutoff) discard(this.#remove(0));
    if (this.#idle.length > 0) return;
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
  }
}

export const buffers: BufferPool = new BufferPool();

/** Room for results, not cleared. If it ends up in a reply, it is used again once that has gone out. */
export function allocate(bytes: number): Buffer {
  return bytes < POOLED_BYTES ? Buffer.allocUnsafe(bytes) : buffers.take(bytes).subarray(0, bytes);
}
