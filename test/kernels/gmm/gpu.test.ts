import { describe, expect, test } from "vitest";
import { mixtureGpuScorer } from "../../../kernels/gmm/gpu/score.ts";
import { scorePlan } from "../../../kernels/gmm/plan.ts";
import { firstDisagreement } from "../../../kernels/pool/agreement.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { useOpencl } from "../../support/opencl.ts";
import { hasOpencl } from "../../support/optional.ts";
import { REAL_GPU } from "../../support/real-gpu.ts";
import { checkScoring } from "./checks.ts";
import { randomModel, tablesOf } from "./models.ts";

describe.runIf(hasOpencl)("mixture scoring on OpenCL", () => {
  const session = useOpencl();
  const onGpu = (job) => session.runJob(mixtureGpuScorer.plan(job.plan, REAL_GPU), job);

  checkScoring([onGpu]);

  test("the trial passes for a range with a mixture of no weight, far from the origin", async () => {
    const model = randomModel(13, [2, 20, 3], true);
    model.weights.fill(0, 0, 2);
    const tables = tablesOf({ ...model, means: model.means.map((mean) => mean + 1e6) });
    const job = mixtureGpuScorer.trial(scorePlan(tables, {}, 0, 2));
    expect(firstDisagreement(job.plan, runNow(job, "baseline"), await onGpu(job))).toBeUndefined();
  });
});
