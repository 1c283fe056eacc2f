import { describe, expect, test } from "vitest";
import { GPU_KERNELS } from "../../../kernels/gpu/list.ts";
import { firstDisagreement } from "../../../kernels/pool/agreement.ts";
import { decoderPlan } from "../../../kernels/reed-solomon/plan.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { Random } from "../../support/channel.ts";
import { useOpencl } from "../../support/opencl.ts";
import { hasOpencl } from "../../support/optional.ts";
import { REAL_GPU } from "../../support/real-gpu.ts";
import { CODES, codeOf, damagedFrames } from "./jobs.ts";

const kernel = GPU_KERNELS["reed-solomon/decode"];

test("a trial has clean, corrected and failed frames", () => {
  const { ok, corrected } = runNow(kernel.trial(decoderPlan(codeOf({}))));
  expect([...ok]).toEqual([1, 1, 1, 1, 0]);
  expect([0, 4, 8, 12].map((at) => corrected[at])).toEqual([0, 5, 11, 16]);
});

describe.runIf(hasOpencl)("Reed-Solomon on OpenCL equals the CPU", () => {
  const session = useOpencl();
  const codes = [...CODES, codeOf({ parity: 3, depth: 8 })];

  test.each(codes)("n = $n, $parity parity bytes, depth $depth", async (code) => {
    const plans = [{}, { erasures: true, packed: true }].map((each) => decoderPlan(code, each));
    for (const job of [damagedFrames(code, 40, new Random(1)).job, ...plans.map(kernel.trial)]) {
      const outputs = await session.runJob(kernel.plan(job.plan, REAL_GPU), job);
      expect(firstDisagreement(job.plan, runNow(job), outputs)).toBeUndefined();
    }
  });
});
