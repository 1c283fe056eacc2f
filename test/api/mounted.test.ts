/** `createApp`, called directly and mounted in other servers. */
import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { gzipSync } from "node:zlib";
import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { type App, type AppOptions, createApp } from "../../api/index.ts";
import { useServer } from "../support/server.ts";

const FRAME = readFileSync("examples/wifi-1944-972.npy");
const LLR = FRAME.subarray(-4 * 1944);
const DECODE = "/v1/ldpc/decode?code=wifi-1944-972";
const AS_TEXT = `${DECODE}&packed=true&format=raw`;
const SHORT_RUN = { operation: "ldpc", parameters: { code: "wifi-648-324" }, ebN0Db: [1] };
const ENDLESS = JSON.stringify({ ...SHORT_RUN, ebN0Db: [6], maxFrames: 1e9 });
const PROGRESS = { accept: "application/x-ndjson" };

async function open(options: AppOptions = {}): Promise<App> {
  const app = await createApp({ devices: ["cpu"], threads: 1, ...options });
  onTestFinished(app.close);
  return app;
}

const get = (app: App, path: string, init?: RequestInit): Promise<Response> =>
  app.fetch(new Request(`http://localhost${path}`, init));

const post = (app: App, path: string, body: RequestInit["body"], init: RequestInit = {}) =>
  get(app, path, { method: "POST", body, duplex: "half", ...init });

/** Until it holds nothing for any request. It gives the metrics. */
function idle(app: App): Promise<string> {
  const check = async (): Promise<string> => {
    const metrics = await (await get(app, "/metrics")).text();
    for (const gauge of ["requests_active", "in_flight_bytes", "queued_bytes"]) {
      expect(metrics).toContain(`\nsoftbit_${gauge} 0\n`);
    }
    return metrics;
  };
  return vi.waitFor(check, { timeout: 60_000 });
}

/** A body that sends its chunks, and then neither ends nor fails until it is told to. */
function upload(...chunks: Uint8Array[]) {
  let sender!: ReadableStreamDefaultController<Uint8Array>;
  const body = new ReadableStream<Uint8Array>({
    start(controller) {
      sender = controller;
      for (const chunk of chunks) controller.enqueue(chunk);
    },
  });
  return { body, sender };
}

async function expectProblem(replied: Promise<Response>, status: number, detail: RegExp) {
  const reply = await replied;
  expect(reply.headers.get("content-type")).toBe("application/problem+json");
  expect([reply.status, (await reply.json()).detail]).toEqual([
    status,
    expect.stringMatching(detail),
  ]);
  return reply;
}

describe("a reply", () => {
  const server = useServer({ devices: ["cpu"], threads: 1 });

  test.each(["json", "npy", "npz", "raw"])("in %s is that of our own server", async (format) => {
    const path = `${DECODE}&format=${format}`;
    const ours = await fetch(server.url + path, { method: "POST", body: FRAME });
    const mounted = await post(await open(), path, FRAME);
    for (const name of ["content-type", "content-length", "softbit-failed"]) {
      expect(mounted.headers.get(name)).toBe(ours.headers.get(name));
    }
    expect(await mounted.arrayBuffer()).toEqual(await ours.arrayBuffer());
  });

  test("follows a gzipped body, a form, and a long body in odd pieces", async () => {
    const app = await open();
    const text = await (await post(app, AS_TEXT, FRAME)).text();
    expect(text).toContain("Softbit decoded this.");
    const headers = { "content-encoding": "gzip" };
    expect(await (await post(app, AS_TEXT, gzipSync(FRAME), { headers })).text()).toBe(text);
    const form = new FormData();
    form.set("llr", new Blob([FRAME]));
    expect(await (await post(app, AS_TEXT, form)).text()).toBe(text);
    const pieces = Array.from({ length: 40 }, () => [LLR.subarray(0, 7), LLR.subarray(7)]);
    const { body, sender } = upload(...pieces.flat());
    sender.close();
    expect(await (await post(app, AS_TEXT, body)).text()).toBe(text.repeat(40));
  });

  test("holds no room while nobody reads it, and outlasts later requests", async () => {
    const app = await open({ maxActiveRequests: 1 });
    const frames = Buffer.concat(Array(40).fill(LLR));
    const first = await post(app, AS_TEXT, frames);
    expect((await post(app, AS_TEXT, Buffer.alloc(frames.length))).status).toBe(200);
    await idle(app);
    expect((await first.text()).match(/Softbit decoded this\./g)?.length).toBeGreaterThan(39);
  });
});

