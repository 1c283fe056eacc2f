import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { pack } from "../kernels/convolutional/support.ts";
import { toNpz, useServer } from "../support/server.ts";

const server = useServer();
const bytesOf = (base64: string): number[] => [...Buffer.from(base64, "base64")];
const call = async (step: string, body: object) =>
  (await server.json(`reed-solomon/${step}`, body).expect(200)).body;
const interleave = (rows: number[][]): number[] =>
  rows[0].flatMap((_, p) => rows.map((row) => row[p]));

/** libfec's answer stands if it is a codeword within the code's reach. Otherwise we must fail. */
function readWord([text, erased, count, changes, isCodeword], parity: number) {
  const [received, positions, pairs] = [text, erased, changes].map(bytesOf);
  const erasures = received.map((_, at) => Number(positions.includes(at)));
  const theirs = [...received];
  for (let i = 0; i < pairs.length; i += 2) theirs[pairs[i]] = pairs[i + 1];
  const errors = theirs.filter((byte, at) => byte !== received[at] && !erasures[at]).length;
  const inReach = 2 * errors + positions.length <= parity;
  const kind = count < 0 ? "failed" : !isCodeword ? "no codeword" : inReach ? "ok" : "a guess";
  const ok = kind === "ok";
  const [codeword, corrected] = ok ? [theirs, count] : [received, 0];
  return { received, erasures, kind, ok, codeword, corrected };
}

const CASES = JSON.parse(readFileSync("test/fixtures/reed-solomon/libfec.json", "utf8")).map(
  (each) => ({
    ...each,
    sent: bytesOf(each.sent),
    words: each.words.map((word) => readWord(word, each.parity)),
  }),
);

test("libfec's answers are of every kind, and each success is a codeword", () => {
  const kinds = CASES.flatMap(({ sent, words }) =>
    words.map(({ ok, kind, codeword }) => (ok && `${codeword}` !== `${sent}` ? "wrong" : kind)),
  );
  expect(new Set(kinds)).toEqual(new Set(["ok", "wrong", "failed", "a guess"]));
});

describe.each(CASES)("$parameters", ({ parameters, parity, sent, words }) => {
  const column = (name: string, rows = words) => rows.map((word) => word[name]);

  test("encodes as libfec does", async () => {
    const reply = await call("encode", { ...parameters, data: sent.slice(0, -parity) });
    expect(reply).toEqual({ codeword: sent });
  });

  test("decodes as libfec does, wherever that is right", async () => {
    const outputs = ["data", "ok", "corrected", "codeword"];
    const inputs = { received: column("received"), erasures: column("erasures") };
    expect(await call("decode", { ...parameters, ...inputs, outputs })).toEqual({
      data: column("codeword").map((word) => word.slice(0, -parity)),
      ...Object.fromEntries(outputs.slice(1).map((name) => [name, column(name)])),
    });
  });

  test.each([2, 3, 4, 5, 6, 7, 8])("a frame of depth %i is its words in turn", async (depth) => {
    const rows = words.slice(0, depth);
    const frame = (name: string, of = rows): number[] => interleave(column(name, of));
    const request = { received: frame("received"), erasures: [...pack(frame("erasures"))] };
    const outputs = ["data", "ok", "wordOk", "corrected"];
    const reply = await call("decode", { ...parameters, depth, packed: true, ...request, outputs });
    expect(reply).toEqual({
      data: frame("codeword").slice(0, -parity * depth),
      ok: rows.every(({ ok }) => ok),
      wordOk: column("ok", rows),
      corrected: column("corrected", rows).reduce((sum, count) => sum + count),
    });
    const good = words.filter(({ ok }) => ok).slice(-depth);
    const codeword = frame("codeword", good);
    const data = codeword.slice(0, -parity * good.length);
    expect(await call("encode", { ...parameters, depth: good.length, data })).toEqual({ codeword });
  });
});

test("raw bytes are split into frames, and an empty batch stays empty", async () => {
  const query = { code: "dvb-204-188", format: "raw" };
  const data = Buffer.alloc(3 * 188, "\x47 a transport packet");
  const { body } = await server.raw("reed-solomon/encode", data, { ...query, dtype: "uint8" });
  const reply = await server.raw("reed-solomon/decode", body.fill(255, 300, 308), query);
  expect(reply.headers).toMatchObject({ "softbit-shape": "3,188", "softbit-failed": "0" });
  expect(reply.body).toEqual(data);
  const empty = await server.raw("reed-solomon/decode", toNpz({ received: Buffer.of() }), query);
  expect(empty.headers["softbit-shape"]).toBe("0,188");
});

test("a codeword with more erasures than parity is not ok", async () => {
  const erasures = [0, 1].map((more) => [1, 1, more, 0]);
  const received = erasures.map(() => [0, 0, 0, 0]);
  expect((await call("decode", { n: 4, k: 2, received, erasures })).ok).toEqual([true, false]);
});

test("simulate loses the share of frames that theory gives", async () => {
  const [flipProbability, maxFrames] = [0.004, 4000];
  const p = 1 - (1 - flipProbability) ** 8;
  let [term, kept] = [(1 - p) ** 204, 0];
  for (let errors = 0; errors <= 8; errors++) {
    kept += term;
    term *= ((204 - errors) / (errors + 1)) * (p / (1 - p));
  }
  const run = { operation: "reed-solomon", parameters: { code: "dvb-204-188" }, targetErrors: 0 };
  for (const [compare, bytes] of Object.entries({ bits: 188, codeword: 204 })) {
    const { body } = await server.json("simulate", { ...run, flipProbability, maxFrames, compare });
    expect(body.frameBits).toBe(8 * bytes);
    expect(Math.abs(body.fer[0] - (1 - kept))).toBeLessThan(
      4 * Math.sqrt((kept * (1 - kept)) / maxFrames),
    );
  }
});

test.each([
  [{}, "code", "code is missing. Send it, or parityBytes, or both n and k."],
  [{ code: "dvb-204-188", firstRoot: 1 }, "firstRoot", "came with code"],
  [{ code: "dvb-204-188", basis: "dual" }, "basis", "only the field of CCSDS"],
  [{ code: "dvb-204-188", n: 16 }, "n", "the code has 16 parity bytes"],
  [{ code: "ccsds-255-223", k: 224 }, "k", "at most 223"],
  [{ code: "ccsds-255-223", n: 100, k: 60 }, "k", "the code has 32 parity bytes"],
  [{ code: "ccsds-255-223", depth: 9 }, "depth", "8"],
  [{ n: 8, k: 8 }, "k", "less than n"],
  [{ parityBytes: 4, rootStep: 34 }, "rootStep", "shares the factor 17"],
  [{ parityBytes: 4, polynomial: "0x101" }, "polynomial", "reducible"],
  [{ n: 5, k: 3 }, "received", "not a multiple of frameBytes = 5"],
  [{ n: 4, k: 2, received: [1, 2, 3, 256] }, "received", "256 at index 3"],
  [{ n: 4, k: 2, erasures: [0, 3, 0, 0] }, "erasures", "3 at index 1"],
  [{ n: 4, k: 2, erasures: [1] }, "erasures", "frameBytes = 4"],
])("%j is refused", async (fields, field, message) => {
  const request = { received: [1, 2, 3, 4], ...fields };
  const { body } = await server.json("reed-solomon/decode", request).expect(400);
  expect(body.errors).toEqual([{ field, message: expect.stringContaining(message) }]);
});
