/** The jobs of a search: stretches of frames, and the pruning of what they leave behind. */
import { LRUCache } from "lru-cache";
import { bytesOf } from "../arrays/ndarray.ts";
import { type MixtureTables, mixtureCount, modelArrays, modelSettings } from "../gmm/tables.ts";
import { definePlan, type Plan } from "../job.ts";
import type { Graph } from "./graph.ts";
import { RECORD_BYTES } from "./records.ts";

/** Why a stretch ended, as in frame.h. */
export const STATUS = { fine: 0, full: 1, died: 2, infinite: 3, tangled: 4 } as const;

const LARGEST_FLOAT = 3.4028234663852886e38;

/** A stretch ends once it has visited this many arcs, which takes a few milliseconds. */
const STRETCH_ARCS = 1 << 20;
const STRETCH_NS = 2e6;
const STRETCH_BYTES = 1 << 18;
const STRETCH_FRAMES = 512;
/** The parameters that a stretch would read if every mixture were live. */
const STRETCH_PARAMETERS = 1 << 26;

export interface Rules {
  readonly acousticScale: number;
  readonly beam: number;
  readonly minActive: number;
  readonly maxActive: number;
  /** Undefined if only the best path is wanted. */
  readonly latticeBeam?: number | undefined;
}

export interface Problem extends Rules {
  readonly graph: Graph;
  /** The floats in a frame: log-likelihoods, or else the features that `mixtures` score. */
  readonly width: number;
  readonly mixtures?: MixtureTables | undefined;
  /** Each label's column. Without it, label i reads column i - 1. */
  readonly columns?: Int32Array | undefined;
}

export type SearchPlan = Plan<
  "task" | "tokens" | "rows" | "columns",
  "summary" | "nodes" | "links"
>;

/** Making a plan takes as long as a short search. They go with their tables. */
const searchPlans = new WeakMap<Graph, WeakMap<object, LRUCache<string, SearchPlan>>>();

/**
 * An item is a stretch of one utterance, whose frames hold at most `room` tokens. Its `task` and
 * `summary` are the structures of search.cpp. Devices list the nodes and links of a frame in any
 * order, so they agree only in the summary, which has a digest of both if the task asks.
 */
export function searchPlan(problem: Problem, room: number): SearchPlan {
  const { graph, mixtures, width, columns, acousticScale, beam, minActive, maxActive } = problem;
  const byModel = searchPlans.get(graph) ?? new WeakMap();
  const plans = byModel.get(mixtures ?? graph) ?? new LRUCache<string, SearchPlan>({ max: 32 });
  const rules = `${acousticScale} ${beam} ${minActive} ${maxActive} ${problem.latticeBeam}`;
  const key = `${room} ${width} ${columns?.length} ${rules}`;
  let plan = plans.get(key);
  if (!plan) {
    plan = newSearchPlan(problem, room);
    searchPlans.set(graph, byModel.set(mixtures ?? graph, plans.set(key, plan)));
  }
  return plan;
}

function newSearchPlan(problem: Problem, room: number): SearchPlan {
  const { graph, width, mixtures, columns, latticeBeam } = problem;
  const byWork = mixtures ? STRETCH_PARAMETERS / mixtures.gaussians.length : Infinity;
  const frames = Math.ceil(Math.min(STRETCH_FRAMES, STRETCH_BYTES / 4 / width, byWork));
  const [nodeRoom, linkRoom] = [4 * room, latticeBeam === undefined ? 0 : 8 * room];
  const { first, label, weight, target, source } = graph;
  const arrays = Object.entries({ first, label, weight, target, ...(source && { source }) });
  return definePlan({
    kernel: "wfst/search",
    settings: {
      states: graph.states,
      arcs: graph.arcs,
      start: graph.start,
      dense: source !== undefined,
      epsilons: graph.epsilonArcs > 0,
      onePass: graph.onePass,
      scale: problem.acousticScale,
      beam: Math.min(problem.beam, LARGEST_FLOAT),
      latticeBeam: Math.min(latticeBeam ?? 0, LARGEST_FLOAT),
      minActive: problem.minActive,
      maxActive: problem.maxActive,
      frames,
      width,
      columns: mixtures ? mixtureCount(mixtures) : width,
      labels: columns?.length ?? 0,
      room,
      nodeRoom,
      linkRoom,
      work: STRETCH_ARCS,
      ...(mixtures && modelSettings(mixtures)),
    },
    tables: {
      id: `graph ${graph.id} ${source ? "dense" : "rows"} ${mixtures?.id ?? ""}`,
      arrays: {
        ...Object.fromEntries(arrays.map(([name, array]) => [name, bytesOf(array)])),
        ...(mixtures && modelArrays(mixtures)),
      },
    },
    inputs: {
      task: 20,
      tokens: RECORD_BYTES * room,
      rows: 4 * frames * width,
      columns: columns?.byteLength ?? 0,
    },
    outputs: { summary: 28, nodes: RECORD_BYTES * nodeRoom, links: RECORD_BYTES * linkRoom },
    tolerances: { nodes: Infinity, links: Infinity },
    cost: STRETCH_NS + 50 * room,
  });
}

export interface Counts {
  readonly nodes: number;
  readonly links: number;
  /** The last nodes, which are those of the newest frame. */
  readonly tokens: number;
}

export type PrunePlan = Plan<
  "counts" | "nodes" | "links" | "ends",
  "summary" | "keptNodes" | "keptLinks"
>;

/** Sizes go in powers of two, so that plans are few. */
export function roomFor(count: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(count, 256)));
}

const prunePlans = new LRUCache<string, PrunePlan>({ max: 256 });

/** Without a `latticeBeam`, it keeps the tokens' ancestors. */
export function prunePlan(counts: Counts, latticeBeam: number | undefined): PrunePlan {
  const [nodeRoom, room] = [roomFor(counts.nodes), roomFor(counts.tokens)];
  const linkRoom = latticeBeam === undefined ? 0 : roomFor(counts.links);
  const key = `${nodeRoom} ${linkRoom} ${room} ${latticeBeam}`;
  const known = prunePlans.get(key);
  if (known) return known;
  const [nodes, links] = [RECORD_BYTES * nodeRoom, RECORD_BYTES * linkRoom];
  const plan: PrunePlan = definePlan({
    kernel: "wfst/prune",
    settings: { nodeRoom, linkRoom, room, latticeBeam: Math.min(latticeBeam ?? 0, LARGEST_FLOAT) },
    inputs: { counts: 16, nodes, links, ends: 4 * room },
    outputs: { summary: 16, keptNodes: nodes, keptLinks: links },
    tolerances: { keptNodes: Infinity, keptLinks: Infinity },
    cost: 1000 + 8 * (nodeRoom + linkRoom),
  });
  prunePlans.set(key, plan);
  return plan;
}
