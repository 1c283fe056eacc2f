/** One operation's way from a query string and a body to a reply. It knows nothing of sockets. */
import { LRUCache } from "lru-cache";
import { type Answer, assetSpecs, BoundOperation } from "../handlers/bound.ts";
import { timeoutField } from "../handlers/common-fields.ts";
import { lengthOf } from "../handlers/concat.ts";
import { refuse } from "../handlers/errors.ts";
import type { Sent } from "../handlers/inputs.ts";
import { PROGRESS_MEDIA_TYPE } from "../handlers/media-types.ts";
import type { Operation, Watch } from "../handlers/operation.ts";
import { ScalarChecker, type Scalars } from "../handlers/parameters.ts";
import type { Submit } from "../kernels/job.ts";
import type { Ticket } from "../kernels/pool/ticket.ts";
import { type AssetStore, hashOf } from "./assets.ts";
import { readFields } from "./formats/body.ts";
import { FieldCollector, type Fields } from "./formats/fields.ts";
import { type Layout, layoutOf } from "./formats/layout.ts";
import { arraysOf, encodeBody, encodeReply, negotiate } from "./formats/reply.ts";
import type { Lease } from "./http/lease.ts";
import type { Body, Reply } from "./problem.ts";
import type { Limits } from "./settings.ts";

export interface Invocation {
  /** Without its question mark. */
  readonly query: string;
  readonly contentType: string;
  readonly accept: string | undefined;
  /** Whether Content-Encoding says so. */
  readonly gzipped: boolean;
  readonly ticket: Ticket;
  readonly submit: Submit;
  readonly lease: Lease;
  /** Throws unless there is room for inputs of this size. */
  holdInputs(bytes: number): void;
  /** Ends the request this long after it arrived. Only the first call counts. */
  setDeadline(timeoutMs: number): void;
  /** Whether the server is shutting down. */
  readonly draining: boolean;
  /** Starts or continues a 200 reply, whose last line the result or the problem will be. */
  sendProgress(line: Uint8Array, headers: readonly string[]): void;
}

/** What a query string says, and the operation bound to it when the body added no settings. */
interface Query {
  readonly fields: Fields;
  readonly hasDtype: boolean;
  readonly hasShape: boolean;
  readonly timeoutMs: number | undefined;
  bound?: BoundOperation;
}

const CACHED_SETTINGS = 64;
const LONGEST_CACHED_KEY = 2048;

function mergeMaps<V>(
  query: Map<string, V> | undefined,
  body: Map<string, V> | undefined,
): Map<string, V> | undefined {
  if (!query?.size || !body?.size) return query?.size ? query : body;
  for (const [name, value] of body) {
    const repeats = typeof value !== "object" && String(value) === query.get(name);
    if (query.has(name) && !repeats) {
      refuse(name, `${name} is given in both the query and the body. Give it once.`);
    }
  }
  return new Map([...query, ...body]);
}

function merge(query: Fields, body: Fields): Fields {
  if (query.state !== undefined && body.state !== undefined) {
    refuse("state", "state is given in both the query and the body. Give it once.");
  }
  return {
    inputs: mergeMaps(query.inputs, body.inputs) ?? body.inputs,
    scalars: mergeMaps(query.scalars, body.scalars),
    assets: mergeMaps(query.assets, body.assets),
    state: query.state ?? body.state,
    warnings: body.warnings,
    sampleRate: body.sampleRate,
  };
}

function bytesOfPart(part: Sent): Uint8Array {
  return "data" in part ? part.data : "text" in part ? part.text : part;
}

function bytesIn({ inputs, assets, state }: Fields): number {
  const parts = [...inputs.values(), ...(assets?.values() ?? [])];
  return lengthOf(parts.map(bytesOfPart)) + (state?.length ?? 0);
}

/** Integer arithmetic, because `toFixed` is among the slowest steps of a small request. */
function milliseconds(duration: number): string {
  const micros = Math.round(Math.max(duration, 0) * 1000);
  return `${Math.floor(micros / 1000)}.${`${1000 + (micros % 1000)}`.slice(1)}`;
}

export class Endpoint {
  readonly operation: Operation;
  readonly #layout: Layout;
  readonly #checker: ScalarChecker;
  readonly #assets: AssetStore;
  readonly #limits: Limits;
  readonly #queries = new LRUCache<string, Query>({ max: CACHED_SETTINGS });
  /** For requests whose body holds settings, under all of their scalars. */
  readonly #bindings = new LRUCache<string, BoundOperation>({ max: CACHED_SETTINGS });

  constructor(operation: Operation, assets: AssetStore, limits: Limits) {
    this.operation = operation;
    this.#layout = layoutOf(operation);
    this.#checker = new ScalarChecker(operation);
    this.#assets = assets;
    this.#limits = limits;
  }

