import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readEnvelope, writeEnvelope } from "../../../handlers/state.ts";
import { graphText, randomCase } from "../../kernels/wfst/reference.ts";
import { useServer } from "../../support/server.ts";

const servers = [useServer({ devices: ["cpu"] }), useServer({ devices: ["cpu"], threads: 1 })];
const problem = randomCase(6, 25, 40, 1000, true);
const [graph, { scores }] = [graphText(problem), problem];
const LATTICE = { lattice: "raw", latticeBeam: 2, nBest: 3 };

// biome-ignore lint/suspicious/noExplicitAny: a reply's JSON
async function decode(body: object, turn = 0): Promise<any[]> {
  const reply = await servers[turn % 2].json("wfst/decode", {
    graph,
    beam: 5,
    minActive: 3,
    ...body,
  });
  expect(reply.body.errors).toBeUndefined();
  return reply.body.results;
}

test.each([
  [1, {}],
  [7, { epsilon: "one-level" }],
  [27, { maxActive: 6 }],
  [1, LATTICE],
  [7, { ...LATTICE, epsilon: "two-level" }],
  [27, LATTICE],
])("chunks of %i on two servers give one request's result, with %o", async (size, settings) => {
  const [whole] = await decode({ ...settings, logLikelihoods: scores });
  const sure: number[] = [];
  let state: string | undefined;
  for (let at = 0; at < scores.length; at += size) {
    const logLikelihoods = scores.slice(at, at + size);
    const [result] = await decode({ ...settings, logLikelihoods, state, last: false }, at);
    sure.push(...result.committed);
    expect([...sure, ...result.partial]).toEqual(result.wordIds);
    state = result.state;
  }
  expect(sure.length).toBeGreaterThan(0);
  const [ended] = await decode({ ...settings, logLikelihoods: [[]], state });
  expect(ended).toMatchObject(whole);
  expect([...sure, ...ended.committed]).toEqual(whole.wordIds);
});

test("a list of states goes on with each utterance, and starts one that has none", async () => {
  const [{ state }] = await decode({ logLikelihoods: scores.slice(0, 9), last: false });
  const [whole] = await decode({ logLikelihoods: scores });
  const both = await decode({ logLikelihoods: [scores, scores.slice(9)], state: ["", state] });
  expect(both).toMatchObject([whole, whole]);
});

test("opens the states of version 1", async () => {
  const saved = JSON.parse(
    readFileSync(new URL("../../fixtures/wfst/states.json", import.meta.url), "utf8"),
  );
  for (const [k, settings] of [{}, LATTICE].entries()) {
    const [whole] = await decode({ ...settings, logLikelihoods: scores });
    const logLikelihoods = scores.slice(12);
    expect(await decode({ ...settings, logLikelihoods, state: saved[k] })).toMatchObject([whole]);
  }
});

test("refuses a state of other settings or another graph", async () => {
  const [{ state }] = await decode({ logLikelihoods: scores, last: false });
  for (const [name, value] of [
    ["beam", 6],
    ["graph", "0 0 1 1\n0\n"],
  ] as const) {
    const body = { graph, beam: 5, minActive: 3, logLikelihoods: [[]], state, [name]: value };
    const reply = await servers[0].json("wfst/decode", body).expect(400);
    expect(reply.body.errors[0].message).toContain(`state was made for ${name}`);
  }
});

test("a state with a changed word and a right checksum is refused or decoded", async () => {
  const settings = { graph, beam: 5, minActive: 3, ...LATTICE, logLikelihoods: scores.slice(0, 3) };
  const [{ state }] = await decode({ ...settings, last: false });
  const { payload } = readEnvelope(state, { kind: "wfst", version: 1 });
  const opening = state.split(".").slice(0, 4).join(".");
  const statuses = new Set<number>();
  for (let trial = 0; trial < 90; trial++) {
    const damaged = Buffer.from(payload);
    damaged.writeInt32LE(
      [-1, 1, 2 ** 31 - 1, -(2 ** 31), 0][trial % 5],
      (4 * 37 * trial) % damaged.length,
    );
    const body = { ...settings, state: writeEnvelope(opening, damaged) };
    statuses.add((await servers[0].json("wfst/decode", body)).status);
  }
  expect([...statuses].sort()).toEqual([200, 400]);
});

test("a lattice that is walked on worker threads is the same in chunks", async () => {
  const settings = { graph: "0 0 1 1\n0 0 2 2\n0\n", lattice: "raw", latticeFormat: "none" };
  const frames = (count: number): number[][] => Array(count).fill([-1, -2]);
  const [whole] = await decode({ ...settings, logLikelihoods: frames(33_000) });
  expect(whole).toMatchObject({ cost: 33_000, latticeArcs: 66_000 });
  const [{ state }] = await decode({ ...settings, logLikelihoods: frames(30_000), last: false });
  const [ended] = await decode({ ...settings, logLikelihoods: frames(3000), state }, 1);
  expect(ended).toMatchObject(whole);
});
