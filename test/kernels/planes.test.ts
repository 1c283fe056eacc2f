import { describe, expect, test } from "vitest";
import { chainOf } from "../../handlers/nr-polar/chain.ts";
import { CRCS } from "../../kernels/crc/polynomials.ts";
import type { Plan } from "../../kernels/job.ts";
import { nrPolarEncoderPlan } from "../../kernels/nr-polar/plan.ts";
import { addon, runNow } from "../../kernels/runtime/addon.ts";
import { encoderPlan as scppmPlan } from "../../kernels/scppm/plan.ts";
import { encoderPlan as turboPlan } from "../../kernels/turbo/plan.ts";
import { Random } from "../support/channel.ts";
import { encode } from "./convolutional/support.ts";
import { codeOf as scppmCode } from "./scppm/link.ts";
import { codeOf as turboCode } from "./turbo/jobs.ts";

/** One full plane and part of the next. */
const items = 11;

function rowOf(bytes: Uint8Array, item: number): Uint8Array {
  const size = bytes.length / items;
  return bytes.subarray(item * size, (item + 1) * size);
}

describe.each([false, true])("frames in a plane encode as they do alone, packed: %s", (packed) => {
  const random = new Random(1);
  const draw = (count: number): Uint8Array =>
    new Uint8Array(items * count).map(() => random.below(packed ? 256 : 2));

  test.each<[string, Plan]>([
    ["PDCCH", nrPolarEncoderPlan(chainOf("pdcch", 41, 108, "e"), packed)],
    ["long PDCCH", nrPolarEncoderPlan(chainOf("pdcch", 140, 1728, "e"), packed)],
    ["UCI with parity checks", nrPolarEncoderPlan(chainOf("uci", 13, 8000, "e"), packed)],
    ["UCI in two segments", nrPolarEncoderPlan(chainOf("uci", 501, 1501, "e"), packed)],
    ["turbo", turboPlan(turboCode({ k: 40, rateMatching: false }), { e: 132, packed })],
    ["matched turbo", turboPlan(turboCode({ k: 1001 }), { e: 4001, crc: CRCS["24a"], packed })],
    ["8-PPM", scppmPlan(scppmCode(8, "2/3"), packed)],
    ["256-PPM", scppmPlan(scppmCode(256, "1/3"), packed)],
  ])("%s", (_, plan) => {
    const ports = Object.entries(plan.inputs).map(([port, size]) => [port, draw(size)] as const);
    const [output] = Object.keys(plan.outputs);
    const alone = Array.from({ length: items }, (_, item) => {
      const inputs = Object.fromEntries(ports.map(([port, rows]) => [port, rowOf(rows, item)]));
      return runNow({ plan, items: 1, inputs }, "baseline")[output];
    });
    for (const isa of addon().instructionSets()) {
      const together = runNow({ plan, items, inputs: Object.fromEntries(ports) }, isa)[output];
      expect(Buffer.compare(together, Buffer.concat(alone)), isa).toBe(0);
    }
  });

  test.each([{}, { termination: "tail-biting" }, { puncture: "3/4" }])(
    "convolutional %j",
    async (options) => {
      const [settings, bits] = [{ ...options, packed }, draw(packed ? 267 : 2139)];
      const alone: Uint8Array[] = [];
      for (let item = 0; item < items; item++) {
        alone.push((await encode(settings, rowOf(bits, item), { isa: "baseline" })).bits);
      }
      for (const isa of addon().instructionSets()) {
        const together = await encode(settings, bits, { items, isa });
        expect(Buffer.compare(together.bits, Buffer.concat(alone)), isa).toBe(0);
      }
    },
  );
});
