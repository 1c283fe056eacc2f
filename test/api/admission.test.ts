import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { RateLimit } from "../../api/http/rate-limit.ts";
import { useServer } from "../support/server.ts";
import { nextGate, PROBES } from "./probes.ts";

const MIB = 1 << 20;
const soon = { timeout: 30_000 };

/** Holds a request inside its handler. The result lets it go, and gives its status. */
async function hold(sending) {
  const gate = nextGate();
  const status = sending.then((reply) => reply.status);
  await gate.entered;
  return () => {
    gate.open();
    return status;
  };
}

describe("with no room for another request", () => {
  const patient = useServer({ maxActiveRequests: 1, maxWaitMs: 100_000 }, PROBES);
  const hasty = useServer({ maxActiveRequests: 1, maxWaitMs: 1 }, PROBES);

  test("it waits for one to end", async () => {
    const release = await hold(patient.json("held", { llr: [2] }));
    const second = patient.json("echo", { llr: [3] }).then(({ body }) => body.values);
    await expect.poll(() => patient.running.service.admission.waiting, soon).toBe(1);
    expect([await release(), await second]).toEqual([200, [3]]);
  });

  test("one that leaves while it waits gives up its place", async () => {
    const { admission } = patient.running.service;
    const release = await hold(patient.json("held", { llr: [2] }));
    const leaving = request(`${patient.url}/v1/echo`, { method: "POST" });
    leaving.on("error", () => {}).end("1");
    await expect.poll(() => admission.waiting, soon).toBe(1);
    leaving.destroy();
    await expect.poll(() => admission.waiting, soon).toBe(0);
    await release();
    await expect.poll(() => admission.requests.total, soon).toBe(0);
  });

  test("after maxWaitMs it gets 429, and health checks still answer", async () => {
    const release = await hold(hasty.json("held", { llr: [2] }));
    const reply = await hasty
      .raw("echo", Buffer.alloc(8 * MIB))
      .expect(429)
      .expect("Retry-After", "1");
    expect(reply.body.detail).toContain("maxActiveRequests");
    await hasty.get("/health/ready").expect(200);
    expect(await release()).toBe(200);
  });
});

describe("bytes in flight", () => {
  const server = useServer({ maxInFlightBytes: 4 * MIB, maxWaitMs: 1 }, PROBES);
  const int8 = { dtype: "int8", outputs: "ok" };
  const chunked = (mebibytes) => {
    const body = Readable.from(Array.from({ length: mebibytes }, () => Buffer.alloc(MIB, 2)));
    return fetch(`${server.url}/v1/echo?dtype=int8`, { method: "POST", body, duplex: "half" });
  };

  test("large requests are refused while others hold the memory, and small ones are not", async () => {
    const release = await hold(server.raw("held", Buffer.alloc(2.5 * MIB, 2), { dtype: "int8" }));
    const reply = await server.raw("echo", Buffer.alloc(2 * MIB, 2), int8).expect(429);
    expect(reply.body.detail).toContain("maxInFlightBytes");
    expect((await chunked(3)).status).toBe(429);
    await server.json("echo", { llr: [2] }).expect(200);
    expect(await release()).toBe(200);
    await expect.poll(() => server.running.service.admission.bytes.total, soon).toBe(0);
    await server.raw("echo", Buffer.alloc(2 * MIB, 2), int8).expect(200);
  });

  test.each([
    ["body", () => server.raw("echo", Buffer.alloc(5 * MIB), int8)],
    ["parsed text", () => server.raw("echo", "2\n".repeat(MIB + 1e5), { outputs: "ok" })],
    ["jobs", () => server.raw("echo", Buffer.alloc(1.5 * MIB, 2), { ...int8, dtype: "int16" })],
    ["reply", () => server.raw("echo", Buffer.alloc(MIB, 2), { dtype: "int8", format: "raw" })],
  ])("a request that is over the limit alone by its %s gets 413", async (_, send) => {
    expect((await send().expect(413)).body.detail).toContain("maxInFlightBytes");
  });
});

describe("keys", () => {
  const settings = { apiKeys: ["one", "two"], maxActiveRequests: 4, maxWaitMs: 1 };
  const server = useServer(settings, PROBES);
  const limited = useServer({ ...settings, maxKeyRequestsPerSecond: 1 }, PROBES);
  const as = (key, path, to = server) => to.json(path, { llr: [2] }).auth(key, { type: "bearer" });

  test("one key leaves room for another", async () => {
    const releases = [await hold(as("one", "held")), await hold(as("one", "held"))];
    await as("one", "echo").expect(429);
    await as("two", "echo").expect(200);
    for (const release of releases) expect(await release()).toBe(200);
  });

  test("each has a rate of its own", async () => {
    const replies = await Promise.all(Array.from({ length: 20 }, () => as("one", "echo", limited)));
    expect(replies.some(({ body }) => body.detail?.includes("maxKeyRequestsPerSecond"))).toBe(true);
    await as("two", "echo", limited).expect(200);
  });

  test("a bucket holds a second's requests, and refills evenly", () => {
    const rates = new RateLimit(4, 1);
    const allowed = (now) => {
      let count = 0;
      expect(() => {
        for (; ; count++) rates.spend(0, now);
      }).toThrow("over its rate");
      return count;
    };
    expect([0, 100, 500, 60_000].map(allowed)).toEqual([4, 0, 2, 4]);
  });
});

describe("work", () => {
  const server = useServer({ maxRequestWorkMs: 1 }, PROBES);

  test("a request's jobs count together", async () => {
    const reply = await server.json("held", { llr: [2], jobs: 100 }).expect(413);
    expect(reply.body.detail).toContain("maxRequestWorkMs is 1");
  });
});

describe("slow clients", () => {
  const server = useServer({ maxUploadMs: 2000, maxDownloadMs: 50 }, PROBES);
  const open = (sent) => {
    const socket = connect(Number(new URL(server.url).port), "127.0.0.1");
    socket.write(sent);
    return socket;
  };
  const head = "POST /v1/echo?dtype=int8&format=raw HTTP/1.1\r\nHost: a\r\n";

  test.concurrent.each([
    ["headers", head],
    ["body", `${head}Content-Length: 9\r\n\r\n1`],
    ["chunked body", `${head}Transfer-Encoding: chunked\r\n\r\n1\r\n1\r\n`],
  ])("one that never finishes its %s gets 408, and is closed", async (_, sent) => {
    expect(await text(open(sent))).toMatch(/^HTTP\/1.1 408 .*maxUploadMs is 2000/s);
  });

  test("one that never reads its reply loses it", async () => {
    const { admission } = server.running.service;
    const socket = open(`${head}Content-Length: ${6 * MIB}\r\n\r\n${"2".repeat(6 * MIB)}`);
    await once(socket, "readable");
    await expect.poll(() => admission.bytes.total, soon).toBe(0);
    socket.destroy();
  });
});
