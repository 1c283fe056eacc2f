import { describe, expect, test } from "vitest";
import { turboBeamformer } from "../../../kernels/beamform/gpu/turbo.ts";
import { type DigitalOptions, digitalPlan } from "../../../kernels/beamform/plan.ts";
import { digitalJob, rayleighBlocks } from "../../../kernels/beamform/scene.ts";
import { firstDisagreement } from "../../../kernels/pool/agreement.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { useOpencl } from "../../support/opencl.ts";
import { hasOpencl } from "../../support/optional.ts";
import { REAL_GPU } from "../../support/real-gpu.ts";

const PAPER = { users: 4, userChains: 2, baseChains: 8, streams: 2 };
const DESIGNS: readonly DigitalOptions[] = [
  PAPER,
  { ...PAPER, users: 10, baseChains: 20, powerIterations: 2, power: 40 },
  { users: 5, userChains: 4, baseChains: 20, streams: 3, powerIterations: 0, seed: 9 },
  { users: 17, userChains: 1, baseChains: 20, streams: 1 },
  { users: 2, userChains: 1, baseChains: 2, streams: 1 },
  { ...PAPER, users: 3, userChains: 3, ranks: [1, 2, 3, 4, 5, 6], streams: 1 },
];

test("the baselines, given analog matrices and large sizes are left to the CPU", () => {
  for (const options of [{ method: "hb-bd" }, { baseAntennas: 16 }, { baseChains: 33 }] as const) {
    expect(turboBeamformer.plan(digitalPlan({ ...PAPER, ...options }), REAL_GPU)).toBeUndefined();
  }
});

describe.runIf(hasOpencl)("on OpenCL", { timeout: 300_000 }, () => {
  const session = useOpencl();

  const run = (job) => session.runJob(turboBeamformer.plan(job.plan, REAL_GPU), job);

  test.each(DESIGNS)("passes its trials, and agrees on Rayleigh channels: %j", async (design) => {
    for (const job of [
      turboBeamformer.trial(digitalPlan(design)),
      turboBeamformer.trial(digitalPlan({ ...design, factored: true })),
      digitalJob(digitalPlan(design), rayleighBlocks(30, design), 0.1),
    ]) {
      expect(firstDisagreement(job.plan, runNow(job), await run(job))).toBeUndefined();
    }
  });

  test.each([0, 1, 3e38])("fails singular blocks alone, at a noise of %d", async (noise) => {
    const channel = rayleighBlocks(5, PAPER).map(
      (part, at) => part * [0, 1, 1, 1e-30, 5e37][at >> 7],
    );
    channel.fill(0, 128, 160).copyWithin(256, 288, 320);
    const { ok, precoder, combiner, rate } = await run(
      digitalJob(digitalPlan(PAPER), channel, noise),
    );
    expect([...ok]).toEqual([0, 0, 0, 1, 1]);
    for (const bytes of [precoder, combiner, rate]) {
      expect(new Float32Array(Uint8Array.from(bytes).buffer).every(Number.isFinite)).toBe(true);
    }
  });
});
