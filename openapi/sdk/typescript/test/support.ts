/** These tests use the installed package, and the three servers that .ci/sdk starts. */
import { deepStrictEqual } from "node:assert";
import { readFileSync } from "node:fs";
import {
  type Client,
  type ClientOptions,
  complex,
  createClient,
  type Shaped,
  shaped,
} from "softbit-client";

type Fields = Record<string, unknown>;
type Example = { content: { "application/json": { example: Fields } } };

interface Post {
  readonly requestBody: Example;
  readonly responses: { 200: Example };
  readonly "x-sdk": {
    readonly method: string[];
    readonly inputs: Record<string, { batched: boolean }>;
    readonly outputs: Fields;
  };
}

export const { SOFTBIT_URL, TIGHT_URL, RATIONED_URL, CHECKOUT } = process.env;
export const GRAPH = "0 1 1 1 0.5\n0 1 2 2 0.25\n1 1 1 1\n1 1 2 2\n1\n";
export const client = createClient({ url: SOFTBIT_URL });

const { paths } = JSON.parse(readFileSync(`${CHECKOUT}/openapi/openapi.json`, "utf8"));
export const POSTS = Object.entries<{ post?: Post }>(paths).flatMap(([path, { post }]) =>
  post ? [{ path, post }] : [],
);

/** A client that notes its requests. By default its server takes and gives 64 KiB at most. */
export function recorded(options: ClientOptions = {}) {
  const [requests, statuses]: [Request[], number[]] = [[], []];
  const noting = async (request: Request): Promise<Response> => {
    const response = await (options.fetch ?? fetch)(request);
    requests.push(request);
    statuses.push(response.status);
    return response;
  };
  const client = createClient({ url: TIGHT_URL, apiKey: "typescript", ...options, fetch: noting });
  return { client, requests, statuses };
}

export function callOn(root: Client, post: Post, fields: Fields): Promise<Fields> {
  const { method, inputs } = post["x-sdk"];
  const found = method.reduce<unknown>((group, step) => (group as Fields)[step], root);
  const [first] = Object.keys(inputs);
  const { [first]: input, ...options } = fields;
  const call = found as (...values: unknown[]) => Promise<Fields>;
  return first ? call(input, options) : call(options);
}

const shapeOf = (list: unknown): number[] =>
  Array.isArray(list) ? [list.length, ...shapeOf(list[0])] : [];
const flatten = (list: unknown): number[] => [list].flat(9).map(Number);

export function fromJson(value: unknown): Shaped {
  const { re, im, base64, dtype, shape } = Object(value);
  if (base64)
    return shaped(
      (dtype === "int8" ? Int8Array : Uint8Array).from(Buffer.from(base64, "base64")),
      shape,
    );
  if (!re) return shaped(Float32Array.from(flatten(value)), shapeOf(value));
  const pairs = flatten(re).flatMap((real, at) => [real, flatten(im)[at]]);
  return complex(Float32Array.from(pairs), shapeOf(re));
}

export function exampleOf(post: Post): Fields {
  const { encoding: _, ...fields } = post.requestBody.content["application/json"].example;
  for (const name of Object.keys(post["x-sdk"].inputs)) {
    if (name in fields) fields[name] = fromJson(fields[name]);
  }
  return fields;
}

/** Uniform in ±1, and the same for the same shape. */
export function noise(...shape: number[]): Shaped<Float32Array> {
  const length = shape.reduce((a, b) => a * b, 1);
  let state = length;
  const next = (): number => {
    state = (state * 48271) % 2147483647;
    return state / 2 ** 30 - 1;
  };
  return shaped(Float32Array.from({ length }, next), shape);
}

export const complexNoise = (...shape: number[]) => complex(noise(...shape, 2), shape);

function comparable(value: unknown): unknown {
  if (ArrayBuffer.isView(value)) return [(value as Shaped).dtype, (value as Shaped).shape, value];
  if (typeof value !== "object") return value;
  const entries = Object.entries(value as object).filter(([name]) => name !== "warnings");
  return entries.map(([name, each]) => [name, comparable(each)]);
}

export function assertSame(left: unknown, right: unknown): void {
  deepStrictEqual(comparable(left), comparable(right));
}
