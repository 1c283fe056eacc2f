import { readModel } from "../../../handlers/gmm/model/asset.ts";
import { readGraph } from "../../../handlers/wfst/graph/asset.ts";
import type { Job } from "../../../kernels/job.ts";
import { pruningOnGpu, searchOnGpu } from "../../../kernels/wfst/gpu/search.ts";
import { withSources } from "../../../kernels/wfst/graph.ts";
import { prunePlan, searchPlan } from "../../../kernels/wfst/plan.ts";
import { COLUMNS, graphText, randomCase } from "./reference.ts";

const GMM =
  "<DiagGMM> <GCONSTS> [ 0 0 ] <WEIGHTS> [ 0.5 0.5 ] <MEANS_INVVARS> [\n 1 0\n -1 2 ] " +
  "<INV_VARS> [\n 1 1\n 2 1 ] </DiagGMM> ";

export function speechJobs(): Job[] {
  const bytes = Buffer.from(graphText(randomCase(3, 12, 0, 64)));
  const { graph } = readGraph({ form: "file", bytes }, "graph");
  const rules = { graph, width: COLUMNS, acousticScale: 1, beam: 2, minActive: 5, maxActive: 6 };
  const { tables: mixtures } = readModel(Buffer.from(GMM), "model");
  const plans = [
    searchPlan({ ...rules, latticeBeam: 3 }, 32),
    searchPlan({ ...rules, graph: withSources(graph), minActive: 0, maxActive: 99 }, 16),
    searchPlan({ ...rules, mixtures, width: 2, columns: new Int32Array(COLUMNS + 1) }, 16),
  ];
  const searches = plans.map((plan) => searchOnGpu.trial(plan));
  // A simulator takes long over each frame's barriers.
  for (const [k, { inputs }] of searches.entries())
    (inputs.task as Int32Array)[0] = k === 0 ? 2 : 1;
  return [...searches, pruningOnGpu.trial(prunePlan({ nodes: 1, links: 1, tokens: 1 }, 3))];
}