describe("progress", () => {
  const lineOf = (bytes?: Uint8Array) => JSON.parse(Buffer.from(bytes ?? []).toString());

  test("comes while the run goes on, and cancelling it drops the work", async () => {
    const app = await open();
    const reply = await post(app, "/v1/simulate", ENDLESS, { headers: PROGRESS });
    const reader = (reply.body as ReadableStream).getReader();
    const first = lineOf((await reader.read()).value);
    for (let line = first; line.frames[0] === first.frames[0]; ) {
      line = lineOf((await reader.read()).value);
      expect(line.done).toBe(false);
    }
    await reader.cancel();
    expect(await idle(app)).toMatch(/cancellations_total\{.*callerLeft"\} 1/);
  });

  test("ends with the plain reply, also for a reader who comes late", async () => {
    const app = await open();
    const run = JSON.stringify({ ...SHORT_RUN, maxFrames: 200 });
    const streamed = await post(app, "/v1/simulate", run, { headers: PROGRESS });
    const plain = await (await post(app, "/v1/simulate", run)).json();
    const lines = (await streamed.text()).trimEnd().split("\n");
    expect(JSON.parse(lines[0]).done).toBe(false);
    expect(JSON.parse(lines[lines.length - 1])).toEqual(plain);
  });

  test("that nobody takes is broken off after maxDownloadMs", async () => {
    const app = await open({ maxDownloadMs: 1, maxSimulationMs: 100 });
    const reply = await post(app, "/v1/simulate", ENDLESS, { headers: PROGRESS });
    await idle(app);
    await expect(reply.text()).rejects.toThrow("broken off");
  });
});

describe("a caller that aborts", () => {
  test("before it calls is not served", async () => {
    const app = await open();
    expect((await post(app, DECODE, FRAME, { signal: AbortSignal.abort() })).status).toBe(499);
    expect(await idle(app)).not.toContain("softbit_batches_total{");
  });

  test.each([
    ["its upload", () => upload(LLR).body, /requests_active 1/],
    ["the work", () => ENDLESS, /batches_total\{/],
  ])("during %s leaves nothing held", async (_, body, underWay) => {
    const [app, leave] = [await open(), new AbortController()];
    const reply = post(app, "/v1/simulate", body(), { signal: leave.signal });
    const started = async () => expect(await (await get(app, "/metrics")).text()).toMatch(underWay);
    await vi.waitFor(started, { timeout: 60_000 });
    leave.abort();
    expect((await reply).status).toBe(499);
    await idle(app);
  });

  test("during progress ends the body, with no line that is done", async () => {
    const [app, leave] = [await open(), new AbortController()];
    const init = { headers: PROGRESS, signal: leave.signal };
    const text = (await post(app, "/v1/simulate", ENDLESS, init)).text();
    leave.abort();
    expect(await text).not.toContain('"done":true');
    await idle(app);
  });
});

describe("a refusal", () => {
  test("is a problem that names its cause", async () => {
    const app = await open({ maxBodyBytes: 10_000, maxUploadMs: 1000 });
    await expectProblem(post(app, DECODE, LLR.subarray(4)), 400, /1943/);
    await expectProblem(post(app, DECODE, undefined), 400, /llr|body/);
    await expectProblem(get(app, DECODE), 405, /takes POST/);
    await expectProblem(get(app, "/v1/ldpc/decod"), 404, /Did you mean \/v1\/ldpc\/decode/);
    const headers = { "content-length": "10001" };
    await expectProblem(post(app, DECODE, upload().body, { headers }), 413, /10001 bytes/);
    await expectProblem(post(app, DECODE, upload(LLR, LLR).body), 413, /too long/);
    await expectProblem(post(app, DECODE, upload(LLR).body), 408, /maxUploadMs/);
    await idle(app);
  });

  test("follows a body that fails, or that the host has already read", async () => {
    const app = await open();
    const { body, sender } = upload(LLR);
    const reply = post(app, DECODE, body);
    sender.error(new Error("The disk failed."));
    await expectProblem(reply, 400, /body could not be read/);
    const request = new Request(`http://localhost${DECODE}`, { method: "POST", body: FRAME });
    await request.arrayBuffer();
    await expectProblem(app.fetch(request), 500, /already read/);
    await idle(app);
  });

  test("follows a missing key, is logged, and may be read by an allowed page", async () => {
    const [origin, write] = ["https://example.com", vi.fn()];
    const options = { apiKeys: ["one", "two"], corsOrigins: [origin], log: { write } };
    const app = await open({ ...options, logLevel: "warn" });
    const { headers } = await expectProblem(
      post(app, DECODE, FRAME, { headers: { origin } }),
      401,
      /key/,
    );
    expect(headers.get("access-control-allow-origin")).toBe(origin);
    expect(JSON.parse(write.mock.lastCall?.[0])).toMatchObject({ reason: "unauthorized" });
    const keyed = { headers: { authorization: "Bearer two" } };
    expect((await post(app, DECODE, FRAME, keyed)).status).toBe(200);
  });

  test("meets new work while closing, and accepted work finishes", async () => {
    const app = await open({ shutdownGraceMs: 60_000 });
    const { body, sender } = upload(LLR);
    const accepted = post(app, AS_TEXT, body);
    const closed = app.close();
    await expectProblem(post(app, DECODE, FRAME), 503, /shutting down/);
    sender.close();
    expect(await (await accepted).text()).toContain("Softbit decoded this.");
    await closed;
    await expectProblem(post(app, DECODE, FRAME), 503, /shutting down/);
  });

  test.each([
    [{ threads: 0 }, /^threads must be a whole number/],
    [{ thread: 1 }, /no option "thread". Did you mean threads/],
    [{ port: 80 }, /no option "port"/],
    [{ apiKeys: [] }, /^apiKeys must be/],
    [{ basePath: "fec" }, /^basePath must be/],
  ])("of the options %j names the option", async (options, message) => {
    await expect(createApp(options as AppOptions)).rejects.toThrow(message);
  });
});

test("with a basePath, it answers below that and nowhere else", async () => {
  vi.stubEnv("PORT", "the host's own");
  onTestFinished(() => void vi.unstubAllEnvs());
  const app = await open({ basePath: "/api/fec/", corsOrigins: [] });
  expect(await (await post(app, `/api/fec${AS_TEXT}`, FRAME)).text()).toContain("Softbit decoded");
  for (const path of ["/api/fec/", "/api/fec/health/ready/"]) {
    expect((await get(app, path)).status).toBe(200);
  }
  expect((await get(app, "/api/fec")).headers.get("location")).toBe("/api/fec/");
  const { servers } = await (await get(app, "/api/fec/openapi.json")).json();
  expect(servers).toEqual([{ url: "/api/fec" }]);
  for (const path of ["/health/ready", "/api/fecx/health/ready", "/api"]) {
    await expectProblem(get(app, path), 404, /begin with \/api\/fec/);
  }
});

describe("in a Hono server on a socket", () => {
  let app: App;
  let server: Server;
  let url: string;
  beforeAll(async () => {
    app = await createApp({ devices: ["cpu"], threads: 1 });
    const { fetch } = new Hono().mount("/fec", app.fetch);
    server = serve({ fetch, hostname: "127.0.0.1", port: 0 }) as Server;
    await once(server, "listening");
    url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/fec`;
  });
  afterAll(async () => {
    server.close().closeAllConnections();
    await app.close();
  });

  test("it decodes", async () => {
    const reply = await fetch(url + AS_TEXT, { method: "POST", body: FRAME });
    expect(await reply.text()).toContain("Softbit decoded this.");
  });

  test("it streams progress, and stops when the connection closes", async () => {
    const leave = new AbortController();
    const init = { method: "POST", body: ENDLESS, headers: PROGRESS, signal: leave.signal };
    const { value } =
      (await (await fetch(`${url}/v1/simulate`, init)).body?.getReader().read()) ?? {};
    expect(Buffer.from(value).toString()).toContain('"done":false');
    leave.abort();
    expect(await idle(app)).toMatch(/cancellations_total\{.*callerLeft"\} 1/);
  });
});
