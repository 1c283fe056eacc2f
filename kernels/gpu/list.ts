import { turboBeamformer } from "../beamform/gpu/turbo.ts";
import { cdmaGpuDetector } from "../cdma/gpu/detect.ts";
import { channelizerOnGpu } from "../channelize/gpu/polyphase.ts";
import { viterbiOnGpu } from "../convolutional/gpu/decode.ts";
import { mixtureGpuScorer } from "../gmm/gpu/score.ts";
import { mixturePassOnGpu } from "../gmm-fit/gpu/pass.ts";
import { latticeReducer } from "../lattice/gpu/reduce.ts";
import { ldpcDecoder } from "../ldpc/gpu/decode.ts";
import { hardLdpcOnGpu } from "../ldpc-hard/gpu/decode.ts";
import { parallelSphere } from "../mimo-exact/gpu/parallel-sphere.ts";
import { linearGpuDetector } from "../mimo-linear/gpu/detect.ts";
import { kBestOnGpu, sphereKBestOnGpu } from "../mimo-list/gpu/detect.ts";
import { reducedGpuDetector } from "../mimo-reduced/gpu/detect.ts";
import { nonbinaryGpuDecoder } from "../nonbinary/gpu/decode.ts";
import { polarGpuPropagation } from "../polar/gpu/propagate.ts";
import { cancellationOnGpu } from "../polar-list/gpu/sc.ts";
import { linearGpuPrecoder } from "../precode/gpu/linear.ts";
import { nonlinearGpuPrecoder } from "../precode-nonlinear/gpu/precode.ts";
import { reedSolomonOnGpu } from "../reed-solomon/gpu/decode.ts";
import { resamplerOnGpu } from "../resample/gpu/polyphase.ts";
import { combinerOnGpu } from "../rlnc/gpu/combine.ts";
import { inverterOnGpu } from "../rlnc/gpu/invert.ts";
import { scppmGpuDecoder } from "../scppm/gpu/decode.ts";
import { gpuReceiver } from "../simulate/gpu/receive.ts";
import { spaceTimeGpuDecoder } from "../space-time/gpu/decode.ts";
import { turboGpuDecoder } from "../turbo/gpu/decode.ts";
import { pruningOnGpu, searchOnGpu } from "../wfst/gpu/search.ts";
import type { GpuKernel } from "./kernel.ts";

/** Every kernel that has a GPU form, by the name that plans use. The rest run on the CPU. */
export const GPU_KERNELS: Readonly<Record<string, GpuKernel | undefined>> = {
  "ldpc/decode": ldpcDecoder,
  "ldpc/decode-hard": hardLdpcOnGpu,
  "simulate/receive": gpuReceiver((plan, limits) => GPU_KERNELS[plan.kernel]?.plan(plan, limits)),
  "mimo/parallel-sphere": parallelSphere,
  "convolutional/decode": viterbiOnGpu,
  "mimo/linear": linearGpuDetector,
  "precode/linear": linearGpuPrecoder,
  "cdma/detect": cdmaGpuDetector,
  "channelize/polyphase": channelizerOnGpu,
  "lattice/reduce": latticeReducer,
  "beamform/digital": turboBeamformer,
  "mimo/reduced": reducedGpuDetector,
  "precode/nonlinear": nonlinearGpuPrecoder,
  "mimo/k-best": kBestOnGpu,
  "mimo/sphere-k-best": sphereKBestOnGpu,
  "polar/cancel": cancellationOnGpu,
  "nonbinary/decode": nonbinaryGpuDecoder,
  "reed-solomon/decode": reedSolomonOnGpu,
  "resample/polyphase": resamplerOnGpu,
  "rlnc/combine": combinerOnGpu,
  "rlnc/invert": inverterOnGpu,
  "turbo/decode": turboGpuDecoder,
  "scppm/decode": scppmGpuDecoder,
  "space-time/decode": spaceTimeGpuDecoder,
  "polar/propagate": polarGpuPropagation,
  "wfst/search": searchOnGpu,
  "wfst/prune": pruningOnGpu,
  "gmm/score": mixtureGpuScorer,
  "gmm/pass": mixturePassOnGpu,
};
