import { crc32 } from "node:zlib";
import { describe, expect, test } from "vitest";
import { gatherRows } from "../../../handlers/concat.ts";
import { INLINE_STATE_BYTES } from "../../../handlers/state-text.ts";
import { cleanLlr, message, noisyLlr, text } from "../../kernels/nr/bits.ts";
import { fromNpz, type Query, toNpz, useServer } from "../../support/server.ts";
import { answer, array, encode, readFixture, refusal } from "./support.ts";

const server = useServer();
const outputs = ["bits", "ok", "state"];

/** Sends the messages once, and decodes them with what is known so far. */
async function transmit(
  chain: string,
  bits: Uint8Array,
  query: Query,
  snrDb: number,
  state?: string,
) {
  const llr = noisyLlr(await encode(server, chain, bits, query), snrDb, JSON.stringify(query));
  return answer(server.json(`${chain}/decode`, { ...query, llr: array(llr), outputs, state }));
}

test("transmissions that differ in E, rv and modulation decode together but not alone", async () => {
  const block = { baseGraph: 1, k: 2000 };
  const bits = message("batch", 2 * block.k);
  const first = await transmit("nr/ldpc", bits, { ...block, e: 2400, modulationOrder: 6 }, -1);
  const again = { ...block, e: 3000, rv: 2, modulationOrder: 4 };
  const alone = await transmit("nr/ldpc", bits, again, -1);
  expect([...first.ok, ...alone.ok]).toEqual([false, false, false, false]);
  const both = await transmit("nr/ldpc", bits, again, -1, first.state);
  expect([both.ok, text(both.bits.flat())]).toEqual([[true, true], text(bits)]);
});

test("a batch of transport blocks combines though its blocks change groups", async () => {
  const transport = { size: 16896, targetRate: 0.7, rnti: 5, scramblingId: 6, tbsLbrm: 30000 };
  const bits = message("groups", 2 * transport.size);
  const verdicts: boolean[][] = [];
  let reply: { state?: string; bits?: number[][] } = {};
  for (const sending of [
    { rv: 0, modulationOrder: 8, g: 20008 },
    { rv: 2, modulationOrder: 2, g: 6004 },
    { rv: 3, modulationOrder: 4, g: 21000 },
  ]) {
    const query = { ...transport, ...sending };
    const next = await transmit("nr/transport-block", bits, query, -0.5, reply.state);
    verdicts.push(next.ok);
    reply = next;
  }
  expect(verdicts.flat()).toEqual([false, false, false, false, true, true]);
  expect(text(reply.bits?.flat() ?? [])).toBe(text(bits));
});

test("the state is the same whatever the dtype and sign of the LLRs", async () => {
  const block = { baseGraph: 2, k: 100, outputs };
  const llr = cleanLlr(message("signs", 150));
  const plain = await answer(server.json("nr/ldpc/decode", { ...block, llr: array(llr) }));
  const turned = { positiveLlr: 1, llr: array(Float32Array.from(llr, (value) => -value)) };
  expect((await answer(server.json("nr/ldpc/decode", { ...block, ...turned }))).state).toBe(
    plain.state,
  );
});

interface KeptState {
  readonly chain: string;
  readonly first: object;
  readonly state: string;
  readonly second: object;
  readonly bits: string;
}

// Callers hold such states. If one of these fails, the format needs a new version.
const KEPT = readFixture<KeptState[]>("nr/states.json");

describe.each(KEPT)("a kept state of $chain", ({ chain, first, state, second, bits }) => {
  const decode = (fields: object) => answer(server.json(`${chain}/decode`, { outputs, ...fields }));

  test("still opens", async () => {
    expect((await decode(second)).ok).toBe(false);
    const reply = await decode({ ...second, state: `${state}\n` });
    expect([reply.ok, text(reply.bits)]).toEqual([true, bits]);
  });

  test("is what its request gives today", async () => {
    expect((await decode(first)).state).toBe(state);
  });
});

