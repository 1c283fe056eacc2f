/** From an operation's fields to a request, and from its reply to arrays. */

import { randomUUID } from "node:crypto";
import type { ReplyFormat } from "../../handlers/common-fields.ts";
import { lengthOf } from "../../handlers/concat.ts";
import { Budget } from "../../handlers/file-limits.ts";
import type { Operation } from "../../handlers/operation.ts";
import type { Dtype, NdArray } from "../../kernels/arrays/ndarray.ts";
import { hashOf } from "../assets.ts";
import { readNpz } from "../formats/npz.ts";
import { bodyOf, type Client, Refusal } from "./client.ts";
import type { Notices } from "./notices.ts";
import type { Incoming, Outgoing } from "./transport.ts";

/** A server reads 16 KiB of URL and headers. */
const LONGEST_QUERY_VALUE = 1024;
/** A larger asset is offered by its hash first, in case the server still holds it. */
const OFFERED_BYTES = 1 << 16;
const WARNINGS_MEMBER = '"warnings":[';

export interface Message {
  readonly values: ReadonlyMap<string, string>;
  /** Each in pieces that need not be joined. */
  readonly files: ReadonlyMap<string, readonly Uint8Array[]>;
  readonly accept?: string;
}

export type Arrays = ReadonlyMap<string, NdArray | string>;

export interface Result<T> {
  readonly outputs: T;
  /** How many items are not `ok`. */
  readonly failed: number;
}

/** A lone file of the first input is the body, which a server reads in place. */
function encode(operation: Operation, { values, files, accept }: Message): Outgoing {
  const query = new URLSearchParams();
  const parts = new Map(files);
  for (const [name, value] of values) {
    if (value.length > LONGEST_QUERY_VALUE) parts.set(name, [Buffer.from(value)]);
    else query.set(name, value);
  }
  const headers: Record<string, string> = accept ? { accept } : {};
  const [first = "body"] = Object.keys(operation.inputs);
  let body = parts.get(first) ?? [];
  if (parts.size > Number(parts.has(first))) {
    const boundary = randomUUID();
    headers["content-type"] = `multipart/form-data; boundary=${boundary}`;
    const opening = (name: string): Buffer =>
      Buffer.from(`\r\n--${boundary}\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n`);
    body = [...parts].flatMap(([name, chunks]) => [opening(name), ...chunks]);
    body = [...body, Buffer.from(`\r\n--${boundary}--\r\n`)];
  }
  headers["content-length"] = `${lengthOf(body)}`;
  return { path: `/v1/${operation.path}?${query}`, headers, body };
}

/** They are a JSON reply's last member, so its arrays need not be parsed. */
function warningsInJson(body: Buffer): string[] {
  const at = body.lastIndexOf(WARNINGS_MEMBER);
  return at < 0 ? [] : JSON.parse(`{${body.subarray(at)}`).warnings;
}

export class Caller {
  readonly #operation: Operation;
  readonly #client: Client;
  readonly #assets: ReadonlyMap<string, Uint8Array>;
  readonly #notices: Notices;
  #references: Promise<[string, string][]> | undefined;
  #mayHoldAssets: boolean;

  constructor(
    operation: Operation,
    assets: ReadonlyMap<string, Uint8Array>,
    client: Client,
    notices: Notices,
  ) {
    this.#operation = operation;
    this.#client = client;
    this.#assets = assets;
    this.#notices = notices;
    this.#mayHoldAssets =
      !!client.transport.url && [...assets.values()].some(({ length }) => length > OFFERED_BYTES);
  }

  /** Adds the assets: their hashes where the server may hold them, and else themselves. */
  async send<T>(message: Message, read: (reply: Incoming) => Promise<T>): Promise<T> {
    const post = (whole: Message): Promise<T> =>
      this.#client.send(encode(this.#operation, whole), read);
    if (this.#mayHoldAssets) {
      this.#references ??= Promise.all(
        [...this.#assets].map(async ([name, bytes]) => [`${name}Ref`, await hashOf(bytes)]),
      );
      const values = new Map([...message.values, ...(await this.#references)]);
      try {
        return await post({ ...message, values });
      } catch (error) {
        if (!(error instanceof Refusal && error.status === 409)) throw error;
      }
    }
    const files = new Map(message.files);
    for (const [name, bytes] of this.#assets) files.set(name, [bytes]);
    const result = await post({ ...message, files });
    this.#mayHoldAssets = this.#assets.size > 0;
    return result;
  }

  /** The reply as the server words it. */
  file(message: Message, format: ReplyFormat): Promise<Result<Buffer> & { reply: Incoming }> {
    const values = new Map(message.values).set("format", format);
    return this.send({ ...message, values }, async (reply) => {
      const outputs = await bodyOf(reply);
      const warnings: string[] =
        format === "json"
          ? warningsInJson(outputs)
          : JSON.parse(reply.header("softbit-warnings") ?? "[]");
      for (const warning of warnings) this.#notices.warn(warning);
      return { outputs, failed: Number(reply.header("softbit-failed") ?? 0), reply };
    });
  }

  /** None of `names` may be a list of objects. */
  async arrays(message: Message, names: readonly string[]): Promise<Result<Arrays>> {
    const values = new Map(message.values).set("outputs", names.join());
    const isLone = names.length === 1 && this.#operation.outputs[names[0]].dtype !== "state";
    const { outputs, failed, reply } = await this.file(
      { ...message, values },
      isLone ? "raw" : "npz",
    );
    if (!isLone) {
      const budget = new Budget({ maxInflatedBytes: outputs.length });
      return { outputs: readNpz(outputs, budget, "The reply") as Arrays, failed };
    }
    const dtype = reply.header("softbit-dtype") as Dtype;
    const shape = reply.header("softbit-shape")?.match(/\d+/g)?.map(Number) ?? [];
    return { outputs: new Map([[names[0], { dtype, shape, data: outputs }]]), failed };
  }
}
