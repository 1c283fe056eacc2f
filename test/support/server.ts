/** The real server on a loopback port, and the ways that a client talks to it. */
import supertest, { type Response, type Test } from "supertest";
import { afterAll, beforeAll } from "vitest";
import { readNpy, writeNpy } from "../../api/formats/npy.ts";
import { readNpz, writeNpz } from "../../api/formats/npz.ts";
import { type RunningServer, startServer } from "../../api/server.ts";
import { readSettings, type ServerSettings } from "../../api/settings.ts";
import type { Operation } from "../../handlers/operation.ts";
import {
  bufferOf,
  type Dtype,
  elementsOf,
  type NdArray,
  ndArray,
} from "../../kernels/arrays/ndarray.ts";

export type Query = Record<string, string | number | boolean | readonly (string | number)[]>;

/** A path is an operation's (`ldpc/decode`), or absolute. A binary reply's `body` is a Buffer. */
export interface Client {
  readonly running: RunningServer;
  readonly url: string;
  /** The lines that the server has logged, if `settings` has a `logLevel`. */
  readonly logs: string[];
  get(path: string): Test;
  /** A POST with no body yet. */
  post(path: string, query?: Query): Test;
  json(path: string, body: object | string, query?: Query): Test;
  /** Sends bytes as `curl --data-binary` does: under a Content-Type that says nothing. */
  raw(path: string, body: ArrayBufferView | string, query?: Query): Test;
  /** Bytes go as files, and anything else as text fields. */
  multipart(path: string, parts: Record<string, unknown>, query?: Query): Test;
}

function parseReply(reply: Response, done: (error: Error | null, body: unknown) => void): void {
  const chunks: Buffer[] = [];
  reply.on("data", (chunk: Buffer) => chunks.push(chunk));
  reply.on("end", () => {
    const bytes = Buffer.concat(chunks);
    const isJson = reply.headers["content-type"]?.includes("json");
    done(null, isJson ? JSON.parse(bytes.toString()) : bytes);
  });
}

/**
 * Serves for the length of a test file or `describe` block. `SOFTBIT_*` variables apply, and
 * `settings` win over them.
 *
 * @example
 * const server = useServer();
 * test("decodes", () => server.raw("ldpc/decode", llr, { code: "wifi-648-324" }).expect(200));
 */
export function useServer(
  settings: Partial<ServerSettings> = {},
  operations?: readonly Operation[],
): Client {
  let running: RunningServer;
  const logs: string[] = [];
  beforeAll(async () => {
    const all = { ...readSettings(), host: "127.0.0.1", port: 0, ...settings };
    running = await startServer(
      all,
      operations,
      settings.logLevel && { write: (line) => logs.push(line) },
    );
  });
  afterAll(() => running?.close());

  const absolute = (path: string): string => (path.startsWith("/") ? path : `/v1/${path}`);
  const post = (path: string, query: Query = {}): Test =>
    supertest(running.url)
      .post(absolute(path))
      .query(Object.fromEntries(Object.entries(query).map(([name, value]) => [name, `${value}`])))
      .buffer(true)
      .parse(parseReply);

  return {
    logs,
    get running() {
      return running;
    },
    get url() {
      return running.url;
    },
    get: (path) => supertest(running.url).get(absolute(path)),
    post,
    json: (path, body, query) => post(path, query).type("json").send(body),
    raw: (path, body, query) =>
      post(path, query)
        .type("form")
        .serialize((bytes) => bytes)
        .send(typeof body === "string" ? Buffer.from(body) : bufferOf(body)),
    multipart(path, parts, query) {
      const request = post(path, query);
      for (const [name, value] of Object.entries(parts)) {
        if (ArrayBuffer.isView(value)) request.attach(name, bufferOf(value), name);
        else request.field(name, typeof value === "string" ? value : JSON.stringify(value));
      }
      return request;
    },
  };
}

export interface Unpacked {
  readonly dtype: Dtype;
  readonly shape: readonly number[];
  readonly values: number[];
}

function unpack(array: NdArray): Unpacked {
  return { dtype: array.dtype, shape: array.shape, values: Array.from(elementsOf(array), Number) };
}

/** A `.npy` file of a typed array, flat unless `shape` says otherwise. */
export function toNpy(values: ArrayBufferView, shape?: readonly number[]): Buffer {
  return bufferOf(writeNpy(ndArray(values, shape)));
}

export function fromNpy(bytes: Uint8Array): Unpacked {
  return unpack(readNpy(bytes, "reply") as NdArray);
}

/** A `.npz` file of flat typed arrays, shaped arrays and strings. */
export function toNpz(members: Record<string, ArrayBufferView | NdArray | string>): Buffer {
  const entries = Object.entries(members).map(
    ([name, value]) => [name, ArrayBuffer.isView(value) ? ndArray(value) : value] as const,
  );
  return bufferOf(writeNpz(entries));
}

/** Every member of a `.npz` file: arrays unpacked, and text (`state`, `warnings`) as it is. */
export function fromNpz(bytes: Uint8Array): Record<string, Unpacked | string | string[]> {
  return Object.fromEntries(
    [...readNpz(bytes)].map(([name, member]) => [
      name,
      typeof member === "string" || Array.isArray(member) ? member : unpack(member),
    ]),
  );
}