describe("a state that does not belong", () => {
  const [{ state, second }, other] = KEPT;
  const complaint = (fields: object) =>
    refusal(server.json("nr/ldpc/decode", { ...second, state, ...fields }));
  const encoded = (value: unknown): string =>
    Buffer.from(JSON.stringify(value)).toString("base64url");
  const header = JSON.parse(Buffer.from(state.split(".")[3], "base64url").toString());

  /** With one part replaced, under a checksum that holds. */
  function rewritten(part: number, value: string): string {
    const body = state.split(".").slice(0, -1).with(part, value).join(".");
    return `${body}.${crc32(body).toString(16).padStart(8, "0")}`;
  }

  test.each([
    ["other text", { state: "hello" }, /not from a Softbit reply/],
    ["cut short", { state: state.slice(0, 500) }, /damaged: it is cut short/],
    ["one character off", { state: `${state.slice(0, 500)}!${state.slice(501)}` }, /checksum/],
    ["another operation's", { state: other.state }, /another operation/],
    ["a later version", { state: rewritten(2, "2") }, /version 2.*reads version 1/],
    ["a broken header", { state: rewritten(3, "AAAA") }, /header cannot be read/],
    ["a short payload", { state: rewritten(4, "AAAA") }, /holds 3 bytes/],
    [
      "a column past the graph",
      { state: rewritten(3, encoded({ ...header, details: { columns: [68] } })) },
      /out of range/,
    ],
    ["another k", { k: 41 }, /made for k = 40, but this request has k = 41/],
    ["another buffer", { bufferLength: 300 }, /bufferLength = 350.*bufferLength = 300/],
    ["another batch", { llr: array(new Int8Array(60), 2, 30) }, /batch of 1.*batch of 2/],
  ])("is refused: %s", async (_, fields, reason) => {
    const said = await complaint(fields);
    expect(said).toMatch(/^state: /);
    expect(said).toMatch(reason);
  });

  test("with NaN in its buffers counts as erased", async () => {
    const nan = Buffer.from(new Float32Array(350).fill(Number.NaN).buffer).toString("base64url");
    const request = { ...second, state: rewritten(4, nan) };
    expect((await answer(server.json("nr/ldpc/decode", request))).ok).toBe(false);
  });
});

test("a state too large to send back is refused before any work", async () => {
  const request = { baseGraph: 1, k: 8448, llr: array(new Int8Array(4000), 2000, 2), outputs };
  expect(await refusal(server.json("nr/ldpc/decode", request), 413)).toMatch(
    /^state: .*fewer items/,
  );
});

describe("a state that is sealed and opened on a worker", () => {
  const transport = { size: 16896, targetRate: 0.7, modulationOrder: 2, g: 20008 };
  const llr = noisyLlr(message("long", 8 * transport.g), 0, "long");
  const path = "nr/transport-block/decode";
  const sealed = (format: string) =>
    answer(server.raw(path, llr, { ...transport, outputs: "state", format }));
  const buffersOf = (state: string): Float32Array =>
    new Float32Array(new Uint8Array(Buffer.from(state.split(".")[4], "base64url")).buffer);

  test("is the same text in every format, under its checksum", async () => {
    const { state } = await sealed("json");
    expect(state.length).toBeGreaterThan(2 * INLINE_STATE_BYTES);
    expect(crc32(state.slice(0, -9))).toBe(Number.parseInt(state.slice(-8), 16));
    expect(String(await sealed("raw")) === state).toBe(true);
    expect(fromNpz(await sealed("npz")).state === state).toBe(true);
  });

  test("is added to the next transmission, whichever way it comes", async () => {
    const { state } = await sealed("json");
    const doubled = Buffer.from(buffersOf(state).map((value) => 2 * value).buffer);
    const query = { ...transport, outputs: "state" };
    for (const send of [
      () => server.json(path, { llr: array(llr), state }, query),
      () => server.raw(path, toNpz({ llr, state }), query),
      () => server.multipart(path, { llr, state: `${state}\n` }, query),
    ]) {
      expect(doubled.equals(Buffer.from(buffersOf((await answer(send())).state).buffer))).toBe(
        true,
      );
    }
    const damaged = `${state.slice(0, 5000)}!${state.slice(5001)}`;
    const request = server.json(path, { llr: array(llr), state: damaged }, query);
    expect(await refusal(request)).toMatch(/^state: .*checksum/);
  });
});

test("regrouping many rows lets the event loop turn", async () => {
  const data = Uint8Array.from({ length: 30_000 }, (_, at) => at % 3);
  let turned = false;
  setImmediate(() => {
    turned = true;
  });
  const rows = await gatherRows(
    [
      { data, from: 2, to: 3 },
      { data, from: 0, to: 2 },
    ],
    10_000,
  );
  expect([turned, rows.join("")]).toEqual([true, "201".repeat(10_000)]);
});
