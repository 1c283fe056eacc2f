import { describe, expect, test } from "vitest";
import { firstDisagreement } from "../../../kernels/pool/agreement.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { turboGpuDecoder } from "../../../kernels/turbo/gpu/decode.ts";
import { useOpencl } from "../../support/opencl.ts";
import { hasOpencl } from "../../support/optional.ts";
import { REAL_GPU } from "../../support/real-gpu.ts";
import { decodeJob, randomCase, sendBlocks } from "./jobs.ts";

describe.runIf(hasOpencl)("the turbo decoder on OpenCL", () => {
  const session = useOpencl();

  test.each([
    [1, 3],
    [40, 70],
    [121, 9],
    [248, 35],
    [300, 17],
    [1001, 9],
    [1056, 5],
    [2049, 3],
    [6144, 3],
  ])(
    "k = %i gives the CPU's bytes, in blocks that fail too",
    { timeout: 120_000 },
    async (k, items) => {
      const jobs = Array.from({ length: 12 }, (_, seed) => randomCase(k, items, k + seed).job);
      for (const job of [...jobs, turboGpuDecoder.trial(jobs[0].plan)]) {
        const actual = await session.runJob(turboGpuDecoder.plan(job.plan, REAL_GPU), job);
        expect(firstDisagreement(job.plan, runNow(job), actual), job.plan.key).toBeUndefined();
      }
    },
  );
});

test("a GPU that flushes subnormal values takes only the plans that add none", () => {
  const blocks = sendBlocks({ k: 512 }, 3, 1);
  const flushing = { ...REAL_GPU, exactFloats: false };
  expect(turboGpuDecoder.plan(decodeJob(blocks).plan, flushing)).toBeDefined();
  expect(turboGpuDecoder.plan(decodeJob(blocks, { harqIn: true }).plan, flushing)).toBeUndefined();
});
