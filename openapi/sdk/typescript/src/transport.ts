/** One request over HTTP: its body, its retries, and assets by hash. */
import type { Client as FetchClient } from "openapi-fetch";
import { toJson } from "./assets.ts";
import { SoftbitError } from "./errors.ts";
import { blobOf, readNpz, writeArk, writeNpy } from "./files.ts";
import type { components, paths } from "./generated/api.ts";
import type { Answer } from "./operation.ts";
import type { Request, Value } from "./request.ts";

interface Outcome<T> {
  readonly data?: T;
  readonly error?: unknown;
  readonly response: Response;
}

/** The generated types know each path's JSON, where this layer sends binary to any of them. */
type Post = (path: string, init: object) => Promise<Outcome<ArrayBuffer>>;

const LONGEST_IN_QUERY = 256;
const MOST_HASHES = 4096;
const FIRST_DELAY_MS = 250;
const LONGEST_DELAY_MS = 30_000;
/** A server may close an idle connection just as it is reused. No request has side effects. */
const DROPPED = ["ECONNRESET", "EPIPE", "UND_ERR_SOCKET"];

function errorOf({ error = "", response: { status } }: Outcome<unknown>): SoftbitError {
  const { detail, errors } = Object(error) as Partial<components["schemas"]["Problem"]>;
  if (detail)
    return new SoftbitError(
      detail,
      status,
      errors?.map(({ field }) => field),
    );
  const text = typeof error === "string" ? error : JSON.stringify(error);
  return new SoftbitError(`HTTP ${status}: ${text.slice(0, 200)}`, status);
}

/** The jitter keeps clients that were refused together from returning together. */
function pause(attempt: number, retryAfter: number, signal?: AbortSignal): Promise<void> {
  const backoff = Math.min(FIRST_DELAY_MS * 2 ** attempt, LONGEST_DELAY_MS);
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, Math.max(1000 * retryAfter, backoff) * (1 + Math.random() / 4));
    signal?.addEventListener("abort", end);
  });
}

function encode(value: Value): Blob {
  if (value instanceof Blob) return value;
  return ArrayBuffer.isView(value) ? writeNpy(value) : writeArk(value);
}

export class Transport {
  readonly #post: Post;
  readonly #retries: number;
  readonly #sentHashes = new Set<string>();

  constructor(http: FetchClient<paths>, retries: number) {
    this.#post = http.POST as Post;
    this.#retries = retries;
  }

  async retrying<T>(
    ask: () => Promise<Outcome<T>>,
    signal?: AbortSignal,
  ): Promise<{ data: T; headers: Headers }> {
    for (let attempt = 0; ; attempt++) {
      signal?.throwIfAborted();
      const isLast = attempt >= this.#retries;
      const outcome = await ask().catch((error) => {
        if (isLast || !DROPPED.includes(error?.cause?.code)) throw error;
      });
      if (outcome) {
        const { ok, status, headers } = outcome.response;
        if (ok) return { data: outcome.data as T, headers };
        if (isLast || (status !== 429 && status !== 503)) throw errorOf(outcome);
      }
      await pause(attempt, Number(outcome?.response.headers.get("Retry-After")) || 0, signal);
    }
  }

  async send(request: Request): Promise<Answer> {
    const hashes = await Promise.all(
      Object.entries(request.assets).map(
        async ([name, asset]) => [name, await asset.hash()] as const,
      ),
    );
    const named = new Map(hashes.filter(([, hash]) => this.#sentHashes.has(hash)));
    const answer = await this.#exchange(request, named).catch((error) => {
      if (error?.status !== 409 || named.size === 0) throw error;
      return this.#exchange(request, new Map());
    });
    if (this.#sentHashes.size > MOST_HASHES) this.#sentHashes.clear();
    for (const [, hash] of hashes) this.#sentHashes.add(hash);
    return answer;
  }

  async #exchange(request: Request, named: ReadonlyMap<string, string>): Promise<Answer> {
    const { operation, inputs, assets, scalars, signal } = request;
    const query: Record<string, string> = { format: "npz" };
    const parts = new Map(Object.entries(inputs).map(([name, value]) => [name, encode(value)]));
    for (const [name, { file }] of Object.entries(assets)) {
      const hash = named.get(name);
      if (hash) query[`${name}Ref`] = hash;
      else parts.set(name, file);
    }
    for (const [name, value] of Object.entries(scalars)) {
      const text = typeof value === "object" ? toJson(value) : `${value}`;
      if (name === "state" || text.length > LONGEST_IN_QUERY) parts.set(name, blobOf([text]));
      else query[name] = text;
    }
    const form = new FormData();
    for (const [name, part] of parts) form.append(name, part);
    const [first] = Object.keys(operation.inputs);
    // The server reads a bare .npy body in place, where it copies the parts of a form.
    const isBare = parts.size === 1 && ArrayBuffer.isView(inputs[first]);
    const init = {
      params: { query },
      body: isBare ? parts.get(first) : parts.size > 0 ? form : undefined,
      bodySerializer: (body: unknown) => body,
      headers: isBare ? { "Content-Type": "application/x-npy" } : {},
      parseAs: "arrayBuffer",
      signal,
    };
    const { data, headers } = await this.retrying(() => this.#post(operation.path, init), signal);
    return {
      outputs: readNpz(data),
      failed: Number(headers.get("Softbit-Failed")),
      warnings: JSON.parse(headers.get("Softbit-Warnings") ?? "[]"),
    };
  }
}
