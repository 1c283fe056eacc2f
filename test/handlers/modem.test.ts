import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { complexArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { BITS_PER_SYMBOL, MODULATIONS, pointsOf } from "../../kernels/modem/constellation.ts";
import { demapJob } from "../../kernels/modem/plan.ts";
import { complexNormals, uniforms } from "../../kernels/random/seeded.ts";
import { addon, runNow } from "../../kernels/runtime/addon.ts";
import { Random } from "../support/channel.ts";
import { fromNpz, toNpz, useServer } from "../support/server.ts";

const server = useServer();

async function call(step, members, query) {
  const reply = await server
    .raw(`modem/${step}`, toNpz(members), { ...query, format: "npz" })
    .expect(200);
  return Object.values(fromNpz(reply.body))[0];
}

function searchedLlrs(received, bits, varianceOf) {
  const points = pointsOf(bits);
  return Array.from({ length: (received.length / 2) * bits }, (_, at) => {
    const symbol = Math.floor(at / bits);
    const least = [Infinity, Infinity];
    for (const [label, [re, im]] of points.entries()) {
      const side = (label >> (bits - 1 - (at % bits))) & 1;
      const distance = (received[2 * symbol] - re) ** 2 + (received[2 * symbol + 1] - im) ** 2;
      least[side] = Math.min(least[side], distance);
    }
    return (least[1] - least[0]) / varianceOf(symbol);
  });
}

function worstError(actual, expected) {
  expect(actual.length).toBe(expected.length);
  return expected.reduce(
    (worst, value, i) => Math.max(worst, Math.abs(actual[i] - value) / (1 + Math.abs(value))),
    0,
  );
}

describe.each(MODULATIONS)("%s", (modulation) => {
  const bits = BITS_PER_SYMBOL[modulation];
  const points = pointsOf(bits);

  test("has unit mean energy, and neighbours that differ in one bit", () => {
    expect(
      points.reduce((sum, [re, im]) => sum + re * re + im * im, 0) / points.length,
    ).toBeCloseTo(1, 9);
    for (const [label, [re, im]] of points.entries()) {
      const distances = points.map(([x, y], other) =>
        other === label ? 9 : Math.hypot(x - re, y - im),
      );
      const nearest = [...distances.keys()].filter(
        (i) => distances[i] < Math.min(...distances) + 1e-9,
      );
      for (const other of nearest) expect(Math.log2(other ^ label) % 1).toBe(0);
    }
  });

  test.each([1, 13, 64, 8209])("maps frames of %i symbols, packed or not", async (length) => {
    const n = length * bits;
    const sent = new Random(length).bits(3 * n);
    const labelAt = (symbol) =>
      sent.subarray(symbol * bits, (symbol + 1) * bits).reduce((sum, bit) => 2 * sum + bit, 0);
    const expected = Array.from(
      { length: 3 * length },
      (_, symbol) => points[labelAt(symbol)],
    ).flat();
    const plain = await call("modulate", { bits: ndArray(sent, [3, n]) }, { modulation });
    expect(plain).toMatchObject({ dtype: "complex64", shape: [3, length] });
    expect(worstError(plain.values, expected)).toBeLessThan(1e-6);

    const stored = Math.ceil(n / 8);
    const bytes = new Uint8Array(3 * stored);
    for (const [at, bit] of sent.entries())
      bytes[Math.floor(at / n) * stored + ((at % n) >> 3)] |= bit << (7 - ((at % n) & 7));
    expect(await call("modulate", { bits: bytes }, { modulation, packed: true, n })).toEqual(plain);
  });

  test("demaps as a search of every point does, to the same bits on every instruction set", () => {
    const received = complexNormals(203, 3, uniforms(bits));
    const job = demapJob(
      { received, noiseVariance: Float32Array.of(0.25) },
      { repeat: 203, bitsPerSymbol: bits, positiveLlr: 0 },
    );
    const [first, ...others] = addon()
      .instructionSets()
      .map((isa) => new Uint8Array(runNow(job, isa).llr));
    expect(
      worstError(
        new Float32Array(first.buffer),
        searchedLlrs(received, bits, () => 0.25),
      ),
    ).toBeLessThan(1e-5);
    for (const other of others) expect(other).toEqual(first);
  });
});

test.each(JSON.parse(readFileSync("test/fixtures/modem/sionna.json", "utf8")).cases)(
  "$modulation has Sionna's points and LLRs",
  async ({ points, llr, ...request }) => {
    const { modulation } = request;
    const width = BITS_PER_SYMBOL[modulation];
    const bits = points.re.flatMap((_, label) =>
      [...label.toString(2).padStart(width, "0")].map(Number),
    );
    const { symbols } = (await server.json("modem/modulate", { modulation, bits }).expect(200))
      .body;
    expect(worstError([...symbols.re, ...symbols.im], [...points.re, ...points.im])).toBeLessThan(
      1e-6,
    );
    const { body } = await server.json("modem/demap", { ...request, positiveLlr: 1 }).expect(200);
    expect(worstError(body.llr, llr)).toBeLessThan(2e-5);
  },
);

test("16-QAM is labelled as in TS 38.211 5.1.4", async () => {
  const { body } = await server
    .json("modem/modulate", { modulation: "16QAM", bits: [0, 0, 0, 0, 0, 1, 1, 0, 1, 0, 0, 1] })
    .expect(200);
  const inTenths = (values) => values.map((value) => Math.round(value * Math.sqrt(10)));
  expect([inTenths(body.symbols.re), inTenths(body.symbols.im)]).toEqual([
    [1, 3, -1],
    [1, -1, 3],
  ]);
});

test.each([
  [[2, 5], [], 10],
  [[2, 5], [1, 1], 10],
  [[2, 5], [2], 5],
  [[2, 5], [2, 1], 5],
  [[2, 5], [2, 5], 1],
  [[40], [40], 1],
  [[2, 20000], [2], 20000],
  [[2, 8209], [2], 8209],
  [[700, 3, 6], [700], 18],
])("received %j takes a noiseVariance of shape %j", async (shape, noiseShape, served) => {
  const count = shape.reduce((a, b) => a * b);
  const received = complexNormals(count, 1, uniforms(1));
  const variances = Float32Array.from({ length: count / served }, (_, i) => 0.1 + (i % 7));
  const members = {
    received: complexArray(received, shape),
    noiseVariance: ndArray(variances, noiseShape),
  };
  const llr = await call("demap", members, { modulation: "8psk", positiveLlr: 1 });
  expect(llr.shape).toEqual([...shape.slice(0, -1), 3 * shape.at(-1)]);
  const expected = searchedLlrs(received, 3, (symbol) => -variances[Math.floor(symbol / served)]);
  expect(worstError(llr.values, expected)).toBeLessThan(1e-4);
});

test("raw bytes are complex64, and the variance can go in the query", async () => {
  const query = { modulation: "bpsk", noiseVariance: 2 };
  const { body } = await server
    .raw("modem/demap", Float32Array.of(1.1, 9, -0.5, 9), query)
    .expect(200);
  expect(body).toEqual({ llr: [2.2, -1] });
});

test("no noise and huge values give finite LLRs", async () => {
  const request = { modulation: "qpsk", received: [0, 1, -3e38], noiseVariance: 0 };
  const { body } = await server.json("modem/demap", request).expect(200);
  expect(body.llr).toEqual([0, 0, 1e30, 0, -1e30, 0]);
});

test("an empty batch gives an empty batch", async () => {
  const members = {
    received: complexArray(new Float32Array(0), [0, 4]),
    noiseVariance: Float32Array.of(1),
  };
  expect((await call("demap", members, { modulation: "qpsk" })).shape).toEqual([0, 8]);
  expect(
    (await call("modulate", { bits: ndArray(new Uint8Array(0), [0, 4]) }, { modulation: "qpsk" }))
      .shape,
  ).toEqual([0, 2]);
});

test.each([
  ["modulate", { bits: [0, 1, 1] }, "bits", /3 in a frame, but qpsk takes 2/],
  ["demap", { received: [1] }, "noiseVariance", /is missing/],
  ["demap", { received: [1], noiseVariance: -3 }, "noiseVariance", /is -3\. .* dB/],
  ["demap", { received: [1], noiseVariance: { re: 1, im: 1 } }, "noiseVariance", /must be real/],
  [
    "demap",
    { received: [1, 2, 3], noiseVariance: [1, 2] },
    "noiseVariance",
    /\[2\] and received has \[3\]/,
  ],
  [
    "demap",
    { received: { re: [1, 2], im: [0, "NaN"] }, noiseVariance: 1 },
    "received",
    /\(2, NaN\) at index 1/,
  ],
  ["demap", { received: [1, 1e39], noiseVariance: 1 }, "received", /index 1.*range of float32/],
])("%s refuses %j", async (step, request, field, message) => {
  const { body } = await server
    .json(`modem/${step}`, { modulation: "qpsk", ...request })
    .expect(400);
  expect(body.errors).toEqual([{ field, message: expect.stringMatching(message) }]);
});
