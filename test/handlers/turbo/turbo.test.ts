import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { EXAMPLE } from "../../../handlers/turbo/example.ts";
import { CRCS } from "../../../kernels/crc/polynomials.ts";
import { cleanLlr, message, noisyLlr, pack, text } from "../../kernels/nr/bits.ts";
import { attachCrc } from "../../kernels/nr/standard.ts";
import { type Query, useServer } from "../../support/server.ts";
import { answer, array, encode, refusal } from "../nr/support.ts";

const server = useServer();

const decode = (llr: Int8Array | Float32Array, query: Query, state?: string) =>
  server.json("turbo/decode", { llr: array(llr), state }, query);

describe("a block", () => {
  const code = { k: 1000, e: 1500, crc: "24b" };
  const given = message("block", 976);
  const block = attachCrc(given, CRCS["24b"]);

  test("gets its CRC, and comes back through noise of any scale and either sign", async () => {
    const sent = await encode(server, "turbo", given, code);
    expect(await encode(server, "turbo", block, code)).toEqual(sent);
    const llr = noisyLlr(sent, 1.5, "noise");
    for (const scale of [1, 1e-20, 1e20, -1]) {
      const scaled = llr.map((value) => value * scale);
      const reply = await answer(decode(scaled, { ...code, positiveLlr: Number(scale < 0) }));
      expect(reply).toMatchObject({ bits: [...block], ok: true });
      expect(reply.iterations).toBeLessThan(8);
    }
  });

  test("is split from a flat array, packed, and may be absent", async () => {
    const two = Buffer.concat([pack(given), pack(given)]);
    const sent = await encode(server, "turbo", two, { ...code, packed: true });
    const unpacked = await encode(server, "turbo", given, code);
    expect(text(sent)).toBe(text(pack(unpacked)).repeat(2));
    const llr = cleanLlr([...unpacked, ...unpacked]);
    const reply = await answer(decode(llr, { ...code, packed: true }));
    expect(reply).toEqual({
      bits: [[...pack(block)], [...pack(block)]],
      ok: [true, true],
      iterations: [1, 1],
    });
    expect(await answer(decode(new Int8Array(0), code))).toEqual({
      bits: [],
      ok: [],
      iterations: [],
    });
  });

  test.each(["none", "24a"])("of all-zero LLRs is not ok, with crc %s", async (crc) => {
    const reply = await answer(decode(new Float32Array(1500), { ...code, crc }));
    expect(reply).toMatchObject({ ok: false, iterations: 8 });
    expect((await answer(decode(new Float32Array(1500).fill(3), { ...code, crc }))).ok).toBe(true);
  });

  test("with a wrong CRC is not ok, though it is a codeword", async () => {
    const llr = cleanLlr(await encode(server, "turbo", message("other", 1000), code));
    expect((await answer(decode(llr, code))).ok).toBe(false);
    expect((await answer(decode(llr, { ...code, crc: "none" }))).ok).toBe(true);
  });

  test("is sent whole by default, and unused options draw warnings", async () => {
    expect(await encode(server, "turbo", block, { k: 1000 })).toHaveLength(3 * 1012 - 16);
    const whole = { k: 1000, rateMatching: false, rv: 1, algorithm: "max-log-map", alpha: 0.5 };
    const reply = await answer(
      decode(cleanLlr(await encode(server, "turbo", block, whole)), whole),
    );
    expect(reply.bits).toEqual([...block]);
    expect(reply.warnings).toEqual([
      "rv is ignored: a codeword without rate matching does not use it.",
      "alpha is ignored: max-log-map does not use it.",
    ]);
  });
});

describe("HARQ", () => {
  const outputs = ["bits", "ok", "state"];

  test("adds up transmissions that each fail alone, whatever their rv, E and sign", async () => {
    const code = { k: 2000, crc: "24a", bufferLength: 5000, outputs };
    const block = attachCrc(message("harq", 1976), CRCS["24a"]);
    const verdicts: boolean[] = [];
    let reply: { bits: number[]; ok: boolean; state: string } | undefined;
    for (const [rv, e, positiveLlr] of [
      [0, 2400, 0],
      [2, 1200, 1],
      [3, 3000, 0],
    ]) {
      const sent = await encode(server, "turbo", block, { ...code, rv, e, outputs: "codeword" });
      const llr = noisyLlr(sent, -2.5, `rv ${rv}`).map((value) => (positiveLlr ? -value : value));
      expect((await answer(decode(llr, { ...code, rv, positiveLlr }))).ok).toBe(false);
      reply = await answer(decode(llr, { ...code, rv, positiveLlr }, reply?.state));
      verdicts.push(reply?.ok ?? false);
    }
    expect(verdicts).toEqual([false, false, true]);
    expect(reply?.bits).toEqual([...block]);
  });

  const state = readFileSync("test/fixtures/turbo/state-1.txt", "utf8");

  test("opens a state of version 1", async () => {
    const reply = await answer(decode(new Int8Array(1), EXAMPLE.parameters, state));
    expect(reply).toMatchObject({ bits: EXAMPLE.bits, ok: true });
  });

  test.each([
    [{ k: 48 }, "k = 40, but this request has k = 48"],
    [{ k: 40, bufferLength: 100 }, "bufferLength = 192"],
    [{ k: 40, e: 66 }, "a batch of 1"],
    [{ k: 40, rateMatching: false }, "rateMatching = true"],
  ])("refuses a state for %j", async (query, cause) => {
    expect(await refusal(decode(new Int8Array(132), query, state))).toContain(cause);
  });
});

test.each([
  [{ k: 6145 }, /^k: .*6144/],
  [{ k: 24, crc: "24a" }, /^k: .*leaves no message/],
  [{ k: 40, rv: 4 }, /^rv: /],
  [{ k: 40, bufferLength: 193 }, /^bufferLength: .*Kw = 192/],
  [{ k: 40, bufferLength: 64 }, /^bufferLength: .*no parity/],
  [{ k: 40, rateMatching: false, e: 120 }, /^e: .*all 132 bits/],
  [{ k: 40, rateMatching: false }, /^llr: .*132/],
  [{ k: 40, maxIterations: 101 }, /^maxIterations: /],
])("%j is refused", async (query, complaint) => {
  expect(await refusal(decode(new Int8Array(120), query))).toMatch(complaint);
});

test("a row past the limit is refused", async () => {
  const request = server.raw("turbo/decode", new Int8Array(2 ** 20 + 1), { k: 40, dtype: "int8" });
  expect(await refusal(request, 413)).toMatch(/^llr: .*maxTurboSentBits/);
});
