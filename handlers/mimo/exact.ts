/** The searches that find the nearest vector exactly. */
import { z } from "zod";
import { MOST_TREE_STREAMS } from "../../kernels/mimo/tree.ts";
import {
  exhaustiveDetector,
  MOST_CANDIDATE_BITS,
  MOST_CHILD_BITS,
  MOST_SEARCH_THREADS,
  PARALLEL_MODES,
  parallelSphereDetector,
  type SphereOptions,
  STRATEGIES,
  sphereDetector,
  symbolBits,
} from "../../kernels/mimo-exact/plan.ts";
import { MOST_EXPANDED, MOST_SLOTS, MOST_STAGE_SLOTS } from "../../kernels/mimo-exact/stages.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import {
  type Algorithm,
  requireGrid,
  requireRadius,
  requireStreams,
  requireTall,
  requireTree,
  type Situation,
} from "./algorithm.ts";
import { checkStaging } from "./staging.ts";
import { treeParameters } from "./tree-parameters.ts";

const MOST_LEVELS = 2 * MOST_TREE_STREAMS;

export const exactParameters = {
  ...treeParameters,
  strategy: z
    .enum(STRATEGIES)
    .default("best-first")
    .describe(
      "The order of a sphere search: depth first with the nearest child first, depth first in " +
        "the order of the labels, or breadth first.",
    ),
  groupSize: z
    .int()
    .min(1)
    .max(MOST_CHILD_BITS)
    .default(1)
    .describe("How many symbols a sphere search fixes in one step."),
  incremental: z
    .boolean()
    .default(true)
    .describe(
      "Whether a sphere search builds on a node's metric, or works each out from the root.",
    ),
  parallel: z
    .enum(PARALLEL_MODES)
    .default("none")
    .describe(
      "Puts several threads on each sphere search, for one hard problem: with one shared list, " +
        "with subtrees dealt out once, or with subtrees dealt again whenever a thread is idle.",
    ),
  threads: z
    .int()
    .min(1)
    .max(MOST_SEARCH_THREADS)
    .optional()
    .describe("The most threads of a parallel search. By default, as many as there are cores."),
  levels: z
    .array(z.int().min(1).max(MOST_LEVELS))
    .min(1)
    .max(MOST_LEVELS)
    .optional()
    .describe(
      "The level of the real tree on which each stage of parallel-sphere ends, falling to the " +
        "leaves on level 1: 6,4,1 for 4×4 16-QAM.",
    ),
  expand: z
    .array(z.int().min(1).max(MOST_EXPANDED))
    .max(MOST_LEVELS)
    .optional()
    .describe(
      "For each stage of parallel-sphere but the last, how many of its nodes go on together: " +
        "4,1 for 4×4 16-QAM.",
    ),
};

type Options = z.output<z.ZodObject<typeof exactParameters>>;

export const EXACT_LIMITS: Record<string, number> = {
  maxCandidates: 2 ** MOST_CANDIDATE_BITS,
  maxChildren: 2 ** MOST_CHILD_BITS,
  maxStageSlots: MOST_STAGE_SLOTS,
  maxSlots: MOST_SLOTS,
};

function checkCandidates({ transmit, bitsPerSymbol }: Situation): void {
  if (transmit * bitsPerSymbol <= MOST_CANDIDATE_BITS) return;
  const came = `channel has ${transmit} streams, which make 2^${transmit * bitsPerSymbol} candidates`;
  const fix = "sphere gives the same answer as ml.";
  refuseOverLimit("channel", came, "maxCandidates", `2^${MOST_CANDIDATE_BITS}`, fix);
}

/** A group is no larger than the tree. */
function groupSizeOf({ groupSize, tree }: Options, situation: Situation): number {
  const bits = symbolBits(situation, tree);
  const size = Math.min(groupSize, (situation.transmit * situation.bitsPerSymbol) / bits);
  if (size * bits <= MOST_CHILD_BITS) return size;
  const came = `groupSize is ${groupSize}, which gives a node 2^${size * bits} children`;
  const fix = `Use at most ${Math.floor(MOST_CHILD_BITS / bits)}.`;
  refuseOverLimit("groupSize", came, "maxChildren", 2 ** MOST_CHILD_BITS, fix);
}

type Course = Pick<SphereOptions, "strategy" | "parallel" | "threads" | "radiusSquared">;

/** A soft search has one course, since it must look beyond the nearest vector. */
function softCourse(options: Options, { warn }: Situation): Course {
  const course = { strategy: "best-first", parallel: "none", threads: 1 } as const;
  const whole: Course = { ...course, radiusSquared: "infinite" };
  for (const name of Object.keys(whole) as (keyof Course)[]) {
    if (options[name] === undefined || options[name] === whole[name]) continue;
    warn(`${name} is ignored: llr comes from a best-first search of the whole tree on one thread.`);
  }
  return whole;
}

function hardCourse(options: Options, situation: Situation): Course {
  const { strategy, parallel, threads } = options;
  const withoutNoise = strategy === "bfs" ? "zf" : "infinite";
  const radiusSquared = options.radiusSquared ?? (situation.hasNoise ? "chi-square" : withoutNoise);
  requireRadius(situation, radiusSquared);
  if (strategy === "bfs" && radiusSquared === "infinite") {
    refuse("radiusSquared", "radiusSquared is infinite, but bfs needs a finite one, such as zf.");
  }
  if (parallel !== "none" && strategy !== "best-first") {
    refuse("strategy", `strategy is ${strategy}, but parallel ${parallel} searches best-first.`);
  }
  if (parallel !== "none") {
    return { strategy, parallel, threads: threads ?? MOST_SEARCH_THREADS, radiusSquared };
  }
  if (threads !== undefined && threads > 1) situation.warn("threads is ignored: parallel is none.");
  return { strategy, parallel, threads: 1, radiusSquared };
}

export const EXACT: Record<string, Algorithm<typeof exactParameters>> = {
  ml: {
    options: ["llrClip"],
    offers: ["llr"],
    detector({ llrClip }, situation) {
      checkCandidates(situation);
      return exhaustiveDetector(situation, llrClip);
    },
  },
  sphere: {
    options: [
      "tree",
      "ordering",
      "maxNodes",
      "radiusSquared",
      "llrClip",
      "strategy",
      "groupSize",
      "incremental",
      "parallel",
      "threads",
    ],
    defaults: { ordering: "strong-first" },
    offers: ["llr", "nodes"],
    detector(options, situation) {
      requireTree(situation, options.tree);
      const course = (situation.wanted.includes("llr") ? softCourse : hardCourse)(
        options,
        situation,
      );
      const groupSize = groupSizeOf(options, situation);
      return sphereDetector(situation, { ...options, ...course, groupSize });
    },
  },
  "parallel-sphere": {
    options: ["ordering", "maxNodes", "levels", "expand"],
    offers: ["nodes"],
    detector(options, situation) {
      requireTall(situation);
      requireStreams(situation, MOST_TREE_STREAMS);
      requireGrid(situation);
      checkStaging(situation, options);
      return parallelSphereDetector(situation, options);
    },
  },
};
