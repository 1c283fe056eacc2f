import { busy } from "../problem.ts";

/** A token bucket for each API key, which holds one second's requests. */
export class RateLimit {
  readonly #perSecond: number;
  /** When each bucket will be full again. */
  readonly #fullAt: Float64Array;

  constructor(perSecond: number, keys: number) {
    this.#perSecond = perSecond;
    this.#fullAt = new Float64Array(keys);
  }

  /** Throws if the caller is over its rate. A server without keys has no such limit. */
  spend(caller: number, now: number): void {
    if (this.#fullAt.length === 0) return;
    const backlog = Math.max(this.#fullAt[caller] - now, 0) + 1000 / this.#perSecond;
    if (backlog > 1000) {
      throw busy(`This key is over its rate: maxKeyRequestsPerSecond is ${this.#perSecond}.`);
    }
    this.#fullAt[caller] = now + backlog;
  }
}
