import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { Readable } from "node:stream";
import { describe, expect, test, vi } from "vitest";
import { startServer } from "../../api/server.ts";
import { readSettings } from "../../api/settings.ts";
import { buffers } from "../../kernels/buffers.ts";
import { useServer } from "../support/server.ts";
import { nextGate, PROBES } from "./probes.ts";

const MIB = 1 << 20;
const limits = { maxBodyBytes: MIB, maxOutputBytes: MIB, maxQueuedBytes: 1.5 * MIB };
const server = useServer(limits, PROBES);
const metrics = async (): Promise<string> => (await server.get("/metrics")).text;

describe("routes", () => {
  test("an unknown path gets the nearest one", async () => {
    const reply = await server
      .post("ecko")
      .expect(404)
      .expect("Content-Type", /problem/);
    expect(reply.body.detail).toContain("Did you mean /v1/echo?");
  });

  test("a wrong method gets the right one", async () => {
    await server.get("echo").expect(405).expect("Allow", "POST");
    await server.post("limits").expect(405).expect("Allow", "GET, HEAD");
  });

  test("a trailing slash is forgiven", async () => {
    await server.json("echo/", { llr: [2] }, { outputs: "ok" }).expect(200, { ok: true });
  });

  test("an overlong URL gets a problem too", async () => {
    const reply = await server.post("echo", { state: "s".repeat(20_000) }).expect(431);
    expect(reply.body.detail).toContain("in the body");
  });

  test("the service describes itself", async () => {
    expect((await server.get("limits")).body).toMatchObject(limits);
    expect((await server.get("devices")).body.devices[0]).toMatchObject({ kind: "cpu" });
    expect((await server.get("codes")).body.codes[0]).toHaveProperty("aliases");
    await server
      .json("held", { llr: [2] })
      .expect(200)
      .expect("Softbit-Device", /cpu/);
    expect(await metrics()).toMatch(/^softbit_batches_total\{.*\} [1-9]/m);
    expect(await metrics()).toMatch(/^softbit_batch_items_total\{.*\} 4$/m);
    expect(await metrics()).toContain('softbit_requests_total{operation="held",status="200"} 1');
  });
});

describe("limits", () => {
  test("a long body is refused, and the client hears so", async () => {
    const reply = await server.raw("echo", Buffer.alloc(4 * MIB)).expect(413);
    expect(reply.body.detail).toContain("maxBodyBytes is 1048576");
    const body = Readable.from(Array.from({ length: 8 }, () => Buffer.alloc(MIB / 2)));
    const options = { method: "POST", body, duplex: "half" };
    expect((await fetch(`${server.url}/v1/echo`, options as never)).status).toBe(413);
  });

  test("a client that asks first never sends a long body", async () => {
    const headers = { Expect: "100-continue", "Content-Length": 2 * MIB };
    const asking = request(`${server.url}/v1/echo`, { method: "POST", headers });
    const continued = vi.fn();
    const [reply] = await once(asking.on("continue", continued), "response");
    asking.destroy();
    expect([reply.statusCode, continued.mock.calls.length]).toEqual([413, 0]);
  });

  test("large outputs are refused", async () => {
    const llr = new Int8Array(MIB / 2).fill(2);
    const reply = await server.raw("echo", llr, { dtype: "int8", format: "raw" }).expect(413);
    expect(reply.body.detail).toContain("maxOutputBytes");
    const json = await server.raw("echo", llr.subarray(0, 100_000), { dtype: "int8" }).expect(413);
    expect(json.body.detail).toContain("format=npz");
  });

  test("a request whose own jobs overfill the queue is too large", async () => {
    const reply = await server.json("held", { llr: [2], jobs: 2 }).expect(413);
    expect(reply.body.detail).toContain("maxQueuedBytes");
    await expect.poll(() => server.running.service.pool.queued.bytes).toBe(0);
    await server.json("held", { llr: [2] }).expect(200);
  });
});

describe("work that nobody waits for", () => {
  test("is answered with 504 at its deadline, and dropped", async () => {
    const gate = nextGate();
    await server.json("held", { llr: [2], timeoutMs: 200 }).expect(504);
    gate.open();
    expect(await gate.outcome).toMatchObject({ failure: "deadline" });
  });

  test("is dropped when its caller leaves, and keeps its buffer until then", async () => {
    const gate = nextGate();
    const give = vi.spyOn(buffers, "give");
    const leaving = request(`${server.url}/v1/held?dtype=int8`, { method: "POST" });
    leaving.on("error", () => {}).end(Buffer.alloc(200_000, 7));
    await gate.entered;
    leaving.destroy();
    await expect.poll(metrics, { timeout: 30_000 }).toContain('status="499"');
    expect(give).not.toHaveBeenCalled();
    gate.open();
    expect(await gate.outcome).toMatchObject({ failure: "cancelled" });
    await expect.poll(() => give.mock.calls.length).toBe(1);
  });
});

