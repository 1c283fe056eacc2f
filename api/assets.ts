/** Parsed assets, kept under the hash of their bytes. Losing one costs time, never correctness. */
import { createHash } from "node:crypto";
import { readFile, realpath, stat } from "node:fs/promises";
import { resolve, sep } from "node:path";
import { setImmediate } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import { refuse } from "../handlers/errors.ts";
import type { FileLimits } from "../handlers/file-limits.ts";
import type { AssetSpec } from "../handlers/operation.ts";
import { quote } from "../handlers/wording.ts";
import { readAssetFile } from "./formats/asset-file.ts";

const HASH_PREFIX = "sha256:";
/** About a millisecond's worth. */
const HASHED_AT_ONCE = 1 << 20;
const MAX_ENTRIES = 4096;

/** In stretches, because `subtle.digest` first copies all of its input on the event loop. */
export async function hashOf(bytes: Uint8Array): Promise<string> {
  const hash = createHash("sha256");
  for (let at = 0; at < bytes.length; at += HASHED_AT_ONCE) {
    if (at > 0) await setImmediate();
    hash.update(bytes.subarray(at, at + HASHED_AT_ONCE));
  }
  return HASH_PREFIX + hash.digest("hex");
}

export class AssetStore {
  readonly #folder: string | undefined;
  readonly #limits: FileLimits;
  readonly #cache: LRUCache<string, { readonly asset: unknown }>;
  /** Loads under way, so that requests that arrive together parse once. */
  readonly #loading = new Map<string, Promise<unknown>>();
  /** Two specs may parse the same bytes differently, so each has its own keys. */
  readonly #specs: AssetSpec<unknown>[] = [];

  /** `folder` is a real path, with no links in it. */
  constructor(folder: string | undefined, maxBytes: number, limits: FileLimits) {
    this.#limits = limits;
    this.#folder = folder;
    this.#cache = new LRUCache({ max: MAX_ENTRIES, maxSize: maxBytes });
  }

  /** An asset that came in the request. Only the same caller can name it by its hash later. */
  sent(
    spec: AssetSpec<unknown>,
    field: string,
    bytes: Uint8Array,
    hash: string,
    caller: number,
  ): Promise<unknown> {
    return this.#load(spec, field, this.#key(spec, caller, hash), async () => bytes, hash);
  }

  async named(
    spec: AssetSpec<unknown>,
    field: string,
    reference: string,
    caller: number,
  ): Promise<unknown> {
    const name = `${field}Ref`;
    if (!reference.startsWith(HASH_PREFIX)) return this.#fromFolder(spec, field, reference);
    if (!/^sha256:[\da-f]{64}$/i.test(reference)) {
      refuse(name, `${name} is ${quote(reference)}, but a hash is sha256: and 64 hex digits.`);
    }
    const entry = this.#cache.get(this.#key(spec, caller, reference.toLowerCase()));
    if (entry) return entry.asset;
    const message = `${name} is a hash that this server does not hold. Send ${field} itself again.`;
    return refuse(name, message, "unknown-asset");
  }

  async #fromFolder(spec: AssetSpec<unknown>, field: string, file: string): Promise<unknown> {
    const name = `${field}Ref`;
    if (this.#folder === undefined) {
      refuse(name, `${name} names a file, but the server was started without --assets.`);
    }
    const inside = this.#folder.endsWith(sep) ? this.#folder : this.#folder + sep;
    const asked = resolve(inside, file);
    // Links are followed before the second check. Every miss reads alike, to reveal no other file.
    const path = asked.startsWith(inside) ? await realpath(asked).catch(() => "") : "";
    const found = path.startsWith(inside) ? await stat(path).catch(() => undefined) : undefined;
    if (!found?.isFile()) {
      refuse(name, `${name} is ${quote(file)}, which is not a file in the assets folder.`);
    }
    const key = this.#key(spec, "folder", `${found.size} ${found.mtimeMs} ${path}`);
    return this.#load(spec, field, key, () => readFile(path));
  }

  #key(spec: AssetSpec<unknown>, owner: number | "folder", identity: string): string {
    if (!this.#specs.includes(spec)) this.#specs.push(spec);
    return `${this.#specs.indexOf(spec)} ${owner} ${identity}`;
  }

  async #load(
    spec: AssetSpec<unknown>,
    field: string,
    key: string,
    read: () => Promise<Uint8Array>,
    hash?: string,
  ): Promise<unknown> {
    const entry = this.#cache.get(key);
    if (entry) return entry.asset;
    const parse = async (): Promise<unknown> => {
      const source = await readAssetFile(await read(), field, spec.isArray, this.#limits);
      const asset = await spec.load(source, field, hash && `${field} ${hash}`);
      this.#cache.set(key, { asset }, { size: Math.max(1, Math.ceil(spec.size(asset))) });
      return asset;
    };
    let loading = this.#loading.get(key);
    if (!loading) {
      loading = parse().finally(() => this.#loading.delete(key));
      this.#loading.set(key, loading);
    }
    return loading;
  }
}
