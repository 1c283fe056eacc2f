/** Holds an emulated processor to this one, on every sample of the self-test. */
import { execFileSync } from "node:child_process";
import { deserialize, serialize } from "node:v8";
import { referenceOutputs } from "../../handlers/selftest/reference.ts";
import { sampleJobs } from "../../handlers/selftest/samples.ts";
import type { JobOutputs } from "../../kernels/job.ts";
import { firstDisagreement } from "../../kernels/pool/agreement.ts";

export interface Replay {
  /** The instruction sets that the addon found there. */
  readonly sets: string[];
  readonly kernels: string[];
  readonly disagreements: string[];
}

/** `node` is the command that starts Node, and `root` the package whose addon it loads. */
export async function replay(node: readonly string[], root: string): Promise<Replay> {
  const samples = await sampleJobs();
  const input = serialize(samples.map(({ job }) => job));
  const args = [...node.slice(1), "test/package/run-jobs.js", root];
  const reply = execFileSync(node[0], args, { input, maxBuffer: 1 << 28 });
  const { sets, outputs }: { sets: string[]; outputs: JobOutputs[] } = deserialize(reply);
  const disagreements = samples.flatMap(({ title, job }, at) => {
    const port = firstDisagreement(job.plan, referenceOutputs(job), outputs[at]);
    return port ? [`${job.plan.kernel}, ${title}: ${port}`] : [];
  });
  return { sets, kernels: samples.map(({ job }) => job.plan.kernel), disagreements };
}
