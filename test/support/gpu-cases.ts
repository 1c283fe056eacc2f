/** Small jobs that between them launch every entry point of every variant, bar the LDPC decoder's. */

import type { LaunchPlan } from "../../kernels/gpu/kernel.ts";
import { GPU_KERNELS } from "../../kernels/gpu/list.ts";
import type { Job } from "../../kernels/job.ts";
import { beamformJobs } from "../kernels/beamform/gpu-jobs.ts";
import { cdmaJobs } from "../kernels/cdma/gpu-jobs.ts";
import { channelizerJobs } from "../kernels/channelize/gpu-jobs.ts";
import { viterbiJobs } from "../kernels/convolutional/gpu-jobs.ts";
import { scoringGpuJobs } from "../kernels/gmm/models.ts";
import { fittingGpuJobs } from "../kernels/gmm-fit/jobs.ts";
import { latticeJobs } from "../kernels/lattice/gpu-jobs.ts";
import { hardGpuJobs } from "../kernels/ldpc-hard/jobs.ts";
import { parallelSphereJobs } from "../kernels/mimo-exact/gpu-jobs.ts";
import { linearJobs } from "../kernels/mimo-linear/gpu-jobs.ts";
import { listGpuJobs } from "../kernels/mimo-list/jobs.ts";
import { nonbinaryGpuJobs } from "../kernels/nonbinary/frames.ts";
import { propagationGpuJobs } from "../kernels/polar/jobs.ts";
import { cancellationJobs } from "../kernels/polar-list/frames.ts";
import { precodeJobs } from "../kernels/precode/gpu-jobs.ts";
import { nonlinearGpuJobs } from "../kernels/precode-nonlinear/jobs.ts";
import { reedSolomonJobs } from "../kernels/reed-solomon/jobs.ts";
import { resamplingJobs } from "../kernels/resample/jobs.ts";
import { networkCodingJobs } from "../kernels/rlnc/jobs.ts";
import { scppmGpuJobs } from "../kernels/scppm/gpu-jobs.ts";
import { channelJobs, receiverJobs } from "../kernels/simulate/jobs.ts";
import { spaceTimeJobs } from "../kernels/space-time/jobs.ts";
import { turboGpuJobs } from "../kernels/turbo/jobs.ts";
import { speechJobs } from "../kernels/wfst/gpu-jobs.ts";
import { REAL_GPU } from "./real-gpu.ts";

const JOBS: readonly (() => Job[])[] = [
  listGpuJobs,
  viterbiJobs,
  hardGpuJobs,
  linearJobs,
  precodeJobs,
  parallelSphereJobs,
  latticeJobs,
  cdmaJobs,
  channelizerJobs,
  beamformJobs,
  nonlinearGpuJobs,
  nonbinaryGpuJobs,
  turboGpuJobs,
  scppmGpuJobs,
  reedSolomonJobs,
  networkCodingJobs,
  resamplingJobs,
  spaceTimeJobs,
  channelJobs,
  receiverJobs,
  cancellationJobs,
  propagationGpuJobs,
  speechJobs,
  scoringGpuJobs,
  fittingGpuJobs,
];

export function gpuCases(): { job: Job; launch: LaunchPlan }[] {
  return JOBS.flatMap((jobs) => jobs()).map((job) => {
    const launch = GPU_KERNELS[job.plan.kernel]?.plan(job.plan, REAL_GPU);
    if (!launch) throw new Error(`No GPU takes ${job.plan.key}`);
    return { job, launch };
  });
}
