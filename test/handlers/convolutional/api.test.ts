import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Random } from "../../support/channel.ts";
import { toNpy, useServer } from "../../support/server.ts";

interface Case {
  readonly query: object;
  readonly bits: string;
  readonly codeword: string;
  readonly llr?: string;
  readonly decoded?: string;
}

const server = useServer();
const digits = (text: string): number[] => Array.from(text.replaceAll(" ", ""), Number);
const encode = async (body: object): Promise<string> =>
  (await server.json("convolutional/encode", body).expect(200)).body.codeword.join("");
const decode = async (body: object) =>
  (await server.json("convolutional/decode", body).expect(200)).body;

describe.each(["gnuradio", "libfec", "sionna"])("%s", (peer) => {
  const file = new URL(`../../fixtures/convolutional/${peer}.json`, import.meta.url);
  const cases: Case[] = JSON.parse(readFileSync(file, "utf8"));

  test.each(cases)("$query", async ({ query, bits, codeword, llr, decoded }) => {
    expect(await encode({ ...query, bits: digits(bits) })).toBe(codeword);
    expect((await decode({ ...query, received: digits(codeword) })).bits.join("")).toBe(bits);
    if (!llr) return;
    const noisy = { dtype: "int8", shape: [codeword.length], base64: llr };
    expect((await decode({ ...query, llr: noisy })).bits.join("")).toBe(decoded);
  });
});

test("the default code has the known impulse response", async () => {
  expect(await encode({ bits: digits("1000000") })).toBe("11101111000111");
  expect(await encode({ bits: digits("10110010"), termination: "zero" })).toBe(
    digits("11 10 00 10 01 01 11 11 01 00 00 01 11 00").join(""),
  );
});

test.each([
  ["2/3", "1110"],
  ["3/4", "111001"],
  ["5/6", "1110011001"],
])("Wi-Fi's rate %s is the pattern %s", async (rate, pattern) => {
  const body = { code: "wifi", bits: [...new Random(1).bits(60)] };
  const expected = [...(await encode(body))].filter(
    (_, at) => pattern[at % pattern.length] === "1",
  );
  for (const puncture of [rate, pattern, digits(pattern)]) {
    expect(await encode({ ...body, puncture })).toBe(expected.join(""));
  }
});

test("k splits raw bytes, in GNU Radio's sign and offset", async () => {
  const query = { generators: [171, 133], invert: [0, 1], puncture: [1, 1, 0, 1], k: 40 };
  const bits = new Random(2).bits(120);
  const sent = await server.raw("convolutional/encode", bits, { ...query, format: "raw" });
  expect(sent.headers["softbit-shape"]).toBe("3,60");
  const soft = Uint8Array.from(sent.body as Buffer, (bit) => 28 + 200 * bit);
  const settings = { ...query, offsetBinary: true, positiveLlr: 1 };
  const { body } = await server.raw("convolutional/decode", soft, settings);
  expect([body.bits.flat(), body.ok]).toEqual([[...bits], [true, true, true]]);
});

test("a long recording comes back whole from the pool", async () => {
  const bits = new Random(3).bits(300_001);
  const query = { code: "ccsds", termination: "zero", format: "raw" };
  const sent = await server.raw("convolutional/encode", toNpy(bits), query);
  const llr = Float32Array.from(sent.body as Buffer, (bit, at) => (0.5 - bit) * (at % 19 ? 3 : -1));
  const reply = await server.raw("convolutional/decode", toNpy(llr), query).expect(200);
  expect(Buffer.compare(reply.body, bits)).toBe(0);
});

test("asking for a state keeps a stream open, and a state alone ends it", async () => {
  const bits = [...new Random(4).bits(1200)];
  const llr = digits(await encode({ bits })).map((bit) => 2 - 4 * bit);
  const first = await decode({ llr: llr.slice(0, 2301), outputs: ["bits", "state"] });
  const empty = await decode({ llr: [], state: first.state, last: false });
  const second = await decode({ llr: llr.slice(2301), state: empty.state, last: false });
  const end = await decode({ state: second.state });
  expect([first, empty, second, end].map((reply) => reply.bits.length)).toEqual([1024, 0, 0, 176]);
  expect([...first.bits, ...end.bits]).toEqual(bits);
});

test("empty batches, zeros and unused options", async () => {
  const none = await server.raw("convolutional/decode", toNpy(new Float32Array(0), [0, 20]));
  expect(none.body).toEqual({ bits: [], ok: [] });
  expect(await decode({ code: "lte", llr: Array(30).fill(0), overlap: 8 })).toMatchObject({
    ok: false,
    warnings: expect.arrayContaining(["overlap is ignored: tail-biting does not use it."]),
  });
});

test.each([
  [{ llr: [2, 2, 2] }, "llr has 3 values, which is not a multiple of 2"],
  [
    { llr: Array(9).fill(2), puncture: "3/4" },
    "ends within a stage, at 4 values for 3 stages. 8 or 10",
  ],
  [{ termination: "zero" }, "one bit takes 14"],
  [{ llr: [] }, "llr has 0 values"],
  [{ llr: undefined }, "llr is missing"],
  [{ received: [0, 1, 1, 0] }, "both given"],
  [{ llr: undefined, received: [0, 2] }, "A bit is 0 or 1"],
  [{ k: 3 }, "not a multiple of n = 6"],
  [{ generators: ["171", "139"] }, 'generators[1] is "139", but it must be octal'],
  [{ generators: ["0", "7"] }, "at least one tap"],
  [{ generators: ["1777", "7"] }, "10 bits, and the most is 9"],
  [{ generators: ["171", "133"], constraintLength: 5 }, "7 bits, and constraintLength is 5"],
  [{ generators: ["3", "1"] }, "3 to 9"],
  [{ generators: ["7"] }, "at least 2"],
  [{ generators: ["7", "5"], code: "wifi" }, "both given"],
  [{ constraintLength: 5 }, "Send generators too"],
  [{ invert: [true] }, "it needs 2"],
  [{ puncture: "4/5" }, "or 0s and 1s"],
  [{ puncture: "110" }, "it needs 2 for each stage"],
  [{ puncture: "1100" }, "nothing of stage 1"],
  [{ puncture: "1".repeat(130) }, "maxPuncturePeriod"],
  [{ puncture: "3/4", code: "lte" }, "for two generators"],
  [{ code: "lte", last: false }, "comes whole"],
  [{ frame: 0, last: false }, "a stream needs tiles"],
])("%j is refused", async (change, rule) => {
  const reply = await server
    .json("convolutional/decode", { llr: [2, 2, 2, 2], ...change })
    .expect(400);
  expect(reply.body.detail).toContain(rule);
});

test.each([
  [Float32Array.of(2, 2, Number.NaN, 2), {}, 400, "NaN at index 2"],
  [new Int8Array(2 ** 18 + 2), { frame: 0 }, 413, "maxTileCells"],
  [new Int8Array(3 * 16385), { code: "lte" }, 413, "at most 16384"],
])("arrays past a rule or a limit are refused, case %#", async (llr, query, status, rule) => {
  const reply = await server.raw("convolutional/decode", toNpy(llr), query).expect(status);
  expect(reply.body.detail).toContain(rule);
});
