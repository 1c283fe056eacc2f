/** K-best and the hybrid on a GPU: a work group for each vector, with its lists in shared memory. */
import type { GpuKernel, GpuLimits, LaunchPlan, Step } from "../../gpu/kernel.ts";
import { joinStages, type Stage } from "../../gpu/stages.ts";
import type { Plan } from "../../job.ts";
import { decisionStage } from "../../mimo/gpu/decisions.ts";
import { triangleStage } from "../../mimo/gpu/triangle.ts";
import type { DetectorPlan } from "../../mimo/plan.ts";
import { detectorTrial } from "../../mimo/scene.ts";
import { ORDERINGS, TREES } from "../../mimo/tree.ts";
import { type Steps, stepsOf } from "../plan.ts";

interface Room {
  readonly title: string;
  readonly groupSize: number;
  /** At least what the hybrid declares with these sizes. */
  readonly sharedBytes: number;
  readonly sizes: Readonly<Record<"LISTS" | "SLOTS" | "CANDIDATES" | "WORDS", number>>;
}

/** They hold the hybrid's default workers at 16×16 and at 100×100 64-QAM. */
const ROOMS: readonly Room[] = [
  {
    title: "short lists",
    groupSize: 128,
    sharedBytes: 16 << 10,
    sizes: { LISTS: 32, SLOTS: 160, CANDIDATES: 1280, WORDS: 640 },
  },
  {
    title: "long lists",
    groupSize: 256,
    sharedBytes: 45 << 10,
    sizes: { LISTS: 32, SLOTS: 256, CANDIDATES: 2048, WORDS: 3800 },
  },
];

/** The stages before and after the search use groups of this size. */
const LEAST_GROUP_LIMIT = 256;
/** A longer search could outlast a driver's watchdog. */
const MOST_GPU_NODES = 1e6;

function treeOf({ settings }: Plan): Steps {
  return stepsOf(settings.transmit, settings.bitsPerSymbol, TREES[settings.tree]);
}

function listsThatFit(plan: Plan, { sizes }: Room, capacity: number): number {
  const { count, radix } = treeOf(plan);
  const slots = Math.min(sizes.SLOTS, sizes.CANDIDATES / radix, sizes.WORDS / Math.ceil(count / 8));
  return Math.min(Math.floor(slots / capacity), sizes.LISTS);
}

/** The smallest room for all the lists, or else the largest if it holds one. */
function roomFor(plan: Plan, limits: GpuLimits, lists: number, capacity: number): Room | undefined {
  const { receive, transmit } = plan.settings;
  if (receive < transmit || limits.maxGroupSize < LEAST_GROUP_LIMIT) return undefined;
  const rooms = ROOMS.filter(
    (room) => room.sharedBytes <= limits.sharedBytes && listsThatFit(plan, room, capacity) > 0,
  );
  return rooms.find((room) => listsThatFit(plan, room, capacity) >= lists) ?? rooms.at(-1);
}

interface Search extends Pick<Stage, "sources" | "scratch"> {
  readonly title: string;
  readonly entry: string;
  /** Those after the ones that both searches take. */
  readonly args: Step["args"];
}

function launchOf(plan: Plan, room: Room, search: Search): LaunchPlan {
  const { vectors, transmit, bitsPerSymbol, tree, ordering, nodes, listSize } = plan.settings;
  const { entry } = search;
  const { groupSize } = room;
  const args = [
    ...["r", "z", "scales", "singular", "streams", "noiseVariance", "labels", "ok", "nodes"],
    ...[vectors, transmit, bitsPerSymbol, Number(TREES[tree] === "real")],
    ...[Number(ORDERINGS[ordering] !== "none"), nodes, listSize],
    ...search.args,
  ];
  const stage: Stage = {
    sources: ["lists.cl", ...search.sources].map((file) => `mimo-list/gpu/${file}`),
    entries: { [entry]: groupSize },
    scratch: search.scratch,
    steps: (items) => [{ entry, groups: items * vectors, groupSize, args }],
  };
  const stages = [triangleStage(plan), stage, decisionStage(plan)];
  return joinStages(`${search.title}, ${room.title}`, room.sizes, stages);
}

const trial: GpuKernel["trial"] = (plan) => detectorTrial(plan as DetectorPlan);

export const kBestOnGpu: GpuKernel = {
  trial,
  plan(plan, limits) {
    const { listSize, nodeCount, complete, llr, positiveLlr, llrClip } = plan.settings;
    const room = roomFor(plan, limits, 1, listSize);
    if (!room) return undefined;
    return launchOf(plan, room, {
      title: "K-best",
      entry: "detectKBest",
      sources: ["k-best.cl"],
      scratch: () => ({}),
      args: ["llr", nodeCount, complete, llr, { float: positiveLlr ? -1 : 1 }, { float: llrClip }],
    });
  },
};

export const sphereKBestOnGpu: GpuKernel = {
  trial,
  plan(plan, limits) {
    const { vectors, listSize, workers, maxNodes, margin } = plan.settings;
    const { radiusSquared, radiusPerNoise, radiusFromZf } = plan.settings;
    const capacity = margin > 0 ? 2 * listSize : listSize;
    const room = roomFor(plan, limits, workers, capacity);
    if (!room || workers === 0 || radiusFromZf || maxNodes > MOST_GPU_NODES) return undefined;
    const { count, radix, perNode } = treeOf(plan);
    const children = (vectors * count * radix ** perNode) / perNode;
    return launchOf(plan, room, {
      title: "sphere and K-best",
      entry: "detectSphereKBest",
      sources: ["master.cl", "sphere-k-best.cl"],
      scratch: (items) => ({ childMetrics: 4 * items * children, childNumbers: items * children }),
      args: [
        ...["childMetrics", "childNumbers"],
        ...[capacity, workers, listsThatFit(plan, room, capacity), maxNodes],
        ...[margin, radiusSquared, radiusPerNoise].map((float) => ({ float })),
      ],
    });
  },
};