  async call(invocation: Invocation, body: Uint8Array): Promise<Reply<Body>> {
    const { maxInflatedBytes, maxNestingDepth, maxArrays, maxOutputBytes } = this.#limits;
    const { contentType, gzipped, ticket, lease } = invocation;
    const query = this.#query(invocation.query);
    const { hasDtype, hasShape } = query;
    // An await costs a turn of the microtask queue even for a plain value, so small requests skip it.
    const reading = readFields(body, {
      layout: this.#layout,
      contentType,
      hasDtype,
      hasShape,
      gzipped,
      maxInflatedBytes,
      maxNestingDepth,
      maxArrays,
    });
    if (reading instanceof Promise && query.timeoutMs) invocation.setDeadline(query.timeoutMs);
    const sent = reading instanceof Promise ? await reading : reading;
    if (reading instanceof Promise) {
      invocation.holdInputs(bytesIn(sent));
      // An asset may lie in the same buffer, and it outlives the request.
      if (!sent.assets) for (const part of sent.inputs.values()) lease.own(bytesOfPart(part));
    }
    const fields = merge(query.fields, sent);

    const headers: string[] = [];
    const onlyQuery = !sent.scalars && !sent.assets && !sent.sampleRate;
    const bound =
      (onlyQuery && query.bound) ||
      (await this.#bind(fields, invocation, headers, onlyQuery ? query : undefined));
    const { common } = bound;
    if (common.timeoutMs) invocation.setDeadline(common.timeoutMs);
    const watch = this.operation.runsLong ? this.#watch(invocation, bound, headers) : undefined;
    const answer = await bound.run(fields, invocation.submit, maxOutputBytes, watch);
    if (ticket.reason) throw ticket.reason;

    const queue = milliseconds(ticket.firstLaunch - ticket.firstSubmit);
    const kernel = milliseconds(ticket.lastResult - ticket.firstLaunch);
    headers.push("Server-Timing", `queue;dur=${queue}, kernel;dur=${kernel}`);
    headers.push("Softbit-Device", ticket.devices.join(", ") || "none");
    const format = watch?.streams ? "json" : (common.format ?? negotiate(invocation.accept));
    const encoding = encodeReply(answer, format, common, maxOutputBytes, headers);
    const reply = encoding instanceof Promise ? await encoding : encoding;
    for (const array of arraysOf(answer)) lease.borrow(array);
    if (reply instanceof Uint8Array) {
      if (encoding instanceof Promise) lease.own(reply);
      else lease.borrow(reply);
    }
    return { status: 200, headers, body: reply };
  }

  #watch(
    invocation: Invocation,
    { common }: BoundOperation,
    headers: readonly string[],
  ): Watch<Answer> & { streams: boolean } {
    const { maxSimulationMs } = this.#limits;
    const end = performance.now() + maxSimulationMs;
    const streams =
      !common.format && !!invocation.accept?.toLowerCase().includes(PROGRESS_MEDIA_TYPE);
    const style = { base64: common.encoding === "base64", packed: false };
    return {
      streams,
      stopCause() {
        if (invocation.draining) return "the server is shutting down";
        return performance.now() < end ? undefined : `maxSimulationMs is ${maxSimulationMs}`;
      },
      report(answer) {
        if (streams) invocation.sendProgress(encodeBody(answer, "json", style), headers);
      },
    };
  }

  #query(text: string): Query {
    const cached = this.#queries.get(text);
    if (cached) return cached;
    const parameters = new URLSearchParams(text);
    const collector = new FieldCollector(this.#layout);
    for (const name of new Set(parameters.keys())) {
      const values = parameters.getAll(name);
      collector.addJson(name, values.length === 1 ? values[0] : values);
    }
    const query = {
      fields: collector.fields,
      hasDtype: parameters.has("dtype"),
      hasShape: parameters.has("shape"),
      timeoutMs: timeoutField.safeParse(Number(parameters.get("timeoutMs"))).data,
    };
    if (text.length <= LONGEST_CACHED_KEY) this.#queries.set(text, query);
    return query;
  }

  /** A binding to assets is not kept: it would outlive their cache and ignore whose they are. */
  async #bind(
    fields: Fields,
    invocation: Invocation,
    headers: string[],
    owner: Query | undefined,
  ): Promise<BoundOperation> {
    const values = fields.scalars ?? new Map<string, unknown>();
    // JSON spells infinities as null, which would give them the key of an absent value.
    const key = JSON.stringify([fields.sampleRate ?? 0, ...values]);
    const cacheable = !fields.assets && key.length <= LONGEST_CACHED_KEY && !key.includes("null");
    let bound = cacheable ? this.#bindings.get(key) : undefined;
    if (!bound) {
      const scalars = this.#checker.check(values, { sampleRate: fields.sampleRate });
      if (scalars.common.timeoutMs) invocation.setDeadline(scalars.common.timeoutMs);
      const assets = await this.#loadAssets(fields, scalars, invocation.ticket.caller, headers);
      bound = await BoundOperation.bind(this.operation, scalars, assets);
      if (!cacheable || scalars.references.size > 0) return bound;
      this.#bindings.set(key, bound);
    }
    if (owner) owner.bound = bound;
    return bound;
  }

  async #loadAssets(
    fields: Fields,
    scalars: Scalars,
    caller: number,
    headers: string[],
  ): Promise<Record<string, unknown>> {
    const assets: Record<string, unknown> = {};
    for (const [name, spec] of Object.entries(assetSpecs(this.operation, scalars))) {
      const bytes = fields.assets?.get(name);
      const reference = scalars.references.get(name);
      if (bytes && reference) refuse(name, `${name} and ${name}Ref are both given. Give one.`);
      if (reference) assets[name] = await this.#assets.named(spec, name, reference, caller);
      if (!bytes) continue;
      const hash = await hashOf(bytes);
      assets[name] = await this.#assets.sent(spec, name, bytes, hash, caller);
      headers.push("Softbit-Asset", `${name}=${hash}`);
    }
    return assets;
  }
}
