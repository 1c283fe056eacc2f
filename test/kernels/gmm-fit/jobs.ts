import { passTrial } from "../../../kernels/gmm-fit/gpu/trial.ts";
import { type Pass, POINT_OUTPUTS, passPlan } from "../../../kernels/gmm-fit/plan.ts";
import type { Job } from "../../../kernels/job.ts";

export function passJob(
  source: Pass["source"],
  moments: Pass["moments"],
  components: number,
  dimensions: number,
  points: number,
): Job {
  const wanted = source === "nearest" ? (["labels"] as const) : POINT_OUTPUTS;
  return passTrial(passPlan({ source, moments, components, dimensions, wanted }, points));
}

export function fittingGpuJobs(): Job[] {
  return [passJob("full", "full", 3, 2, 9), passJob("nearest", "diag", 2, 1, 520)];
}
