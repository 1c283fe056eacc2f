/** Requests that once took time or memory out of all proportion, or got an undocumented reply. */
import { expect, test } from "vitest";
import { useServer } from "../support/server.ts";

const server = useServer({ maxOutputBytes: 4 << 20, maxQueuedWorkMs: 100 });

test("a state counts towards maxOutputBytes as NumPy would hold it", async () => {
  const query = { up: 2, down: 1, dtype: "float32", shape: [10_000, 0] };
  await server.post("frontend/resample", { ...query, encoding: "base64" }).expect(200);
  const { body } = await server.post("frontend/resample", { ...query, format: "npz" }).expect(413);
  expect(body.detail).toMatch(/As npz, state would take \d+ bytes, and maxOutputBytes/);
});

test("one basis cannot hold a thread for minutes", async () => {
  const query = { shape: [300, 300], dtype: "float32", maxIterations: 1e9 };
  const { body } = await server.raw("lattice/reduce", new Float32Array(90_000), query).expect(413);
  expect(body.detail).toContain("maxReductionSteps is 17179869184. Use at most 57266230.");
});

test("a sphere search's high maxNodes counts as work", async () => {
  const channel = [0, 1, 2, 3].map((row) => [0, 1, 2, 3].map((column) => +(row === column)));
  const received = Array.from({ length: 1000 }, () => [0.1, 0.1, 0.1, 0.1]);
  const request = { algorithm: "sphere", modulation: "qam64", channel, received };

  await server.json("mimo/detect", request).expect(200);
  await server.json("mimo/detect", request, { maxNodes: 1e8 }).expect(413);
});

test("the document has the status of a query that is too long", async () => {
  const { status } = await server.post("frontend/channelize", { channelList: Array(9000).fill(0) });
  const { paths } = (await server.get("/openapi.json")).body;
  expect(status).toBe(431);
  expect(paths["/v1/frontend/channelize"].post.responses).toHaveProperty("431");
});
