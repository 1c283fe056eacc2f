import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { readArk, writeArk } from "../../handlers/kaldi/ark.ts";
import { defineOperation } from "../../handlers/operation.ts";
import { statesOf, utterancesOf } from "../../handlers/utterances.ts";
import { elementsOf, ndArray } from "../../kernels/arrays/ndarray.ts";
import { fromNpz, toNpz, useServer } from "../support/server.ts";

const fixture = (name) => readFileSync(new URL(`../fixtures/kaldi/${name}`, import.meta.url));
const EXPECTED: Record<string, number[]> = JSON.parse(fixture("matrices.json").toString());

const split = defineOperation({
  path: "split",
  summary: "Returns each utterance",
  description: "",
  parameters: {},
  inputs: { rows: { kind: "real", shape: ["...", "T", "P"], utterances: true, description: "" } },
  state: "Any text.",
  outputs: { results: { dtype: "records", shape: [], description: "" } },
  example: { request: {}, reply: {} },
  configure: () => ({
    sizes: {},
    mayBeEmpty: ["T", "P"],
    async run({ inputs: { rows }, sizes, state }) {
      const all = elementsOf(rows) as Float32Array;
      let at = 0;
      const results = utterancesOf(rows).map(({ key, frames }, index) => {
        at += frames * sizes.P;
        const values = all.slice(at - frames * sizes.P, at);
        const inner = [{ cost: frames || Infinity, ok: frames > 0 }];
        return { key, values, inner, state: statesOf(state)[index] };
      });
      return { outputs: { results } };
    },
  }),
});

const server = useServer({}, [split]);
const valuesOf = ({ body }) => body.results.map(({ values }) => values);

describe.each(Object.keys(EXPECTED))("kaldiio's %s archive", (form) => {
  const ark = fixture(`${form}.ark`);

  test.each([
    ["the body", () => server.raw("split", ark)],
    ["a part", () => server.multipart("split", { rows: ark })],
    ["base64", () => server.json("split", { rows: { base64: ark.toString("base64") } })],
  ])("reads as kaldiio reads it, as %s", async (_, send) => {
    const reply = await send().expect(200);
    expect(reply.body.results.map(({ key }) => key)).toEqual(["a-1", "é[2]"]);
    expect(valuesOf(reply).map(({ length }) => length)).toEqual([36, 27]);
    expect(valuesOf(reply).flat()).toEqual(EXPECTED[form].map((each) => expect.closeTo(each, 4)));
  });

  test("is refused with its utterance when cut", async () => {
    const { body } = await server.raw("split", ark.subarray(0, -5)).expect(400);
    expect(body.detail).toMatch(
      /^rows, utterance "é\[2\]", (byte|line) \d+: the file is cut short/,
    );
  });
});

test("we write the bytes that kaldiio does", async () => {
  const matrices = readArk(fixture("float.ark"), "rows");
  const utterances = matrices.map(({ key, array }) => ({ key, frames: array.shape[0] }));
  const values = Float32Array.from(
    matrices.flatMap(({ array }) => Array.from(elementsOf(array), Number)),
  );
  expect(await writeArk(utterances, values, 3)).toEqual(fixture("float.ark"));
});

test.each([
  [
    "a ragged list",
    [
      [[1, 2]],
      [],
      [
        [3, 4],
        [5, 6],
      ],
    ],
    [[1, 2], [], [3, 4, 5, 6]],
  ],
  ["a batch", [[[1]], [[2]]], [[1], [2]]],
  ["one matrix", [[1], [2]], [[1, 2]]],
  ["no frames", [], [[]]],
  ["mixed forms", [{ dtype: "int8", shape: [1, 1], base64: "/w==" }, [[0.5]]], [[-1], [0.5]]],
  ["a text archive", "\ufeffa [\r\n 1 2\r\n 3 4 ]\r\nb [ ]\r\n", [[1, 2, 3, 4], []]],
  ["a text matrix", " [\n 1 2\n 3 4 ]", [[1, 2, 3, 4]]],
])("takes %s", async (_, rows, expected) => {
  expect(valuesOf(await server.json("split", { rows }).expect(200))).toEqual(expected);
});

test("takes a .npz part's variables as utterances", async () => {
  const rows = toNpz({
    x: ndArray(Float32Array.of(1, 2), [2, 1]),
    y: ndArray(Float32Array.of(3), [1, 1]),
  });
  const { body } = await server.multipart("split", { rows }).expect(200);
  expect(body.results).toMatchObject([
    { key: "x", values: [1, 2] },
    { key: "y", values: [3] },
  ]);
});

test.each([
  [[[[1, 2]], [[1], [2]]], "rows, utterance 1 has shape [2, 1], but utterance 0 has 2 columns."],
  [[[[1]], [[1], ["NaN"]]], "rows is NaN at [1, 0] of utterance 1."],
  [[[[1]], [[1], ["x"]]], 'rows[1][1, 0] is "x"'],
  ["a [ 1 2\n 3 ]", 'rows, utterance "a", line 2: a row has 1 values'],
  ["a /data/feats.ark:12\n", "copy-feats"],
])("refuses %j", async (rows, message) => {
  expect((await server.json("split", { rows }).expect(400)).body.detail).toContain(message);
});

test("gives each stream its own state", async () => {
  const { body } = await server.json("split", { rows: [[], [], []], state: ["a", null, "c"] });
  expect(body.results.map(({ state }) => state)).toEqual(["a", undefined, "c"]);
});

test("writes records in every format", async () => {
  const rows = "😀 [ 0.1 ]\nb [ ]";
  const send = (query) => server.json("split", { rows }, query).expect(200);
  const results = [
    { key: "😀", values: [0.1], inner: [{ cost: 1, ok: true }] },
    { key: "b", values: [], inner: [{ cost: Infinity, ok: false }] },
  ];
  expect((await send({})).body).toEqual({ results });
  expect(JSON.parse((await send({ format: "raw" })).body)).toEqual(results);
  expect((await send({ encoding: "base64" })).body.results[0].values).toEqual({
    dtype: "float32",
    shape: [1],
    base64: "zczMPQ==",
  });
  expect(fromNpz((await send({ format: "npz" })).body)).toMatchObject({
    "results/0/key": "😀",
    "results/0/values": { dtype: "float32", values: [Math.fround(0.1)] },
    "results/1/inner/0/ok": { dtype: "bool", shape: [], values: [0] },
  });
});
