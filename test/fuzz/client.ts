/** The real server, in this process and on loopback, under limits that keep every request short. */
import { Agent, type IncomingMessage, request } from "node:http";
import { buffer } from "node:stream/consumers";
import { type RunningServer, startServer } from "../../api/server.ts";
import { readSettings } from "../../api/settings.ts";
import { OPERATIONS } from "../../handlers/index.ts";
import { type Fields, toJson } from "./mutate/json.ts";
import type { Outcome, Trial } from "./target.ts";

export interface Request {
  readonly path: string;
  readonly query?: Fields;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body: Buffer;
}

export interface Reply extends Outcome {
  /** Empty for a binary reply. */
  readonly json: Fields & { errors?: { field: string }[]; results?: Fields[] };
}

const LIMITS = {
  maxInflatedBytes: 4 << 20,
  maxOutputBytes: 8 << 20,
  maxQueuedBytes: 64 << 20,
  maxQueuedWorkMs: 200,
  maxRequestWorkMs: 500,
  maxSimulationMs: 20,
};

const agent = new Agent({ keepAlive: true });
let server: Promise<RunningServer> | undefined;

/** The engine adds standard error, and so the cause of a 500, to its finding. */
function start(): Promise<RunningServer> {
  const flags = { host: "127.0.0.1", port: "0", devices: "cpu", threads: "2", logLevel: "error" };
  return startServer({ ...readSettings(flags), ...LIMITS }, OPERATIONS, process.stderr);
}

function shown(body: Buffer): string {
  const text = body.toString("latin1", 0, 4096);
  return /^[\s -~]*$/.test(text) ? text : `base64 ${body.toString("base64", 0, 4096)}`;
}

export async function send({ attempt }: Trial, sent: Request): Promise<Reply> {
  server ??= start();
  const { url } = await server;
  const { query = {}, headers, body } = sent;
  const search = new URLSearchParams(
    Object.entries(query).map(([name, value]) => [name, `${value}`]),
  );
  const path = `/v1/${sent.path}?${search}`;
  const { accepted, isJson, bytes } = await attempt(`${path} ${shown(body)}`, async () => {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request(url + path, { method: "POST", agent, headers }, resolve)
        .on("error", reject)
        .end(body);
    });
    const bytes = await buffer(response);
    const status = response.statusCode as number;
    if (status >= 500) throw new Error(`Status ${status}: ${bytes}`);
    const isJson = /[/+]json/.test(response.headers["content-type"] ?? "");
    return { accepted: status === 200, isJson, bytes };
  });
  return { accepted, json: isJson ? JSON.parse(`${bytes}`) : {} };
}

/** The arrays come last, so that a report shows the parameters. */
export function sendJson(trial: Trial, path: string, fields: Fields): Promise<Reply> {
  const members = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${JSON.stringify(name)}:${toJson(value)}`)
    .sort((a, b) => a.length - b.length);
  return send(trial, { path, body: Buffer.from(`{${members}}`) });
}
