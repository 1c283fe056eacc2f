import { describe, expect, test } from "vitest";
import { mixturePassOnGpu } from "../../../kernels/gmm-fit/gpu/pass.ts";
import { firstDisagreement } from "../../../kernels/pool/agreement.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { useOpencl } from "../../support/opencl.ts";
import { hasOpencl } from "../../support/optional.ts";
import { REAL_GPU } from "../../support/real-gpu.ts";
import { passJob } from "./jobs.ts";

describe.runIf(hasOpencl)("a mixture pass on OpenCL", () => {
  const session = useOpencl();

  test.each([
    ["diag", "diag", 32, 16, 1300],
    ["diag", "none", 1, 1, 1],
    ["diag", "full", 300, 3, 700],
    ["full", "full", 5, 39, 600],
    ["full", "diag", 2, 250, 40],
    ["nearest", "full", 7, 9, 513],
  ] as const)(
    "%s shares, %s moments, K = %i, D = %i, N = %i: it equals the CPU",
    async (...sizes) => {
      const job = passJob(...sizes);
      const outputs = await session.runJob(mixturePassOnGpu.plan(job.plan, REAL_GPU), job);
      expect(firstDisagreement(job.plan, runNow(job), outputs)).toBeUndefined();
    },
  );
});
