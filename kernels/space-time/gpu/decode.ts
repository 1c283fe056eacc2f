/** The launch plan of conditional optimisation. */
import type { GpuKernel } from "../../gpu/kernel.ts";
import { joinStages, overElements, type Stage } from "../../gpu/stages.ts";
import type { Plan } from "../../job.ts";
import { decisionStage } from "../../mimo/gpu/decisions.ts";
import type { DetectorPlan } from "../../mimo/plan.ts";
import { detectorTrial, sceneJob } from "../../mimo/scene.ts";
import { makeBlocks } from "../blocks.ts";

/** As in decode.cl. */
const GROUP_SIZE = 256;
const SHARED_FLOATS = 18;
/** Each work item first projects its block, which this many candidates repay. */
const CANDIDATES_PER_ITEM = 64;

function searchStage({ settings }: Plan): Stage {
  const { receive, transmit, vectors, bitsPerSymbol, generic, conjugates, choosesHalf } = settings;
  const candidates = 2 ** (bitsPerSymbol * (transmit - 2));
  const width = Math.min(Math.max(candidates / CANDIDATES_PER_ITEM, 1), GROUP_SIZE);
  const buffers = ["received", "form", "prepared", "labels", "ok", "metric"];
  const sizes = [vectors, receive, transmit, bitsPerSymbol, conjugates, width];
  return {
    sources: ["space-time/gpu/decode.cl"],
    entries: { prepareChannels: GROUP_SIZE, searchBlocks: GROUP_SIZE },
    scratch: (items) => ({ form: 32 * receive * items, prepared: 4 * SHARED_FLOATS * items }),
    steps: (items) => [
      overElements("prepareChannels", items, [
        "channel",
        "weights",
        "form",
        "prepared",
        items,
        receive,
        generic,
        conjugates,
        choosesHalf,
      ]),
      overElements("searchBlocks", items * vectors * width, [
        ...buffers,
        items,
        ...sizes,
        settings.metric,
      ]),
    ],
  };
}

export const spaceTimeGpuDecoder: GpuKernel = {
  plan(plan) {
    const { exhaustive, receive, transmit } = plan.settings;
    // With fewer entries than symbols, no trial is safe from rounding.
    if (exhaustive || receive < transmit) return undefined;
    // The search gives the metric itself, since `channel` is not the linear form.
    const spelling = decisionStage({ ...plan, settings: { ...plan.settings, metric: 0 } });
    const entries = { spellLabels: spelling.entries.spellLabels };
    return {
      ...joinStages("space-time, conditional", {}, [searchStage(plan), { ...spelling, entries }]),
      tables: { id: plan.tablesId as string, arrays: plan.tables },
    };
  },
  trial(plan) {
    const { receive, transmit, vectors, bitsPerSymbol, generic, conjugates } = plan.settings;
    if (generic) return detectorTrial(plan as DetectorPlan);
    const { weights } = plan.tables;
    const noiseVariance = (0.02 * Math.max(...weights) ** 2) / 2 ** bitsPerSymbol;
    const channels = receive * vectors > 1024 ? 1 : 5;
    const sizes = {
      receive,
      transmit,
      bitsPerSymbol,
      channels,
      vectors,
      noiseVariance,
      diagonal: 6,
    };
    return sceneJob(
      plan as DetectorPlan,
      makeBlocks({ weights, conjugates: conjugates === 1 }, sizes),
    );
  },
};
