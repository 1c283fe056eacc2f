import { buffers, discard, POOLED_BYTES } from "../../kernels/buffers.ts";

/** A request of many jobs must not keep all that they wrote until its end. */
const MOST_JOB_OUTPUTS = 8;

/** The large buffers that nobody needs once a request's jobs have settled and its reply has gone out. */
export class Lease {
  #borrowed: ArrayBufferView[] | undefined;
  #owned: ArrayBufferLike[] | undefined;

  /** Memory that may be the pool's. If it is not, it is left alone. */
  borrow(view: ArrayBufferView): void {
    if (view.byteLength < POOLED_BYTES) return;
    this.#borrowed ??= [];
    this.#borrowed.push(view);
  }

  borrowJobOutput(view: ArrayBufferView): void {
    if ((this.#borrowed?.length ?? 0) < MOST_JOB_OUTPUTS) this.borrow(view);
  }

  /** Memory that a worker thread made for this request alone. */
  own(view: ArrayBufferView): void {
    if (view.byteLength < POOLED_BYTES) return;
    this.#owned ??= [];
    this.#owned.push(view.buffer);
  }

  end(): void {
    for (const view of this.#borrowed ?? []) buffers.give(view);
    for (const buffer of this.#owned ?? []) discard(buffer);
    this.#borrowed = this.#owned = undefined;
  }
}
