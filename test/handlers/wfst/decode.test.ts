import { describe, expect, test } from "vitest";
import { graphText, randomCase } from "../../kernels/wfst/reference.ts";
import { useServer } from "../../support/server.ts";

const server = useServer({ devices: ["cpu"] });
const graph =
  "0 1 1 1 .5\n0 2 2 2 .2\n1 1 1 0 .1\n2 2 2 0 .1\n1 3 0 0 .3\n2 3 0 0 .4\n3 4 0 3 .2\n4 0 0 0 0\n4 .25\n";
const logLikelihoods = [
  [-0.5, -1.5],
  [-0.5, -1],
  [-2.5, -0.25],
];
const near = (value: number): unknown => expect.closeTo(value, 5);

async function decode(body: object): Promise<Record<string, unknown>[]> {
  const reply = await server.json("wfst/decode", { graph, logLikelihoods, ...body });
  expect(reply.body.errors).toBeUndefined();
  return reply.body.results;
}

function floats(rows: number[][]): object {
  const base64 = Buffer.from(Float32Array.from(rows.flat()).buffer).toString("base64");
  return { dtype: "float32", shape: [rows.length, rows[0].length], base64 };
}

describe.each(["beam", "dense"])("three frames worked by hand, %s", (algorithm) => {
  test.each(["original", "two-level", "one-level"])("%s", async (epsilon) => {
    const best = {
      wordIds: [1, 3, 2, 3],
      wordFrames: [0, 2, 2, 3],
      alignment: [1, 1, 2],
      ok: true,
    };
    const costs = { cost: near(3.4), graphCost: near(2.15), acousticCost: 1.25 };
    expect(await decode({ algorithm, epsilon })).toMatchObject([{ ...best, ...costs }]);
    expect((await decode({ algorithm, epsilon, nBest: 3 }))[0].nBest).toMatchObject([
      { wordIds: [1, 3, 2, 3], cost: near(3.4) },
      { wordIds: [2, 3], cost: near(4) },
      { wordIds: [1, 3, 1, 3, 2, 3], cost: near(4.3) },
    ]);
  });
});

test("each utterance of a list gets the result that it gets alone", async () => {
  const { scores, ...rest } = randomCase(4, 40, 600, 100);
  const text = graphText({ ...rest, scores });
  const list = [600, 0, ...Array.from({ length: 35 }, (_, k) => k + 1)].map((length) =>
    scores.slice(0, length),
  );
  const together = await decode({ graph: text, logLikelihoods: list });
  for (const k of [0, 1, 2, 36]) {
    expect([together[k]]).toEqual(await decode({ graph: text, logLikelihoods: [list[k]] }));
  }
});

test("no frames, no final state and no path are results", async () => {
  const results = await decode({
    graph: "0 1 1 7 1\n1 2 1 8 1\n2\n",
    logLikelihoods: [0, 1, 2, 4].map((length) => Array(length).fill([-1])),
    lattice: "word",
  });
  expect(results).toMatchObject([
    { ok: false, wordIds: [], cost: 0, alignment: [] },
    { ok: false, wordIds: [7], cost: 2 },
    { ok: true, wordIds: [7, 8], cost: 4 },
    { ok: false, wordIds: [7, 8], diedInFrame: 2, alignment: [1, 1, 0, 0] },
  ]);
  expect(await decode({ logLikelihoods: floats([[-Infinity, -Infinity]]) })).toMatchObject([
    { diedInFrame: 0 },
  ]);
});

test("labelToColumn moves the columns, and ignores its entry 0", async () => {
  const moved = logLikelihoods.map(([a, b]) => [b, -9, a]);
  expect(await decode({ logLikelihoods: moved, labelToColumn: [-1, 2, 0] })).toEqual(
    await decode({}),
  );
});

test.each([
  [{ logLikelihoods: [[-1]] }, 400, "input label 2 on an arc from state 0, which reads column 1"],
  [{ labelToColumn: [0, 1] }, 400, "maps labels up to 1"],
  [{ labelToColumn: [0, 1, 2] }, 400, "maps label 2 to column 2"],
  [{ graph: "0 1 1 0\n1 2 0 0 1\n2 1 0 0 -1.5\n2\n" }, 400, /state [12] whose cost is negative/],
  [
    {
      logLikelihoods: floats([
        [0, 0],
        [Infinity, 0],
      ]),
    },
    400,
    "frame 1 of utterance 0",
  ],
  [{ graph: "0 0 0 5 1\n0 0 1 0\n0\n", epsilon: "two-level", nBest: 2 }, 400, "from state 0"],
  [
    { graph: Array.from({ length: 1100 }, (_, k) => `${k} ${k + 1} 0 0`).join("\n") },
    413,
    "maxEpsilonDepth",
  ],
  [{ graph: null }, 400, "graph is missing"],
  [{ logLikelihoods: null }, 400, "Send either"],
  [{ logLikelihoods: null, features: [[1]] }, 400, "model is missing"],
])("refuses bad request %#", async (body, status, message) => {
  const reply = await server.json("wfst/decode", { graph, logLikelihoods, ...body }).expect(status);
  expect(reply.body.errors[0].message).toMatch(message);
});
