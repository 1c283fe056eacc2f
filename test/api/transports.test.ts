import { once } from "node:events";
import { connect, constants } from "node:http2";
import { buffer } from "node:stream/consumers";
import { describe, expect, onTestFinished, test } from "vitest";
import { useServer } from "../support/server.ts";
import { nextGate, PROBES } from "./probes.ts";

const MIB = 1 << 20;

describe("cleartext HTTP/2", () => {
  const server = useServer({ http2: true, maxBodyBytes: 40 * MIB, logLevel: "info" }, PROBES);
  const open = () => {
    const session = connect(server.url).on("error", () => {});
    onTestFinished(() => session.destroy());
    return session;
  };
  const send = async (session, path, body) => {
    const stream = session.request({ ":method": body ? "POST" : "GET", ":path": path });
    if (body) stream.end(body);
    const [headers] = await once(stream, "response");
    return { status: headers[":status"], body: await buffer(stream) };
  };
  const ECHO = "/v1/echo?dtype=int8&format=raw";

  test("shares its port with HTTP/1.1", async () => {
    expect((await send(open(), "/health/ready")).status).toBe(200);
    await server.json("echo", { llr: [2], outputs: "ok" }).expect(200, { ok: true });
  });

  test("keeps the bodies of many streams apart", async () => {
    const session = open();
    const bodies = Array.from({ length: 20 }, (_, at) => Buffer.alloc(2 + at * 9000, at + 2));
    const replies = await Promise.all(bodies.map((body) => send(session, ECHO, body)));
    replies.forEach(({ body }, at) => {
      expect(body.equals(Buffer.from(Float32Array.from(bodies[at]).buffer))).toBe(true);
    });
  });

  test("takes more than 32 MiB, and refuses what is over the limit", async () => {
    const session = open();
    const path = "/v1/held?dtype=int8";
    expect(`${(await send(session, path, Buffer.alloc(33 * MIB, 7))).body}`).toBe('{"first":7}\n');
    expect(`${(await send(session, path, Buffer.alloc(41 * MIB))).body}`).toContain("maxBodyBytes");
  });

  test("drops the work of a stream that is reset, and runs no half of a body", async () => {
    const [session, gate] = [open(), nextGate()];
    const request = { ":method": "POST", ":path": "/v1/held?dtype=int8" };
    const half = session.request(request).on("error", () => {});
    await new Promise((resolve) => half.write("12", resolve));
    half.destroy(new Error("left"));
    await expect.poll(() => server.logs.at(-1)).toContain('"status":499');
    const whole = session.request(request).end("2");
    await gate.entered;
    whole.close(constants.NGHTTP2_CANCEL);
    await expect.poll(() => server.logs.filter((line) => line.includes(":499")).length).toBe(2);
    gate.open();
    expect(await gate.outcome).toMatchObject({ failure: "cancelled" });
  });

  test("finishes its streams when the server drains", async () => {
    const [session, gate] = [open(), nextGate()];
    const reply = send(session, "/v1/held", Buffer.from("[2]"));
    await gate.entered;
    const closed = server.running.close();
    await once(session, "goaway");
    gate.open();
    expect((await reply).status).toBe(200);
    await closed;
  });
});

describe("CORS", () => {
  const ALLOW = "access-control-allow-origin";
  const origin = "https://lab.example";
  const [off, on] = [useServer({}, PROBES), useServer({ corsOrigins: [origin] }, PROBES)];
  const preflight = (server) =>
    fetch(`${server.url}/v1/echo`, { method: "OPTIONS", headers: { origin } });

  test("is off unless set", async () => {
    expect((await off.json("echo", { llr: [2] }).set({ origin })).headers[ALLOW]).toBeUndefined();
    const { status, headers } = await preflight(off);
    expect([status, headers.get(ALLOW)]).toEqual([405, null]);
  });

  test("lets the named origins alone read replies, pages and problems", async () => {
    const { status, headers } = await preflight(on);
    expect([status, headers.get(ALLOW)]).toEqual([204, origin]);
    for (const request of [
      () => on.json("echo", { llr: [2] }),
      () => on.json("echo/", {}),
      () => on.get("limits"),
    ]) {
      await request().set({ origin }).expect(ALLOW, origin);
      expect(
        (await request().set({ origin: "https://other.example" })).headers[ALLOW],
      ).toBeUndefined();
    }
  });
});
