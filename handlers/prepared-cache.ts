import { LRUCache } from "lru-cache";

const MAX_ENTRIES = 256;

/** For what is quick to make, such as a plan. */
export function remembered<Key, Value>(
  cache: NoInfer<{ get(key: Key): Value | undefined; set(key: Key, value: Value): unknown }>,
  key: Key,
  make: () => Value,
): Value {
  const known = cache.get(key);
  if (known !== undefined) return known;
  const made = make();
  cache.set(key, made);
  return made;
}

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