test("pipelined requests are all dropped when their connection closes", async () => {
  const held = [nextGate(), nextGate()];
  const socket = connect(Number(new URL(server.url).port), "127.0.0.1");
  socket.write("POST /v1/held HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\n\r\n2".repeat(2));
  await Promise.all(held.map((gate) => gate.entered));
  socket.destroy();
  await expect.poll(metrics, { timeout: 30_000 }).toMatch(/^softbit_requests_active 0$/m);
  for (const gate of held) {
    gate.open();
    expect(await gate.outcome).toMatchObject({ failure: "cancelled" });
  }
});

describe("shutting down", () => {
  const closing = useServer({ shutdownGraceMs: 50_000 }, PROBES);

  test("refuses new work and finishes what it accepted", async () => {
    const gate = nextGate();
    const accepted = closing.raw("held", Int8Array.of(7), { dtype: "int8" }).then((reply) => reply);
    await gate.entered;
    const closed = closing.running.close();
    await closing.get("/health/ready").expect(503);
    await closing
      .json("echo", { llr: [2] })
      .expect(503)
      .expect("Retry-After", "1");
    gate.open();
    expect((await accepted).body).toEqual({ first: 7 });
    await closed;
  });

  const hurried = useServer({ shutdownGraceMs: 0 }, PROBES);

  test("answers 503 to what outlasts the grace period", async () => {
    const gate = nextGate();
    const accepted = hurried.json("held", { llr: [2] }).then(({ status }) => status);
    await gate.entered;
    await hurried.running.close();
    expect(await accepted).toBe(503);
  });
});

describe("settings", () => {
  test("a flag wins over its variable", () => {
    const variables = { PORT: "1", SOFTBIT_MAX_BODY_BYTES: "2MiB", SOFTBIT_API_KEYS: "a, b" };
    const expected = { port: 2, maxBodyBytes: 2 * MIB, apiKeys: ["a", "b"], host: "127.0.0.1" };
    expect(readSettings({ port: "2" }, variables)).toMatchObject(expected);
  });

  test("a wrong one is named as it was given", () => {
    expect(() => readSettings({ threads: "0" }, {})).toThrow("--threads must be a whole number");
    expect(() => readSettings({}, { SOFTBIT_DEVICES: "tpu" })).toThrow("SOFTBIT_DEVICES must be");
    expect(() => readSettings({ apiKeys: "" }, {})).toThrow("--api-keys must be");
  });

  test("an address beyond loopback needs keys, or a platform that checks", async () => {
    const open = readSettings({ host: "0.0.0.0", port: "0", assets: "absent" }, {});
    await expect(startServer(open, [])).rejects.toThrow(/--api-keys.*--external-auth/);
    // The missing folder stops these a step later, before anything listens.
    for (const guard of [{ apiKeys: ["key"] }, { externalAuth: true }]) {
      await expect(startServer({ ...open, ...guard }, [])).rejects.toThrow("not a folder");
    }
  });

  test("a port in use or a missing folder stops the start", async () => {
    const settings = readSettings({ port: new URL(server.url).port, host: "127.0.0.1" });
    await expect(startServer(settings, [])).rejects.toThrow("is in use");
    await expect(startServer({ ...settings, assets: "absent" }, [])).rejects.toThrow(
      "not a folder",
    );
  });
});

describe("the health port", () => {
  const own = useServer({ healthPort: 0 }, PROBES);

  test("has the health checks and nothing else", async () => {
    const status = async (path, method) =>
      (await fetch(own.running.healthUrl + path, { method })).status;
    expect(await status("/health/live")).toBe(200);
    expect(await status("/health/ready")).toBe(200);
    expect([await status("/metrics"), await status("/v1/echo", "POST")]).toEqual([404, 404]);
  });

  test("is named when it is in use", async () => {
    const settings = readSettings({ port: "0", healthPort: new URL(own.url).port });
    await expect(startServer(settings, PROBES)).rejects.toThrow(/in use.*--health-port/);
  });
});
