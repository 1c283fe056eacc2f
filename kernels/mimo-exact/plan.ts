/** The exact searches as detectors, with estimates of their time. */
import type { Detector, Problem } from "../mimo/plan.ts";
import { levelCount, type TreeOptions, treeSettings } from "../mimo/tree.ts";
import { usableCores } from "../runtime/cpu-quota.ts";
import { depthOf, type Staging, slotCount, stagesOf, stagingOf } from "./stages.ts";
import { type Radius, startRadiusSettings } from "./start-radius.ts";

export const STRATEGIES = ["best-first", "dfs", "bfs"] as const;
export const PARALLEL_MODES = ["none", "pl-sd", "s-psd", "d-psd"] as const;

/** As in exhaustive.cpp, search-tree.h and team.cpp. */
export const MOST_CANDIDATE_BITS = 24;
export const MOST_CHILD_BITS = 12;
export const MOST_SEARCH_THREADS = 64;

const CORES = usableCores();
const LANES = 16;

export interface SphereOptions extends TreeOptions {
  readonly strategy: (typeof STRATEGIES)[number];
  readonly groupSize: number;
  readonly incremental: boolean;
  readonly radiusSquared: Radius;
  readonly maxNodes: number;
  readonly parallel: (typeof PARALLEL_MODES)[number];
  readonly threads: number;
  /** The cores that all searches of the process share. By default, those that it may use. */
  readonly cores?: number;
  readonly llrClip?: number;
}

export interface ParallelSphereOptions extends Partial<Staging> {
  readonly ordering: TreeOptions["ordering"];
  readonly maxNodes: number;
}

/** The bits that one symbol of a tree fixes. */
export function symbolBits({ bitsPerSymbol }: Problem, tree: TreeOptions["tree"]): number {
  return tree === "complex" ? bitsPerSymbol : Math.ceil(bitsPerSymbol / 2);
}

/** Adds the factorisation, the rotation and the outputs to a search's time for one vector. */
function costsOf(
  { receive, transmit }: Problem,
  { tree, ordering }: TreeOptions,
  searchCost: number,
): Pick<Detector, "channelCost" | "vectorCost" | "channelsAtOnce"> {
  const passes = (tree === "real" ? 2 : 1) * (ordering === "none" ? 1 : 2.5);
  return {
    channelCost: 50 + passes * receive * transmit * (2 + transmit / 2),
    vectorCost: 30 + receive * transmit + searchCost,
    channelsAtOnce: LANES,
  };
}

/**
 * The expansions to allow for. Work depends on the noise, which a plan does not know: near the
 * signal-to-noise ratios at which a link works, it stays under the square root of the leaves.
 */
function likelyExpansions({ transmit, bitsPerSymbol }: Problem): number {
  return transmit + 2 ** ((transmit * bitsPerSymbol) / 2 - 4);
}

/**
 * A batch is sized by the estimate and cannot be stopped, so the estimate is never less than a small
 * share of what vectors far from every point could take.
 */
function nodesToAllow(likely: number, problem: Problem, maxNodes: number): number {
  const worst = Math.min(maxNodes, 2 ** (problem.transmit * problem.bitsPerSymbol));
  return Math.min(maxNodes, Math.max(likely, worst / 4096));
}

export function exhaustiveDetector(problem: Problem, llrClip?: number): Detector {
  const { transmit, bitsPerSymbol, wanted } = problem;
  const tree = { tree: "complex", ordering: "none" } as const;
  const perChoice = wanted.includes("llr") ? 2 + bitsPerSymbol : bitsPerSymbol === 3 ? 4 : 2;
  const choices = 2 ** ((transmit - 1) * bitsPerSymbol) + transmit * 2 ** bitsPerSymbol;
  const costs = costsOf(problem, tree, perChoice * choices);
  return { kernel: "mimo/ml", settings: treeSettings(tree), llrClip, ...costs };
}

export function sphereDetector(problem: Problem, options: SphereOptions): Detector {
  const { strategy, groupSize, incremental, maxNodes, parallel, threads, llrClip } = options;
  const tree = treeSettings(options);
  const { transmit, bitsPerSymbol } = problem;
  const levels = levelCount({ ...tree, transmit, bitsPerSymbol });
  const cores = parallel === "none" ? 1 : (options.cores ?? CORES);
  const soft = problem.wanted.includes("llr");
  const bits = symbolBits(problem, options.tree);
  const perExpansion = 2 ** Math.max(groupSize * bits - Math.max(bits, 4), 0);
  const detours = soft || strategy === "bfs" ? 16 : strategy === "dfs" ? 4 : 1;
  const nodes = nodesToAllow(likelyExpansions(problem) * detours * perExpansion, problem, maxNodes);
  const perNode = (soft ? 3 : 1) * (20 + levels / 2 + 2 ** bits / 4 + 4 * (groupSize - 1) ** 2);
  const fromRoot = incremental ? 0 : levels * (2 + levels / LANES);
  return {
    kernel: "mimo/sphere",
    settings: {
      ...tree,
      ...startRadiusSettings(options.radiusSquared, problem, levels),
      strategy: STRATEGIES.indexOf(strategy),
      parallel: PARALLEL_MODES.indexOf(parallel),
      threads: Math.min(threads, cores),
      cores,
      groupSize,
      incremental,
      maxNodes,
    },
    llrClip,
    ...costsOf(problem, options, nodes * (perNode + fromRoot)),
  };
}

export function parallelSphereDetector(problem: Problem, options: ParallelSphereOptions): Detector {
  const { ordering, maxNodes } = options;
  const tree = { tree: "real", ordering } as const;
  const stages = stagesOf(problem, stagingOf(problem, options));
  const widths = Int32Array.from(stages, (stage) => stage.width);
  const parents = Int32Array.from(stages, (stage) => stage.parents);
  const slots = slotCount(stages);
  const nodes = Math.min(maxNodes, slots * (1 + likelyExpansions(problem) / depthOf(problem)));
  const narrowest = Math.min(...stages.map((stage) => stage.children));
  return {
    kernel: "mimo/parallel-sphere",
    settings: { ...treeSettings(tree), maxNodes },
    tables: { id: `stages ${widths} of ${parents}`, arrays: { widths, parents } },
    ...costsOf(problem, tree, nodes * (1 + (20 + depthOf(problem)) / narrowest)),
  };
}
