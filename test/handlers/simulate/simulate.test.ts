import { describe, expect, test } from "vitest";
import { OPERATIONS } from "../../../handlers/index.ts";
import { CODEC_NAMES } from "../../../handlers/simulate/codecs.ts";
import { drawsOf } from "../../../kernels/random/draws.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { normalLevel } from "../../../kernels/simulate/channel.ts";
import { receiveJob, receivePlan, sourcePlan } from "../../../kernels/simulate/plan.ts";
import { fromNpz, useServer } from "../../support/server.ts";
import { LINKS } from "./links.ts";

// Each code and channel would be a compilation of its own on a GPU.
const server = useServer({ devices: ["cpu"], threads: 1 });
const simulate = async (run, on = server) => {
  const { status, body } = await on.json("simulate", run);
  expect(status, body.detail).toBe(200);
  return body;
};

const WIFI = { operation: "ldpc", parameters: { code: "wifi-648-324" }, ebN0Db: [1.5] };
const HAMMING = {
  n: 7,
  rows: [
    [0, 1, 3, 4],
    [0, 2, 3, 5],
    [1, 2, 3, 6],
  ],
};

test("it knows every decoder of a code that corrects errors", () => {
  const decoders = OPERATIONS.map(({ path }) => path).filter((path) => path.includes("/decode"));
  const unknown = decoders.filter((path) => !CODEC_NAMES.includes(path));
  expect(unknown.filter((path) => !/^(rlnc|space-time|wfst)\//.test(path))).toEqual([]);
});

describe.each(LINKS)(
  "$operation, $parameters",
  ({ operation, parameters, ebN0Db, flipProbability }) => {
    const maxFrames = parameters.k > 1e5 ? 4 : 24;
    const channels = [
      { ebN0Db: [-4, ebN0Db + 5] },
      { signalPhotons: [0.3, 30], noisePhotons: 0.5 },
      ...(flipProbability ? [{ flipProbability: [0.4, 0] }] : []),
    ];

    test.each(channels)(
      "loses frames on a bad channel, and none on a good one: %j",
      async (channel) => {
        const reply = await simulate({ operation, parameters, maxFrames, ...channel });
        expect(reply).toMatchObject({
          frames: [maxFrames, maxFrames],
          ok: [true, true],
          done: true,
        });
        expect(reply.fer[0]).toBeGreaterThan(0.8);
        expect(reply.ber[0]).toBeLessThan(0.56);
        expect(reply.bitErrors[1]).toBe(0);
        expect(reply.warnings).toBeUndefined();
      },
    );

    test.runIf(flipProbability && maxFrames > 4)(
      "counts what its two operations give over HTTP",
      async () => {
        const reply = await simulate({
          operation: `${operation}`,
          parameters,
          maxFrames,
          ebN0Db,
          seed: 3,
        });
        const k = reply.frameBits;
        const path = (step) =>
          OPERATIONS.find((each) =>
            each.path.startsWith(`${operation.replace("-hard", "")}/${step}`),
          ).path;
        const draw = drawsOf(3, 0, maxFrames);
        const unpack = (bytes, count) =>
          Array.from({ length: maxFrames }, (_, frame) =>
            Array.from(
              { length: count },
              (_, i) => (bytes[frame * Math.ceil(count / 8) + (i >> 3)] >> (7 - (i % 8))) & 1,
            ),
          );
        const bits = unpack(
          runNow({ plan: sourcePlan(k), items: maxFrames, inputs: { draw } }).bits,
          k,
        );
        const sentName = operation === "nonbinary-ldpc" ? "codewordBits" : "codeword";
        const encoded = await server
          .json(path("encode"), { ...parameters, bits, outputs: [sentName] })
          .expect(200);
        const words = encoded.body[sentName];
        const length = words[0].length;
        const sent = new Uint8Array(maxFrames * Math.ceil(length / 8));
        for (const [frame, word] of words.entries()) {
          for (const [i, bit] of word.entries())
            sent[frame * Math.ceil(length / 8) + (i >> 3)] |= bit << (7 - (i % 8));
        }
        const { received } = runNow(
          receiveJob(receivePlan({ noise: "normal", form: "llr", length, slots: 1 }), {
            sent,
            draw,
            level: normalLevel("llr", (k / length) * 10 ** (ebN0Db / 10)),
            count: maxFrames,
          }),
        );
        const llr = {
          dtype: "float32",
          shape: [maxFrames, length],
          base64: Buffer.from(received).toString("base64"),
        };
        const decoded = await server
          .json(path("decode"), { ...parameters, llr, outputs: ["bits"] })
          .expect(200);
        const errors = bits.map(
          (frame, at) => frame.filter((bit, i) => bit !== decoded.body.bits[at][i]).length,
        );
        expect(reply.frameErrors[0]).toBeGreaterThan(0);
        expect(reply.frameErrors).toEqual([errors.filter(Boolean).length]);
        expect(reply.bitErrors).toEqual([errors.reduce((sum, count) => sum + count)]);
      },
    );
  },
);

describe("the same seed gives the same counts", () => {
  const many = useServer({ devices: ["cpu"], threads: 5, isa: "baseline" });
  const narrow = useServer({ devices: ["cpu"], maxQueuedWorkMs: 1 });
  const run = { ...WIFI, ebN0Db: [1, 2], maxFrames: 700, targetErrors: 50 };

  test("on other threads and vectors, and through a small queue", async () => {
    const reply = await simulate(run);
    expect(reply).toMatchObject({ frameErrors: { 0: 50 }, frames: { 1: 700 } });
    expect(await simulate(run, many)).toEqual(reply);
    expect(await simulate(run, narrow)).toEqual(reply);
    expect((await simulate({ ...run, seed: 1 })).bitErrors).not.toEqual(reply.bitErrors);
  });

  test("whatever other points there are", async () => {
    expect((await simulate({ ...run, ebN0Db: 2 })).bitErrors[0]).toBe(
      (await simulate(run)).bitErrors[1],
    );
  });

  test("when instances share the frames", async () => {
    const whole = await simulate({ ...WIFI, maxFrames: 500, targetErrors: 0 });
    const front = await simulate({ ...WIFI, maxFrames: 123, targetErrors: 0 });
    const back = await simulate(
      { ...WIFI, maxFrames: 377, targetErrors: 0, firstFrame: 123 },
      many,
    );
    for (const count of ["frames", "frameErrors", "bitErrors"]) {
      expect(front[count][0] + back[count][0]).toBe(whole[count][0]);
    }
  });
});

test("a point ends at the very frame that meets its target", async () => {
  const { frames } = await simulate({ ...WIFI, targetErrors: 10 });
  expect((await simulate({ ...WIFI, maxFrames: frames[0] - 1 })).frameErrors).toEqual([9]);
});

test("the interval is Wilson's", async () => {
  const reply = await simulate({ ...WIFI, ebN0Db: [-5, 9], maxFrames: 100 });
  expect(reply.ferHigh[0]).toBe(1);
  expect(reply.ferLow[0]).toBeCloseTo(0.963, 3);
  expect(reply.ferLow[1]).toBe(0);
  expect(reply.ferHigh[1]).toBeCloseTo(0.037, 3);
  expect(reply.meanIterations[0]).toBe(20);
});

test("a matrix comes inside parameters, beside them, as a file or by its hash", async () => {
  const run = { operation: "ldpc", flipProbability: 0.1, compare: "codeword", maxFrames: 200 };
  const inside = await server
    .json("simulate", { ...run, parameters: { parityCheck: HAMMING } })
    .expect(200);
  expect(inside.body.frameBits).toBe(7);
  expect(inside.body.undetectedErrors[0]).toBeGreaterThan(0);
  const parityCheckRef = inside.headers["softbit-asset"].split("=")[1];
  expect(await simulate({ ...run, parityCheck: HAMMING })).toEqual(inside.body);
  expect(await simulate({ ...run, parameters: { parityCheckRef } })).toEqual(inside.body);
  const file = { parityCheck: Buffer.from(JSON.stringify(HAMMING)), parameters: {} };
  expect((await server.multipart("simulate", file, run)).body).toEqual(inside.body);
});

test("everything fits in a query, and counts come as int64", async () => {
  const query = {
    ...WIFI,
    parameters: JSON.stringify(WIFI.parameters),
    ebN0Db: "5,6",
    maxFrames: 9,
  };
  const { body } = await server.post("simulate", { ...query, format: "npz" }).expect(200);
  expect(fromNpz(body).frames).toEqual({ dtype: "int64", shape: [2], values: [9, 9] });
});

test("fields that it settles itself draw a warning", async () => {
  const reply = await simulate({
    ...WIFI,
    ebN0Db: 6,
    maxFrames: 9,
    parameters: { ...WIFI.parameters, positiveLlr: 1 },
  });
  expect(reply).toMatchObject({
    fer: [0],
    warnings: [expect.stringContaining("parameters.positiveLlr")],
  });
});

test.each([
  [{ operation: "lpdc" }, 400, "operation", /ldpc/],
  [{ parameters: { code: "wifi-648-325" } }, 400, "parameters.code", /wifi-648-324/],
  [
    { parameters: { code: "wifi-648-324", maxIteration: 3 } },
    400,
    "parameters.maxIteration",
    /maxIterations/,
  ],
  [{ parameters: { code: "wifi-648-324", llr: [1] } }, 400, "parameters.llr", /not a field/],
  [{ parameters: [1] }, 400, "parameters", /object/],
  [{ operation: "polar", parameters: { k: 4 } }, 400, "parameters.n", /missing/],
  [{ operation: "dvbs2", parityCheck: HAMMING }, 400, "parityCheck", /takes none/],
  [{ operation: "dvbs2", compare: "codeword" }, 400, "compare", /does not give/],
  [{ ebN0Db: null }, 400, "ebN0Db", /missing/],
  [{ ebN0Db: [] }, 400, "ebN0Db", /at least 1/],
  [{ flipProbability: [0.1] }, 400, "flipProbability", /both given/],
  [{ ebN0Db: null, flipProbability: [0.7] }, 400, "flipProbability", /at most 0.5/],
  [{ ebN0Db: null, signalPhotons: [2] }, 400, "noisePhotons", /must come/],
  [
    { ebN0Db: null, signalPhotons: [100], noisePhotons: 50 },
    400,
    "signalPhotons",
    /maxSimulationPhotons/,
  ],
  [
    { ebN0Db: null, flipProbability: 0.1, operation: "scppm", parameters: {} },
    400,
    "flipProbability",
    /PPM/,
  ],
  [{ maxFrames: 0 }, 400, "maxFrames", /at least 1/],
  [{ maxFrames: 1e12 }, 413, "maxFrames", /maxSimulationValues/],
  [
    { operation: "convolutional", parameters: { k: 2 ** 28 } },
    413,
    "parameters",
    /maxSimulationFrameValues/,
  ],
])("%j is refused", async (change, status, field, cause) => {
  const { body } = await server.json("simulate", { ...WIFI, ...change }).expect(status);
  expect(body.errors[0]).toEqual({ field, message: expect.stringMatching(cause) });
});

test("an array for a body is refused", async () => {
  const { body } = await server.raw("simulate", Float32Array.of(1, 2)).expect(400);
  expect(body.detail).toMatch(/takes none/);
});
