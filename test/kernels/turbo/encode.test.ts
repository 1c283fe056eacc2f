import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { CRCS } from "../../../kernels/crc/polynomials.ts";
import { addon, runNow } from "../../../kernels/runtime/addon.ts";
import { codewordLength, subBlockLength } from "../../../kernels/turbo/buffer.ts";
import { BLOCK_SIZES, interleaverOf } from "../../../kernels/turbo/interleaver.ts";
import { encoderPlan } from "../../../kernels/turbo/plan.ts";
import { readFixture } from "../../handlers/nr/support.ts";
import { Random } from "../../support/channel.ts";
import { digest, message, pack } from "../nr/bits.ts";
import { attachCrc } from "../nr/standard.ts";
import { codeOf } from "./jobs.ts";
import { encodeStreams, selectBits } from "./standard.ts";

test.each(["sionna", "itpp"])("all 188 block sizes give the codewords of %s", (peer) => {
  const { codewords } = readFixture<{ codewords: object }>(`turbo/${peer}.json`);
  const ours = BLOCK_SIZES.map((k) => {
    const plan = encoderPlan(codeOf({ k, rateMatching: false }), { e: codewordLength(k) });
    const { codeword } = runNow({ plan, items: 1, inputs: { bits: message(k, k) } });
    return [k, digest(codeword)];
  });
  expect(ours).toHaveLength(188);
  expect(Object.fromEntries(ours)).toEqual(codewords);
});

test("the interleavers are those of IT++", () => {
  const all = BLOCK_SIZES.flatMap((size) => [...interleaverOf(size)]);
  const { interleavers } = readFixture<{ interleavers: string }>("turbo/itpp.json");
  expect(createHash("sha256").update(Int32Array.from(all)).digest("hex")).toBe(interleavers);
});

test("filler, CRC, rv, a limited buffer and any E follow the standard's clauses", () => {
  const random = new Random(1);
  const short = Array.from({ length: 64 }, (_, at) => at + 1);
  const filled = BLOCK_SIZES.map((size) => size - random.below(2) * random.below(40));
  for (const k of [...short, ...filled, 2049, 6081]) {
    const part = subBlockLength(k);
    const bufferLength = random.below(2) ? 3 * part : part + 1 + random.below(2 * part);
    const code = codeOf({ k, rv: random.below(4), bufferLength, rateMatching: k % 7 > 0 });
    const e = code.rateMatching ? 1 + random.below(5 * part) : codewordLength(k);
    const crc = k > 24 ? [CRCS["24a"], CRCS["24b"], undefined][random.below(3)] : undefined;
    const packed = random.below(2) === 1;
    const given = random.bits(k - (crc?.width ?? 0));
    const streams = encodeStreams(crc ? attachCrc(given, crc) : given);
    const sent = Uint8Array.from(selectBits(code, e), (bit) => streams[bit]);
    const plan = encoderPlan(code, { e, crc, packed });
    for (const isa of addon().instructionSets()) {
      const bits = packed ? pack(given) : given;
      const { codeword } = runNow({ plan, items: 1, inputs: { bits } }, isa);
      expect(Buffer.compare(codeword, packed ? pack(sent) : sent), `${isa} ${plan.key}`).toBe(0);
    }
  }
});
