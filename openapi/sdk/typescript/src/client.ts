import createFetchClient, { type Client as FetchClient } from "openapi-fetch";
import type { Shaped } from "./arrays.ts";
import { scalarOf } from "./files.ts";
import type { operations, paths } from "./generated/api.ts";
import type { Methods } from "./generated/methods.ts";
import { OPERATIONS } from "./generated/operations.ts";
import type { Fields, Operation } from "./operation.ts";
import { makeRequest, sizeOf } from "./request.ts";
import { sendInParts } from "./split.ts";
import { Stream } from "./stream.ts";
import { Transport } from "./transport.ts";

export interface ClientOptions {
  /** By default `http://127.0.0.1:8080`. */
  readonly url?: string;
  readonly apiKey?: string;
  /** How often to try again after 429, 503 or a dropped connection. By default 6. */
  readonly retries?: number;
  /** Split larger batches. By default the server's own limit. */
  readonly maxBodyBytes?: number;
  readonly fetch?: (request: Request) => Promise<Response>;
}

type Listing<Id extends "listCodes" | "listDevices" | "getLimits"> =
  operations[Id]["responses"][200]["content"]["application/json"];

export interface Client extends Methods {
  codes(): Promise<Listing<"listCodes">["codes"]>;
  devices(): Promise<Listing<"listDevices">["devices"]>;
  limits(): Promise<Listing<"getLimits">>;
  /** The plain openapi-fetch client, for JSON requests with no retries or splitting. */
  readonly http: FetchClient<paths>;
}

/** Below this, being refused costs less than asking for the limit. */
const SMALL_BYTES = 1 << 20;

function addMethods(
  root: Fields,
  operation: Operation,
  call: (fields: Fields) => Promise<Fields>,
): void {
  let group = root;
  for (const step of operation.method.slice(0, -1)) {
    group[step] ??= {};
    group = group[step] as Fields;
  }
  const [name, first] = [operation.method.at(-1) as string, Object.keys(operation.inputs)[0]];
  group[name] = first
    ? (input: unknown, options: Fields = {}) => call({ [first]: input, ...options })
    : (options: Fields = {}) => call(options);
  if (!operation.stream) return;
  group[`${name}Stream`] = (options: Fields = {}) => new Stream(operation, call, options);
}

/**
 * Each operation is a method: `/v1/ldpc/decode` is `client.ldpc.decode`.
 *
 * @example
 * const client = createClient({ url: "http://127.0.0.1:8080" });
 * const { bits } = await client.ldpc.decode(llr, { code: "wifi-1944-972" });
 */
export function createClient(options: ClientOptions = {}): Client {
  const { url = "http://127.0.0.1:8080", apiKey, retries = 6, fetch } = options;
  const headers = apiKey ? { Authorization: `Bearer ${apiKey}` } : {};
  const http = createFetchClient<paths>({ baseUrl: url, headers, fetch });
  const transport = new Transport(http, retries);
  const client = {
    http,
    codes: async () => (await transport.retrying(() => http.GET("/v1/codes"))).data.codes,
    devices: async () => (await transport.retrying(() => http.GET("/v1/devices"))).data.devices,
    limits: async () => (await transport.retrying(() => http.GET("/v1/limits"))).data,
  };
  let { maxBodyBytes } = options;

  async function call(operation: Operation, fields: Fields): Promise<Fields> {
    const request = makeRequest(operation, fields);
    if (sizeOf(request) > SMALL_BYTES) maxBodyBytes ??= (await client.limits()).maxBodyBytes;
    const limit = maxBodyBytes ?? Number.POSITIVE_INFINITY;
    const { outputs, ...verdict } = await sendInParts(
      request,
      (part) => transport.send(part),
      limit,
    );
    for (const [name, { batched, axes }] of Object.entries(operation.outputs)) {
      const isScalar = !batched && axes === 0 && ArrayBuffer.isView(outputs[name]);
      if (isScalar) outputs[name] = scalarOf(outputs[name] as Shaped);
    }
    return { ...outputs, ...verdict };
  }

  for (const each of OPERATIONS) addMethods(client, each, (fields) => call(each, fields));
  return client as unknown as Client;
}
