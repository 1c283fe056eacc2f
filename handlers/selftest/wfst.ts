/** Three frames through a graph of two words, whose best path was worked out by hand. */
import { bytesOf, ndArray } from "../../kernels/arrays/ndarray.ts";
import type { Submit } from "../../kernels/job.ts";
import { runNow } from "../../kernels/runtime/addon.ts";
import { prepare } from "../invoke.ts";
import type { Records } from "../outputs.ts";
import { wfstDecode } from "../wfst/decode.ts";
import type { Sample } from "./sample.ts";

const TITLE = "Two words, with a lattice";
const GRAPH =
  "0 1 1 1 .5\n0 2 2 2 .2\n1 1 1 0 .1\n2 2 2 0 .1\n1 3 0 0 .3\n2 3 0 0 .4\n3 4 0 3 .2\n4 0 0 0 0\n4 .25\n";

export async function speechSamples(): Promise<Sample[]> {
  const samples: Sample[] = [];
  const submit: Submit = async (job) => {
    // The search reuses its buffers. A sample has its own, and asks for the digest of its records.
    const copies = Object.entries<ArrayBufferView | undefined>(job.inputs).flatMap(
      ([port, view]) => (view ? [[port, new Uint8Array(bytesOf(view))] as const] : []),
    );
    const inputs = Object.fromEntries(copies);
    const header = inputs.task ?? inputs.counts;
    header[header.length - 4] = 1;
    samples.push({ title: TITLE, job: { plan: job.plan, items: 1, inputs } });
    return runNow(job, "baseline");
  };
  const graph = { form: "file", bytes: Buffer.from(GRAPH) } as const;
  const decode = await prepare(wfstDecode, { lattice: "raw" }, { graph });
  const logLikelihoods = ndArray(Float32Array.of(-0.5, -1.5, -0.5, -1, -2.5, -0.25), [3, 2]);
  const [{ wordIds }] = ((await decode({ logLikelihoods }, submit)).outputs[0][1] as Records).rows;
  if (`${wordIds}` !== "1,3,2,3") throw new Error(`${TITLE} came back wrong on the CPU.`);
  return samples;
}
