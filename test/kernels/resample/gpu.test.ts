import { describe, expect, test } from "vitest";
import { firstDisagreement } from "../../../kernels/pool/agreement.ts";
import { resamplerOnGpu } from "../../../kernels/resample/gpu/polyphase.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { useOpencl } from "../../support/opencl.ts";
import { hasOpencl } from "../../support/optional.ts";
import { REAL_GPU } from "../../support/real-gpu.ts";
import { resamplingJob } from "./jobs.ts";

describe.runIf(hasOpencl)("the resampler on OpenCL", () => {
  const session = useOpencl();
  const onGpu = (job) => session.runJob(resamplerOnGpu.plan(job.plan, REAL_GPU), job);

  test.each([
    [3, 5, 3, "exact", 32, true, 1000],
    [1, 40, 1, "exact", 3000, false, 300],
    [1, 64, 1, "exact", 130, true, 70],
    [192, 125, 16, "linear", 32, true, 700],
    [192, 125, 16, "nearest", 5, false, 513],
    [2 ** 44 - 1, 2 ** 44, 7, "derivative", 9, true, 300],
    [270833333, 400000000, 1, "linear", 1, true, 1],
  ] as const)(
    "%i/%i in %i phases, %s: it equals the CPU",
    async (up, down, phases, mode, ...sizes) => {
      const job = resamplingJob({ up, down, phases, mode }, ...sizes);
      expect(firstDisagreement(job.plan, runNow(job), await onGpu(job))).toBeUndefined();
    },
  );

  test("the loudest samples give finite ones", async () => {
    const job = resamplingJob({ up: 3, down: 5, phases: 3, mode: "exact" }, 32, true, 200);
    const samples = (job.inputs.samples as Float32Array).map((part) => 3e38 * Math.sign(part));
    const { resampled } = await onGpu({ ...job, inputs: { ...job.inputs, samples } });
    const parts = new Float32Array(new Uint8Array(resampled).buffer);
    expect(parts.every(Number.isFinite)).toBe(true);
    expect(Math.max(...parts)).toBeGreaterThan(3e38);
  });
});
