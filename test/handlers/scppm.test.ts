import { expect, test } from "vitest";
import { codeOf, encode, makeFrames } from "../kernels/scppm/link.ts";
import { Random } from "../support/channel.ts";
import { toNpy, toNpz, useServer } from "../support/server.ts";

const server = useServer();
const frames = makeFrames(codeOf(16, "1/2", 1024), 6, 0.2, 2);
const code = { ppmOrder: 16, length: 1024 };
const query = { ...code, signalPhotons: 4, noisePhotons: 0.2 };
const sent = [[...frames.bits.subarray(0, 478)], [...frames.bits.subarray(478)]];
const decoded = { bits: sent, ok: [true, true] };

test.each([Uint8Array, Int8Array, Uint16Array, Int32Array, Float32Array, Float64Array])(
  "counts of any dtype decode (%#)",
  async (Type) => {
    const reply = await server.raw(
      "scppm/decode",
      toNpy(new Type(frames.counts), [2, 256, 16]),
      query,
    );
    expect(reply.body).toMatchObject(decoded);
    expect(reply.body.warnings).toBeUndefined();
  },
);

test("flat raw counts decode, with no background too", async () => {
  const { counts, bits } = makeFrames(codeOf(256), 2, 0, 1);
  const settings = { ppmOrder: 256, signalPhotons: 1.6, noisePhotons: 0, dtype: "uint8" };
  const reply = await server.raw("scppm/decode", counts, settings);
  expect(reply.body).toMatchObject({ bits: [...bits], ok: true });
});

test("log-likelihoods decode, as int8 or with minus infinity", async () => {
  const symbols = encode(frames.code, frames.bits);
  const possible = (i: number): boolean => (i >> 4) % 4 === 0 || symbols[i >> 4] === i % 16;
  for (const logLikelihoods of [
    Float64Array.from(frames.counts, (_, i) => (possible(i) ? -7 : -Infinity)),
    Int8Array.from(frames.counts, (count) => 3 * count - 50),
  ]) {
    const reply = await server.raw("scppm/decode", toNpz({ logLikelihoods }), {
      ...code,
      noisePhotons: 1,
    });
    expect(reply.body).toMatchObject(decoded);
    expect(reply.body.warnings).toEqual([expect.stringContaining("noisePhotons is ignored")]);
  }
});

test.each([256, 512, 1024, 2048, 4096, 8192, 16384])("length %i, packed", async (length) => {
  const k = length / 2 - 34;
  const bits = new Uint8Array(new Random(length).words(length).buffer, 0, Math.ceil(k / 8));
  bits[bits.length - 1] &= 0xfc;
  const settings = { length, packed: true, randomize: length % 3 === 1, algorithm: "tree" };
  const { symbols } = (await server.json("scppm/encode", { bits: [...bits] }, settings)).body;
  const counts = symbols.map((sent: number) => [0, 1, 2, 3].map((slot) => (slot === sent ? 5 : 1)));
  const reply = await server.json(
    "scppm/decode",
    { counts, signalPhotons: 4, noisePhotons: 1 },
    settings,
  );
  expect(reply.body).toEqual({ bits: [...bits], ok: true, iterations: 1 });
});

test("n is length, infoPosterior is llr, and a rate may be a decimal", async () => {
  const counts = new Uint8Array(256 * 16).map((_, at) => (at * at) % 5);
  const decode = async (settings: object) => {
    const photons = { signalPhotons: 2, noisePhotons: 1, dtype: "uint8", ppmOrder: 16 };
    return (await server.raw("scppm/decode", counts, { ...photons, ...settings })).body;
  };
  const { llr } = await decode({ length: 1024, outputs: "llr" });
  expect(llr).toHaveLength(478);
  expect(await decode({ n: 1024, rate: 0.5, outputs: "infoPosterior" })).toEqual({
    infoPosterior: llr,
  });
  expect((await decode({ n: 1024, length: 512 })).detail).toContain("length and n are both given");
});

test("llr follows positiveLlr, and earlyStop can be turned off", async () => {
  for (const positiveLlr of [0, 1]) {
    const options = {
      ...query,
      positiveLlr,
      outputs: "llr,iterations",
      earlyStop: false,
      maxIterations: 9,
    };
    const { body } = await server.raw("scppm/decode", toNpy(frames.counts), options);
    expect(body.iterations).toEqual([9, 9]);
    expect(body.llr[1].map((llr: number) => Number(llr < 0) ^ positiveLlr)).toEqual(sent[1]);
  }
});

test("darkness is not ok, and an empty batch is empty", async () => {
  const dark = await server.raw("scppm/decode", toNpy(new Uint8Array(4096)), query);
  expect(dark.body).toMatchObject({ ok: false, iterations: 32 });
  const empty = await server.raw("scppm/decode", toNpy(new Uint8Array(), [0, 256, 16]), query);
  expect(empty.body).toEqual({ bits: [], ok: [], iterations: [] });
});

const zeros = new Float32Array(4096);

test.each([
  ["counts", /not a multiple of 256 rows of slots = 16/, { counts: zeros.subarray(1) }, query],
  ["counts", /-1 at index 5.*not negative/, { counts: new Int16Array(4096).with(5, -1) }, query],
  ["counts", /NaN at index 7/, { counts: zeros.with(7, NaN) }, query],
  ["counts", /Infinity.*finite/, { counts: zeros.with(7, Infinity) }, query],
  ["logLikelihoods", /NaN at index 7/, { logLikelihoods: zeros.with(7, NaN) }, code],
  ["logLikelihoods", /only one/, { counts: zeros, logLikelihoods: zeros }, query],
  ["counts", /missing/, { rate: "1/2" }, query],
  ["noisePhotons", /missing/, { counts: zeros }, { ...code, signalPhotons: 1 }],
  ["signalPhotons", /at least/, { counts: zeros }, { ...query, signalPhotons: 0 }],
  ["ppmOrder", /must be 4, 8/, { counts: zeros }, { ...query, ppmOrder: 12 }],
  ["length", /multiple of the 3 bits/, { counts: zeros }, { ...query, ppmOrder: 8 }],
  ["length", /must be 15120/, { counts: zeros }, { ...query, rate: "2/3" }],
])("a bad %s gets a 400: %s", async (field, message, arrays, settings) => {
  const { body } = await server.raw("scppm/decode", toNpz(arrays), settings).expect(400);
  expect(body.errors).toEqual([{ field, message: expect.stringMatching(message) }]);
});
