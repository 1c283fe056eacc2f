/** The parallel sphere detector on a GPU. */
import type { GpuKernel, GpuLimits, LaunchPlan } from "../../gpu/kernel.ts";
import { joinStages, type Stage } from "../../gpu/stages.ts";
import type { Plan } from "../../job.ts";
import { decisionStage } from "../../mimo/gpu/decisions.ts";
import { triangleStage } from "../../mimo/gpu/triangle.ts";
import { detectorTrial } from "../../mimo/scene.ts";
import { levelCount } from "../../mimo/tree.ts";

/** Less shared memory keeps more groups resident. Each has at least a work item for each level. */
const SIZES = [
  {
    title: "parallel sphere, small buffers",
    groupSize: 64,
    defines: { SLOTS: 512, RESIDUALS: 256, LEVELS: 16 },
  },
  {
    title: "parallel sphere, large buffers",
    groupSize: 128,
    defines: { SLOTS: 5120, RESIDUALS: 2048, LEVELS: 32 },
  },
] as const;

/** The stages of the channel's factorisation take this many work items. */
const LARGEST_GROUP = 256;
/** A launch cannot be interrupted, so a search that may run longer stays on the CPU. */
const MOST_NODES = 1 << 22;

function sharedBytes({ SLOTS, RESIDUALS, LEVELS }: (typeof SIZES)[number]["defines"]): number {
  return 6 * SLOTS + 4 * (RESIDUALS + LEVELS * (LEVELS + 4) + 16);
}

/** The rows of the kernel's `stages`, and the room that they take. */
function layOut({ settings, tables }: Plan): { rows: number[]; slots: number; residuals: number } {
  const digitBits = Math.ceil(settings.bitsPerSymbol / 2);
  const rows: number[] = [];
  let [above, slots, residuals] = [levelCount(settings), 0, 0];
  for (const [x, width] of tables.widths.entries()) {
    const parents = tables.parents[x];
    rows.push(above - width, width, parents, slots, residuals);
    slots += parents << (width * digitBits);
    residuals += parents * above;
    above -= width;
  }
  return { rows, slots, residuals };
}

function planSearch(plan: Plan, limits: GpuLimits): LaunchPlan | undefined {
  const { receive, transmit, vectors, bitsPerSymbol, maxNodes, ordering } = plan.settings;
  const levels = levelCount(plan.settings);
  const { rows, slots, residuals } = layOut(plan);
  const size = SIZES.find(
    ({ defines }) =>
      slots <= defines.SLOTS && residuals <= defines.RESIDUALS && levels <= defines.LEVELS,
  );
  if (!size || sharedBytes(size.defines) > limits.sharedBytes) return undefined;
  // The kernel counts on reaching its first leaf, which fills each buffer once.
  if (maxNodes < slots || maxNodes > MOST_NODES) return undefined;
  if (receive < transmit || limits.maxGroupSize < LARGEST_GROUP) return undefined;

  const buffers = ["r", "z", "singular", "streams", "stages", "labels", "ok", "nodes"];
  const sizes = [vectors, transmit, levels, bitsPerSymbol, plan.tables.widths.length - 1, maxNodes];
  const args = [...buffers, ...sizes, Number(ordering > 0), plan.settings.nodes];
  const { groupSize } = size;
  const search: Stage = {
    sources: ["mimo-exact/gpu/parallel-sphere.cl"],
    entries: { searchStages: groupSize },
    scratch: () => ({}),
    steps: (items) => [{ entry: "searchStages", groups: items * vectors, groupSize, args }],
  };
  return {
    ...joinStages(size.title, size.defines, [triangleStage(plan), search, decisionStage(plan)]),
    tables: { id: `sphere stages ${rows}`, arrays: { stages: Int32Array.from(rows) } },
  };
}

export const parallelSphere: GpuKernel = { plan: planSearch, trial: detectorTrial };
