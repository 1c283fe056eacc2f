/** Reuses the buffers of large bodies: fresh memory costs a page fault for every 4 KiB. */
import { MessageChannel } from "node:worker_threads";

const MAX_IDLE_BYTES = 128 << 20;
const IDLE_MS = 5000;

const nowhere = new MessageChannel().port1;
nowhere.close();

/**
 * Frees a buffer now, by handing it to a closed port. The collector would leave it for long enough
 * to pass a cap on memory, and each chunk of an upload would land on fresh pages.
 */
export function discard({ buffer, length }: Buffer): void {
  if (buffer.byteLength === length) nowhere.postMessage(null, [buffer as ArrayBuffer]);
}

/** Four sizes to each doubling, so that at most a fifth of a buffer is waste. */
function sizeClass(bytes: number): number {
  const step = 2 ** Math.max(Math.floor(Math.log2(bytes)) - 2, 0);
  return Math.ceil(bytes / step) * step;
}

export class BufferPool {
  /** Oldest first. */
  #idle: { readonly buffer: Buffer; readonly since: number }[] = [];
  #idleBytes = 0;
  #sweeper: NodeJS.Timeout | undefined;

  get idleBytes(): number {
    return this.#idleBytes;
  }

  /** At least `bytes` long, not cleared, and alone in its ArrayBuffer. */
  take(bytes: number): Buffer {
    const size = sizeClass(bytes);
    const at = this.#idle.findLastIndex(({ buffer }) => buffer.length === size);
    if (at < 0) return Buffer.allocUnsafeSlow(size);
    this.#idleBytes -= size;
    return this.#idle.splice(at, 1)[0].buffer;
  }

  /** A buffer that went to a worker thread has length 0, and is not kept. */
  give(buffer: Buffer): void {
    if (buffer.length === 0) return;
    if (this.#idleBytes + buffer.length > MAX_IDLE_BYTES) {
      discard(buffer);
      return;
    }
    this.#idle.push({ buffer, since: performance.now() });
    this.#idleBytes += buffer.length;
    this.#sweeper ??= setInterval(() => this.#sweep(), IDLE_MS).unref();
  }

  #sweep(): void {
    const cutoff = performance.now() - IDLE_MS;
    this.#idle = this.#idle.filter(({ since }) => since > cutoff);
    this.#idleBytes = this.#idle.reduce((sum, { buffer }) => sum + buffer.length, 0);
    if (this.#idle.length > 0) return;
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
  }
}
