/** Zero forcing and MMSE on a GPU, by the interleaved Cholesky inverse. */
import type { GpuKernel, Step } from "../../gpu/kernel.ts";
import { joinStages, overColumns, overElements, type Stage } from "../../gpu/stages.ts";
import type { Plan } from "../../job.ts";
import { decisionStage } from "../../mimo/gpu/decisions.ts";
import type { DetectorPlan } from "../../mimo/plan.ts";
import { detectorTrial } from "../../mimo/scene.ts";
import { FILTERS, SOLVERS } from "../plan.ts";

const GROUP_SIZE = 256;
/** A smaller team would read less than a sector of its channel at a time. */
const LEAST_TEAM = 8;
/** As in detect.cl and linalg/product.cl. */
const MOST_ON_CHIP = 32;
const TILE = 16;
const SHARED_BYTES = 12 << 10;

function entriesOf(names: readonly string[]): Record<string, number> {
  return Object.fromEntries(names.map((name) => [name, GROUP_SIZE]));
}

/** It leaves `scales`, `inverses`, `streams` and `regular` for each channel. */
function filterStage({ settings }: Plan, onChip: boolean): Stage {
  const { receive, transmit: n } = settings;
  const team = Math.min(Math.max(2 ** Math.ceil(Math.log2(n * n)), LEAST_TEAM), GROUP_SIZE);
  const side = Math.ceil(n / TILE);
  const isMmse = Number(FILTERS[settings.filter] === "mmse");
  const tiled = onChip ? [] : ["findScales", "multiplyGram"];
  return {
    sources: [
      "linalg/team.cl",
      "linalg/product.cl",
      "linalg/cholesky.cl",
      "mimo-linear/gpu/detect.cl",
    ],
    entries: entriesOf(["designFilters", "showInverses", ...tiled]),
    scratch: (items) => ({
      scales: 4 * items,
      work: onChip ? 8 : 8 * items * n * n,
      inverses: 8 * items * n * n,
      streams: 8 * items * n,
      regular: items,
    }),
    steps(items) {
      const gram = (from: string, to: string, rows: number, isScaled: number): Step => ({
        entry: "multiplyGram",
        groups: (items * side * (side + 1)) / 2,
        groupSize: GROUP_SIZE,
        args: [from, "scales", to, rows, n, isScaled],
      });
      const scales: Step = {
        entry: "findScales",
        groups: items,
        groupSize: GROUP_SIZE,
        args: ["channel", "scales", 2 * receive * n],
      };
      const buffers = ["scales", "work", "inverses", "streams", "regular", "cholesky"];
      const design = overColumns("designFilters", items, team, [
        ...["channel", "noiseVariance", ...buffers],
        ...[items, receive, n, team, isMmse, settings.cholesky],
      ]);
      const steps = onChip
        ? [design]
        : [scales, gram("channel", "work", receive, 1), design, gram("work", "inverses", n, 0)];
      if (!settings.gramInverse) return steps;
      const floats = 2 * n * n;
      const args = ["inverses", "scales", "gramInverse", items * floats, floats];
      return [...steps, overElements("showInverses", items * floats, args)];
    },
  };
}

function vectorStage({ settings }: Plan): Stage {
  const { receive, transmit: n, vectors, bitsPerSymbol, unbiased, estimate } = settings;
  const llr = [settings.llr * (1 - 2 * settings.positiveLlr), { float: settings.llrClip }];
  return {
    sources: [],
    entries: entriesOf(["applyFilters"]),
    scratch: () => ({}),
    steps(items) {
      const count = items * vectors;
      const inputs = ["channel", "received", "scales", "inverses", "streams", "regular"];
      const outputs = ["labels", "ok", "estimate", "llr"];
      const options = [count, vectors, receive, n, bitsPerSymbol, unbiased, estimate, ...llr];
      return [overColumns("applyFilters", count, n, [...inputs, ...outputs, ...options])];
    },
  };
}

export const linearGpuDetector: GpuKernel = {
  plan(plan, limits) {
    const { filter, solver, order, receive, transmit, nodes } = plan.settings;
    const inverts = SOLVERS[solver] === "cholesky" || SOLVERS[solver] === "cholesky-inverse";
    if (!inverts || FILTERS[filter] === "mrc" || order || nodes) return undefined;
    // With fewer antennas than streams only the noise conditions the matrix, and an explicit
    // inverse strays from the CPU's answer.
    if (receive < transmit) return undefined;
    if (limits.maxGroupSize < GROUP_SIZE || limits.sharedBytes < SHARED_BYTES) return undefined;
    const onChip = transmit <= MOST_ON_CHIP;
    const stages = [filterStage(plan, onChip), vectorStage(plan), decisionStage(plan)];
    const title = `Cholesky inverse, ${onChip ? "on chip" : "in global memory"}`;
    return joinStages(title, { ON_CHIP: Number(onChip) }, stages);
  },
  trial: (plan) => detectorTrial(plan as DetectorPlan),
};
