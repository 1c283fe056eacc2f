import { LRUCache } from "lru-cache";

const MAX_ENTRIES = 256;

/** Results of slow preparation, bounded in bytes. Callers that ask at once share one computation. */
export class PreparedCache<T extends object> {
  readonly #ready: LRUCache<string, T>;
  readonly #pending = new Map<string, Promise<T>>();

  constructor(maxBytes: number, bytesOf: (value: T) => number) {
    this.#ready = new LRUCache({
      max: MAX_ENTRIES,
      maxSize: maxBytes,
      sizeCalculation: (value) => Math.max(bytesOf(value), 1),
    });
  }

  get(key: string, prepare: () => Promise<T>): T | Promise<T> {
    return this.#ready.get(key) ?? this.#pending.get(key) ?? this.#start(key, prepare);
  }

  #start(key: string, prepare: () => Promise<T>): Promise<T> {
    const pending = prepare()
      .then((value) => {
        this.#ready.set(key, value);
        return value;
      })
      .finally(() => this.#pending.delete(key));
    this.#pending.set(key, pending);
    return pending;
  }
}
