import { expect, test } from "vitest";
import { burstLength, type Link } from "../../../kernels/cdma/link.ts";
import { ALGORITHMS, SIGNATURES } from "../../../kernels/cdma/plan.ts";
import { mildBursts } from "../../../kernels/cdma/scene.ts";
import { firstDisagreement } from "../../../kernels/pool/agreement.ts";
import { uniforms } from "../../../kernels/random/seeded.ts";
import { addon, runNow } from "../../../kernels/runtime/addon.ts";
import { cdmaJob } from "./support.ts";

const CHIPS = [1, 2, 3, 5, 6, 8, 12, 16, 31, 32];

// Working memory is not cleared, so each plan also meets what the ones before it left there.
test.each(CHIPS)("random links of %i chips give their bits back", (chips) => {
  const next = uniforms(chips);
  const upTo = (most: number): number => Math.ceil(most * next());
  for (const signatures of SIGNATURES) {
    const users = upTo(chips);
    const splits = chips % 2 === 0 && users < chips;
    const timing = { chips, upsampling: 1 + upTo(4), symbolCount: upTo(20) };
    const longestDelay = upTo(70);
    const link: Link = {
      ...{ ...timing, antennas: upTo(4), taps: upTo(3), chipRate: 1e6, rollOff: 0.22 },
      samples: burstLength(timing) + longestDelay + upTo(3) - 1,
      spreadingFactors: Array.from({ length: users }, (_, u) => (splits && !u ? chips / 2 : chips)),
      bitsPerSymbol: Array.from({ length: users }, () => [1, 2, 3, 4, 6, 8][upTo(6) - 1]),
    };
    const bursts = mildBursts(link, 2, longestDelay, 500);
    const fftSymbols = Math.ceil(link.samples / chips / link.upsampling) + upTo(3) - 1;
    const options = { signatures, longestDelay, fftSymbols, bands: Math.ceil(1.3 * chips) };
    for (const algorithm of ALGORITHMS) {
      const job = cdmaJob(bursts, algorithm, options);
      const [first, ...others] = addon()
        .instructionSets()
        .map((isa) => runNow(job, isa));
      expect(Buffer.compare(first.bits, bursts.bits), job.plan.key).toBe(0);
      for (const other of others) {
        expect(firstDisagreement(job.plan, first, other), job.plan.key).toBeUndefined();
      }
    }
  }
});
