import { expect, test } from "vitest";
import { findCode } from "../../../handlers/codes/catalogue.ts";
import { Random } from "../../support/channel.ts";
import { toNpy, useServer } from "../../support/server.ts";
import { failedChecks, pack, range, rowsOf } from "../codes/plain.ts";

const server = useServer();
const PATH = "ldpc/encode";
const HAMMING = {
  n: 7,
  rows: [
    [0, 1, 3, 4],
    [0, 2, 3, 5],
    [1, 2, 3, 6],
  ],
};

test("a batch keeps its axes, and every frame is a codeword", async () => {
  const bits = new Random(1).bits(6 * 324);
  const query = { code: "wifi-648-324" };
  const { body } = await server.raw(PATH, toNpy(bits, [2, 3, 324]), query).expect(200);
  expect([body.codeword.length, body.codeword[0].length]).toEqual([2, 3]);
  const rows = rowsOf(findCode(query.code).graph);
  body.codeword.flat().forEach((word: number[], item: number) => {
    expect(word.slice(0, 324)).toEqual([...bits.subarray(item * 324, (item + 1) * 324)]);
    expect(failedChecks(rows, word)).toBe(0);
  });
});

test("packed frames are padded to whole bytes", async () => {
  const bits = new Random(2).bits(100 * 324);
  const query = { code: "wifi-648-324", format: "raw" };
  const plain = await server.raw(PATH, bits, query).expect(200);
  const packed = await server.raw(PATH, pack(bits, 324), { ...query, packed: true }).expect(200);
  expect(packed.body).toEqual(Buffer.from(pack(plain.body, 648)));
});

test("punctured columns come only when asked for", async () => {
  const request = { code: "ccsds-2048-1024", bits: [...new Random(3).bits(1024)] };
  const sent = await server.json(PATH, request).expect(200);
  const all = await server.json(PATH, { ...request, includePunctured: true }).expect(200);
  expect(all.body.codeword).toHaveLength(2560);
  expect(sent.body.codeword).toEqual(all.body.codeword.slice(0, 2048));
});

test("a rank-deficient matrix says where its information bits are", async () => {
  const parityCheck = [
    [1, 1, 0, 0, 0],
    [0, 0, 1, 1, 1],
    [1, 1, 1, 1, 1],
  ];
  const request = { parityCheck, bits: [1, 0, 1], outputs: ["codeword", "infoPositions"] };
  const { body } = await server.json(PATH, request).expect(200);
  expect(body).toMatchObject({ codeword: [1, 1, 0, 1, 1], infoPositions: [0, 2, 3] });
});

test("infoPositions places the bits, in its order", async () => {
  const request = { parityCheck: HAMMING, infoPositions: [6, 5, 4, 3], bits: [1, 0, 0, 1] };
  const { body } = await server.json(PATH, request).expect(400);
  expect(body.errors[0]).toMatchObject({ field: "infoPositions" });
  const reply = await server.json(PATH, { ...request, infoPositions: [6, 5, 4, 0] }).expect(200);
  expect(reply.body.codeword).toEqual([1, 0, 0, 1, 0, 0, 1]);
});

test("too few infoPositions for a long named code are refused with no elimination", async () => {
  const request = { code: "dvbs2x-normal-25/36", infoPositions: [1], bits: [1] };
  expect((await server.json(PATH, request).expect(400)).body.detail).toContain("has k = 45000");
});

test("infoPositions applies to a catalogue code too", async () => {
  const bits = [...new Random(4).bits(324)];
  const request = { code: "wifi-648-324", infoPositions: range(324).reverse(), bits };
  const { body } = await server.json(PATH, request).expect(200);
  expect(body.codeword.slice(0, 324)).toEqual(bits.toReversed());
});

test("a matrix can be a file or an array beside the bits", async () => {
  const bits = Uint8Array.of(1, 0);
  for (const parityCheck of [
    Buffer.from("3 1 1\n0 0 0\n"),
    toNpy(Float64Array.of(1, 1, 1), [1, 3]),
  ]) {
    const { body } = await server.multipart(PATH, { bits, parityCheck }).expect(200);
    expect(body.codeword).toEqual([1, 0, 1]);
  }
});

test.each([
  [400, "code is missing", {}],
  [400, "both given", { code: "wifi-648-324", parityCheck: HAMMING }],
  [400, 'The nearest is "wifi-648-324"', { code: "wifi-648-342" }],
  [400, "324", { code: "wifi-648-324" }],
  [400, 'parityCheck line 2 has "x"', { parityCheck: "7 3\nx" }],
  [413, "maxMatrixColumns is 1048576", { parityCheck: { ...HAMMING, n: 2 ** 21 } }],
])("answers %i with %s", async (status, message, request) => {
  const { body } = await server.json(PATH, { ...request, bits: [1, 0, 1, 1] }).expect(status);
  expect(body.errors[0].message).toContain(message);
});
