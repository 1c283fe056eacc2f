import { describe, expect, test } from "vitest";
import { GPU_KERNELS } from "../../../kernels/gpu/list.ts";
import type { Job, JobOutputs, Submit } from "../../../kernels/job.ts";
import { firstDisagreement } from "../../../kernels/pool/agreement.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { useOpencl } from "../../support/opencl.ts";
import { hasOpencl } from "../../support/optional.ts";
import { REAL_GPU } from "../../support/real-gpu.ts";
import { checkSearch, decode } from "./checks.ts";
import { speechJobs } from "./gpu-jobs.ts";
import { randomCase } from "./reference.ts";

describe.runIf(hasOpencl)("graph search on OpenCL", { timeout: 60_000 }, () => {
  const gpu = useOpencl();
  const run = async (job: Job): Promise<JobOutputs> => {
    const launch = GPU_KERNELS[job.plan.kernel]?.plan(job.plan, REAL_GPU);
    return launch ? gpu.runJob(launch, job) : runNow(job);
  };
  const submit = run as Submit;

  checkSearch(submit, 4);

  test("passes its trials", async () => {
    for (const job of speechJobs()) {
      expect(firstDisagreement(job.plan, runNow(job), await run(job))).toBeUndefined();
    }
  });

  test("gives the CPU's lattice, over several stretches", async () => {
    const problem = randomCase(2, 900, 60, 1000);
    const settings = {
      lattice: "raw",
      beam: 9,
      latticeBeam: 3,
      acousticScale: 0.7,
      maxActive: 600,
    };
    const expected = await decode(problem, settings, async (job) => runNow(job));
    expect(await decode(problem, settings, submit)).toEqual(expected);
  });
});
