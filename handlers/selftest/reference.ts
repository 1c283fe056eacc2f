import type { Job, JobOutputs } from "../../kernels/job.ts";
import { RULES } from "../../kernels/ldpc/options.ts";
import { decodeByReference } from "../../kernels/ldpc/reference/decode.ts";
import { runNow } from "../../kernels/runtime/addon.ts";

/** The plain reference where there is one to the bit, and else the baseline instruction set. */
export function referenceOutputs(job: Job): JobOutputs {
  const { kernel, settings } = job.plan;
  const isExact = kernel === "ldpc/decode" && settings.rule === RULES["min-sum"];
  return isExact ? decodeByReference(job) : runNow(job, "baseline");
}
