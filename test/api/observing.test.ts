import { describe, expect, test } from "vitest";
import { useServer } from "../support/server.ts";
import { PROBES } from "./probes.ts";

const KEY = "secret-key";
const server = useServer({ apiKeys: ["other", KEY], logLevel: "info", maxBodyBytes: 999 }, PROBES);
const send = (body, path = "echo") => server.json(path, body).auth(KEY, { type: "bearer" });
const lastLine = () => JSON.parse(server.logs.at(-1));

describe("the log", () => {
  test("has a line for each request, under the id that its reply bears", async () => {
    const { headers } = await send({ llr: [2] }).expect(200);
    expect(lastLine()).toMatchObject({
      level: "info",
      requestId: headers["x-request-id"],
      operation: "echo",
      key: 2,
      status: 200,
      bytesIn: 11,
    });
    await send({ llr: [2] })
      .set("X-Request-Id", "mine-1")
      .expect("X-Request-Id", "mine-1");
    await send({ llr: [2] })
      .set("X-Request-Id", '"}<b>')
      .expect("X-Request-Id", /^[\w-]+$/);
  });

  test("holds no key, query or payload", async () => {
    await send({ llr: ["secret"], secret: 1 }).expect(400);
    await send({ llr: [2] })
      .query({ rule: "secret\nmaxBodyBytes" })
      .expect(400);
    expect(lastLine()).toMatchObject({ level: "warn", reason: "badInput" });
    await server.json("echo", {}).auth("secret-guess", { type: "bearer" }).expect(401);
    expect(lastLine()).not.toHaveProperty("key");
    expect(server.logs.join()).not.toContain("secret");
  });
});

test("a caller's text stays text in headers and problems", async () => {
  const evil = "x\r\nSet-Cookie: a=<script>é";
  const refused = await send({ llr: [2], [evil]: 1 }).expect(400);
  expect(refused.headers).toMatchObject({ "x-content-type-options": "nosniff" });
  expect(refused.headers).not.toHaveProperty("set-cookie");
  await server
    .get(`/${encodeURIComponent(evil)}`)
    .expect(404)
    .expect("Content-Type", "application/problem+json");
});

describe("W3C trace context", () => {
  const [trace, span] = ["4bf92f3577b34da6a3ce929d0e0e4736", "00f067aa0ba902b7"];

  test.each([`00-${trace}-${span}-01`, `01-${trace}-${span}-01-more`])(
    "%s is continued",
    async (parent) => {
      const { headers } = await send({ llr: [2] }).set("traceparent", parent);
      const { traceId, parentSpanId, spanId } = lastLine();
      expect([traceId, parentSpanId, spanId.length]).toEqual([trace, span, 16]);
      expect(headers.traceresponse).toBe(`00-${trace}-${spanId}-01`);
    },
  );

  test.each([
    `ff-${trace}-${span}-01`,
    `00-${trace}-${span}-01-more`,
    `00-${"0".repeat(32)}-${span}-01`,
    `00-${trace}-${"0".repeat(16)}-01`,
    `00-${trace.toUpperCase()}-${span}-01`,
  ])("%s is ignored", async (parent) => {
    const { headers } = await send({ llr: [2] })
      .set("traceparent", parent)
      .expect(200);
    expect([headers.traceresponse, lastLine().traceId]).toEqual([undefined, undefined]);
  });
});

test("the metrics tell of queues, batches, devices, refusals and cancellations", async () => {
  await send({ llr: [2] }, "held").expect(200);
  await send({ llr: Array(999).fill(2) }).expect(413);
  await send({ llr: [2], timeoutMs: 1e-6 }).expect(504);
  await send({}, "secret").expect(404);
  await server.get("/metrics").expect(401);
  const { text } = await server.get("/metrics").auth(KEY, { type: "bearer" });
  expect(text).toMatch(/^softbit_queue_seconds_count 1$/m);
  expect(text).toMatch(/^softbit_batch_size_sum 4$/m);
  expect(text).toMatch(/^softbit_device_busy_seconds_total\{device="cpu"\} 0\.\d*[1-9]/m);
  expect(text).toContain('softbit_refusals_total{operation="echo",reason="maxBodyBytes"} 1');
  expect(text).toContain('softbit_cancellations_total{operation="echo",reason="deadline"} 1');
  expect(text).not.toContain("secret");
});
