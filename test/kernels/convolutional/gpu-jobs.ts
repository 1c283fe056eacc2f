import { viterbiOnGpu } from "../../../kernels/convolutional/gpu/decode.ts";
import {
  type DecoderOptions,
  decodePlans,
  type Source,
} from "../../../kernels/convolutional/plan.ts";
import type { Job } from "../../../kernels/job.ts";

const USUAL = { constraintLength: 7, generators: [0o171, 0o133], inverted: 2, sent: [3] };
const SHORT = { constraintLength: 3, generators: [7, 5, 3], inverted: 0, sent: [7, 2] };

export function tinyJob(
  source: Source,
  stages: number,
  options: Partial<DecoderOptions>,
  stride?: number,
): Job {
  const usual = {
    code: USUAL,
    termination: "none",
    algorithm: "radix4",
    frame: 8,
    overlap: 3,
  } as const;
  const plans = decodePlans({ ...usual, positiveLlr: 0, packed: false, ...options });
  const plan = plans(source, { start: 0, stages, lead: 0, bits: stages, last: true, stride });
  return { ...viterbiOnGpu.trial(plan), items: 2 };
}

export function viterbiJobs(): Job[] {
  const algorithm = "matrix-radix4-grouped";
  return [
    tinyJob("float32", 13, { termination: "zero" }, 64),
    tinyJob("packed", 11, { code: SHORT, algorithm: "radix2", packed: true }),
    tinyJob("int8", 7, { algorithm }),
    tinyJob("int8", 7, { code: SHORT, algorithm, termination: "tail-biting", overlap: 0 }),
  ];
}
