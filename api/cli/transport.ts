/** The two ways to a service: a socket, or its routes in this process. */
import { request as plainRequest } from "node:http";
import type { Operation } from "../../handlers/operation.ts";
import { readSettings } from "../settings.ts";
import { MOST_BODY_BYTES } from "./source.ts";
import { CommandError } from "./terminal.ts";

export interface Outgoing {
  /** With its query. */
  readonly path: string;
  readonly headers: Readonly<Record<string, string>>;
  /** Without one it is a GET. */
  readonly body?: readonly Uint8Array[];
}

export interface Incoming {
  readonly status: number;
  header(name: string): string | undefined;
  readonly body: AsyncIterable<Uint8Array>;
}

export interface Transport {
  /** Undefined in process. */
  readonly url?: string;
  send(request: Outgoing): Promise<Incoming>;
  /** Drops the requests that are under way. */
  close(): Promise<void>;
}

/** On `node:http`, because `fetch` copies a body and gives up on a reply after five minutes. */
export async function overHttp(url: string, apiKey: string | undefined): Promise<Transport> {
  const base = (/^\w+:\/\//.test(url) ? url : `http://${url}`).replace(/(\/v1)?\/*$/, "");
  if (!URL.canParse(base) || !/^https?:\/\/[^?#]+$/.test(base)) {
    throw new CommandError(`--url is "${url}", but it must be like http://127.0.0.1:8080.`);
  }
  if (apiKey && !/^[!-~]+$/.test(apiKey)) {
    throw new CommandError("The API key holds a space, or a character that is not ASCII.");
  }
  const request = base.startsWith("https:") ? (await import("node:https")).request : plainRequest;
  const underWay = new Set<{ destroy(): void }>();
  return {
    url: new URL(base).origin,
    send: ({ path, headers, body }) =>
      new Promise((resolve, reject) => {
        const outgoing = request(base + path, {
          method: body ? "POST" : "GET",
          headers: { ...headers, ...(apiKey && { authorization: `Bearer ${apiKey}` }) },
        });
        underWay.add(outgoing);
        outgoing.on("close", () => underWay.delete(outgoing)).on("error", reject);
        outgoing.on("response", (reply) =>
          resolve({
            status: reply.statusCode as number,
            header: (name) => reply.headers[name]?.toString(),
            body: reply,
          }),
        );
        for (const chunk of body ?? []) outgoing.write(chunk);
        outgoing.end();
      }),
    async close() {
      for (const outgoing of underWay) outgoing.destroy();
    },
  };
}

const LONGEST_MS = 2 ** 31 - 1;

/** A server's limits protect its callers from each other, and here there is only one. */
const OWN_LIMITS = {
  maxBodyBytes: MOST_BODY_BYTES,
  maxInflatedBytes: MOST_BODY_BYTES,
  maxOutputBytes: MOST_BODY_BYTES,
  maxInFlightBytes: 8 * MOST_BODY_BYTES,
  maxQueuedBytes: 8 * MOST_BODY_BYTES,
  maxRequestWorkMs: LONGEST_MS,
  maxQueuedWorkMs: LONGEST_MS,
  maxSimulationMs: LONGEST_MS,
};

/** `flags` are the server's, such as `threads`. */
export async function inProcess(
  operation: Operation,
  flags: Readonly<Record<string, string | undefined>>,
  environment: NodeJS.ProcessEnv,
): Promise<Transport> {
  const settings = readSettings({ ...flags, port: "0", logLevel: "error" }, environment);
  const [{ Service }, { routesOf }] = await Promise.all([
    import("../service.ts"),
    import("../app.ts"),
  ]);
  const service = await Service.open({ ...settings, ...OWN_LIMITS, apiKeys: [] }, [operation]);
  const routes = routesOf(service);
  const underWay = new Set<AbortController>();
  return {
    async send({ path, headers, body }) {
      const caller = new AbortController();
      const start = (stream: ReadableStreamDefaultController): void => {
        for (const chunk of body ?? []) stream.enqueue(chunk);
        stream.close();
      };
      const post = body && { method: "POST", body: new ReadableStream({ start }), duplex: "half" };
      underWay.add(caller);
      const reply = await routes.request(path, { headers, signal: caller.signal, ...post });
      underWay.delete(caller);
      return {
        status: reply.status,
        header: (name) => reply.headers.get(name) ?? undefined,
        body: reply.body as AsyncIterable<Uint8Array>,
      };
    },
    close() {
      for (const caller of underWay) caller.abort();
      return service.close();
    },
  };
}
