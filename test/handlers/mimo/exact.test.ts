import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { expectClose } from "../../kernels/mimo-exact/support.ts";
import { type Query, useServer } from "../../support/server.ts";

const server = useServer();
const SIONNA = JSON.parse(
  readFileSync(new URL("../../fixtures/mimo-exact/sionna.json", import.meta.url), "utf8"),
);

/** Zero forcing leaves 18 here, and successive cancellation 10. */
const SMALL = {
  modulation: "bpsk",
  channel: [
    [2, 2, -1],
    [-2, 1, 2],
    [0, -2, -2],
  ],
  received: [-1, 2, -1],
  outputs: ["bits", "ok", "metric"],
};

function identity(receive: number, transmit = receive): object {
  const row = (i: number): number[] => Array.from({ length: transmit }, (_, k) => Number(i === k));
  const channel = Array.from({ length: receive }, (_, i) => row(i));
  return { modulation: "16qam", channel, received: channel.map(() => 0.3) };
}

test.each([
  { algorithm: "ml" },
  { algorithm: "sphere" },
  { algorithm: "sphere", strategy: "bfs" },
  { algorithm: "sphere", groupSize: 12, radiusSquared: 0.001 },
  { algorithm: "sphere", parallel: "d-psd", threads: 8 },
  { algorithm: "parallel-sphere" },
  { algorithm: "parallel-sphere", levels: [3, 1], expand: [2] },
])("%j finds the nearest vector, asked in the query", async (query) => {
  const { body } = await server.json("mimo/detect", SMALL, query).expect(200);
  expect(body).toEqual({ bits: [1, 0, 1], ok: true, metric: expect.closeTo(6, 4) });
});

test("a search without the nodes for a leaf gives successive cancellation", async () => {
  const { body } = await server.json("mimo/detect", SMALL, {
    algorithm: "sphere",
    maxNodes: 1,
    ordering: "none",
  });
  expect(body).toEqual({ bits: [0, 1, 0], ok: false, metric: expect.closeTo(10, 4) });
});

test("sphere orders its streams and starts from chi-square, unless told otherwise", async () => {
  const request = { ...SIONNA.cases[1].request, algorithm: "sphere", outputs: ["nodes"] };
  const nodes = async (query: Query): Promise<number[]> =>
    (await server.json("mimo/detect", request, query).expect(200)).body.nodes;
  const usual = await nodes({});
  expect(await nodes({ ordering: "strong-first", radiusSquared: "chi-square" })).toEqual(usual);
  expect(await nodes({ ordering: "none" })).not.toEqual(usual);
});

test.each(["ml", "sphere"])("the LLRs of %s are Sionna's", async (algorithm) => {
  for (const { request, llr } of SIONNA.cases) {
    const [rows] = request.channel.re;
    if (algorithm === "sphere" && rows.length < rows[0].length) continue;
    const { body } = await server
      .json("mimo/detect", { ...request, algorithm, positiveLlr: 1, outputs: ["llr"] })
      .expect(200);
    expectClose(body.llr.flat(), llr, 1e-4, 1e-3);
  }
});

test.each([
  [{ threads: 2 }, /threads is ignored/],
  [{ strategy: "dfs", noiseVariance: 1, outputs: ["llr"] }, /strategy is ignored/],
  [{ levels: [1] }, /levels is ignored/],
])("sphere warns of %j", async (options, warning) => {
  const { body } = await server.json("mimo/detect", { ...SMALL, algorithm: "sphere", ...options });
  expect(body.warnings).toEqual([expect.stringMatching(warning)]);
});

const STAGED = { algorithm: "parallel-sphere" };

test.each([
  [413, "channel", /2\^28 candidates/, { algorithm: "ml", ...identity(7) }],
  [400, "channel", /2 receive antennas for 3 streams/, identity(2, 3)],
  [413, "channel", /takes at most 128/, identity(129)],
  [413, "groupSize", /at most 3/, { groupSize: 4 }],
  [400, "modulation", /real tree/, { modulation: "8psk", tree: "real" }],
  [400, "noiseVariance", /chi-square/, { radiusSquared: "chi-square" }],
  [400, "radiusSquared", /bfs/, { strategy: "bfs", radiusSquared: "infinite" }],
  [400, "strategy", /best-first/, { strategy: "dfs", parallel: "pl-sd" }],
  [400, "modulation", /8psk/, { ...STAGED, modulation: "8psk" }],
  [400, "outputs", /llr/, { ...STAGED, outputs: ["llr"] }],
  [400, "levels", /from at most 8 to 1/, { ...STAGED, levels: [9, 1] }],
  [400, "levels", /fall strictly/, { ...STAGED, levels: [5, 5, 1] }],
  [400, "levels", /to 1/, { ...STAGED, levels: [6, 3] }],
  [400, "expand", /need 2/, { ...STAGED, expand: [4] }],
  [400, "expand", /only 64/, { ...STAGED, expand: [65, 1] }],
  [413, "levels", /maxChildren/, { ...STAGED, levels: [1] }],
  [413, "expand", /maxStageSlots/, { ...STAGED, expand: [64, 1024] }],
])("refuses with %i, naming %s: %s", async (status, field, message, request) => {
  const { body } = await server
    .json("mimo/detect", { algorithm: "sphere", ...identity(4), ...request })
    .expect(status);
  expect(body.errors).toEqual([{ field, message: expect.stringMatching(message) }]);
});
