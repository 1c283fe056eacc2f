import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CRCS } from "../../../kernels/crc/polynomials.ts";
import { concatenatePlan, joinPlan, segmentPlan, splitPlan } from "../../../kernels/nr/plan.ts";
import { addon, runNow } from "../../../kernels/runtime/addon.ts";
import { message, pack, seededBytes, text } from "./bits.ts";
import { attachCrc, goldSequence } from "./standard.ts";

const blockGroups = fc.record({
  shorterBlocks: fc.integer({ min: 1, max: 4 }),
  longerBlocks: fc.nat(3),
  shorterE: fc.integer({ min: 1, max: 300 }),
  longerE: fc.integer({ min: 1, max: 300 }),
});
const seeds = fc.option(fc.nat(2 ** 31 - 1), { nil: undefined });
const RUNS = { seed: 4, numRuns: 100 };

const seedInput = (seed?: number) => (seed === undefined ? undefined : Uint32Array.of(seed));
const scrambling = (seed: number | undefined, length: number): number[] =>
  seed === undefined ? Array(length).fill(0) : goldSequence(seed, length);

describe.each(addon().instructionSets())("on %s", (isa) => {
  test("segments of any length join up again, and a wrong bit or block is noticed", () => {
    const shares = fc.integer({ min: 25, max: 400 });
    const property = fc.property(blockGroups, shares, fc.boolean(), (groups, share, packed) => {
      const count = groups.shorterBlocks + groups.longerBlocks;
      const crc = CRCS["24a"];
      const segments = { size: count * share - crc.width, crc, blocks: count, k: share + 24 };
      const plain = message(share, segments.size);
      const bits = packed ? pack(plain) : plain;
      const whole = attachCrc(plain, crc);
      const pieces = Array.from({ length: count }, (_, r) =>
        whole.slice(r * share, (r + 1) * share),
      );
      const cut = runNow(
        { plan: segmentPlan(segments, groups, packed), items: 1, inputs: { bits } },
        isa,
      );
      expect(Buffer.concat([cut.shorter, cut.longer])).toEqual(Buffer.concat(pieces.map(pack)));

      const blocks = Buffer.concat(pieces.map((piece) => pack(attachCrc(piece, CRCS["24b"]))));
      const blockOk = new Uint8Array(count).fill(1);
      const join = (inputs: { blocks: Uint8Array; blockOk: Uint8Array }) =>
        runNow({ plan: joinPlan(segments, packed), items: 1, inputs }, isa);
      const joined = join({ blocks, blockOk });
      expect([text(joined.bits), joined.ok[0]]).toEqual([text(bits), 1]);
      expect(join({ blocks, blockOk: blockOk.with(count - 1, 0) }).ok[0]).toBe(0);
      expect(join({ blocks: blocks.with(1, blocks[1] ^ 4), blockOk }).ok[0]).toBe(0);
    });
    fc.assert(property, RUNS);
  });

  test("blocks of any length are concatenated and scrambled", () => {
    const property = fc.property(blockGroups, seeds, fc.boolean(), (groups, seed, packed) => {
      const draw = (length: number, e: number) =>
        Array.from({ length }, (_, r) => message(r + e, e));
      const shorter = draw(groups.shorterBlocks, groups.shorterE);
      const longer = draw(groups.longerBlocks, groups.longerE);
      const inputs = {
        shorter: Buffer.concat(shorter.map(pack)),
        longer: Buffer.concat(longer.map(pack)),
        seed: seedInput(seed),
      };
      const plan = concatenatePlan(groups, seed !== undefined, packed);
      const whole = Buffer.concat([...shorter, ...longer]);
      const expected = scrambling(seed, whole.length).map((c, at) => c ^ whole[at]);
      const { codeword } = runNow({ plan, items: 1, inputs }, isa);
      expect(text(codeword)).toBe(text(packed ? pack(expected) : expected));
    });
    fc.assert(property, RUNS);
  });

  test("a long scrambling sequence is the standard's to its end", () => {
    const [e, seed] = [40_008, 0x5eed1234];
    const groups = { shorterBlocks: 1, shorterE: e, longerBlocks: 0, longerE: e };
    const inputs = { shorter: new Uint8Array(e / 8), longer: undefined, seed: seedInput(seed) };
    const plan = concatenatePlan(groups, true, false);
    expect(text(runNow({ plan, items: 1, inputs }, isa).codeword)).toBe(text(scrambling(seed, e)));
  });

  test("descrambling turns signs, and -128 into 127", () => {
    const dtypes = fc.constantFrom("int8" as const, "float32" as const);
    const property = fc.property(blockGroups, seeds, dtypes, (groups, seed, dtype) => {
      const g = groups.shorterBlocks * groups.shorterE + groups.longerBlocks * groups.longerE;
      const Type = dtype === "int8" ? Int8Array : Float32Array;
      const llr = new Type([...seededBytes(g, g)].map((byte) => byte - 128));
      const plan = splitPlan(groups, seed !== undefined, dtype);
      const parts = runNow({ plan, items: 1, inputs: { llr, seed: seedInput(seed) } }, isa);
      const most = dtype === "int8" ? 127 : 128;
      const expected = scrambling(seed, g).map((c, at) => (c ? Math.min(-llr[at], most) : llr[at]));
      const bytes = Buffer.from(new Type(expected).buffer);
      expect(Buffer.concat([parts.shorter, parts.longer]).equals(bytes)).toBe(true);
    });
    fc.assert(property, RUNS);
  });
});
