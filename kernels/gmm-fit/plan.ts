/** The plans of mixture fitting: a pass over a block of points, the sum of blocks, and k-means++. */
import { definePlan, type Plan } from "../job.ts";
import { DRAW_BYTES } from "../random/draws.ts";

/** As in tile.h. An entry is a distinct element of a component's covariance. */
export const MOST_COMPONENTS = 4096;
export const MOST_DIMENSIONS = 1024;
export const MOST_ENTRIES: number = 2 ** 21;

/**
 * Where the points' shares come from: a mixture of either kind, the nearest centre, or the `given`
 * port, which holds labels, responsibilities or a draw.
 */
export const SOURCES = ["diag", "full", "nearest", "labels", "responsibilities", "random"] as const;
export const MOMENTS = ["none", "diag", "full"] as const;
export const POINT_OUTPUTS = ["labels", "responsibilities", "logLikelihoods"] as const;
export type PointOutput = (typeof POINT_OUTPUTS)[number];

export interface Pass {
  readonly components: number;
  readonly dimensions: number;
  readonly source: (typeof SOURCES)[number];
  readonly moments: (typeof MOMENTS)[number];
  /** Whether given labels are float32, and not int32. */
  readonly realLabels?: boolean;
  readonly wanted?: readonly PointOutput[];
}

export type PassPlan = Plan<"points" | "model" | "given", "sums" | PointOutput>;

/** The distinct elements of a covariance. A full one is its lower triangle, row by row. */
export function entriesOf(kind: string, dimensions: number): number {
  if (kind === "full") return (dimensions * (dimensions + 1)) / 2;
  return kind === "diag" ? dimensions : 0;
}

/**
 * The floats of the `model` port: every component's offset, then their centres, then their factors
 * U. A component's score is its offset less |U (x - centre)|^2.
 */
export function modelLength({ components, dimensions, source }: Pass): number {
  return components * (1 + dimensions + entriesOf(source, dimensions));
}

/**
 * After the log-likelihood and the entropy, each component has this many sums: of its shares, of
 * its points' distances (from labels only), and of their first and second moments about its centre.
 */
function sumsPerComponent({ dimensions, moments }: Pass): number {
  return moments === "none" ? 0 : 2 + dimensions + entriesOf(moments, dimensions);
}

export function sumCount(pass: Pass): number {
  return 2 + pass.components * sumsPerComponent(pass);
}

/** Nanoseconds, should every point have a share in every component. */
export function pointCost({ components, dimensions, source, moments }: Pass): number {
  const summed = entriesOf(moments, dimensions) + 16;
  if (source === "labels") return 4 + 0.1 * (summed + components);
  const scored = dimensions + entriesOf(source, dimensions) + 8;
  return 4 + 0.04 * (components * scored + (source === "nearest" ? 1 : components) * summed);
}

/** An item is a block of `points`. Each of its sums is a pair of floats, to be added. */
export function passPlan(pass: Pass, points: number): PassPlan {
  const { components, dimensions, source, wanted = [] } = pass;
  const [labels, responsibilities, logLikelihoods] = POINT_OUTPUTS.map((name) =>
    Number(wanted.includes(name)),
  );
  const given: Partial<Record<string, number>> = {
    labels: 4 * points,
    responsibilities: 4 * points * components,
    random: DRAW_BYTES,
  };
  return definePlan({
    kernel: "gmm/pass",
    settings: {
      components,
      dimensions,
      points,
      source: SOURCES.indexOf(source),
      moments: MOMENTS.indexOf(pass.moments),
      realLabels: pass.realLabels ?? false,
      labels,
      responsibilities,
      logLikelihoods,
    },
    inputs: {
      points: 4 * points * dimensions,
      model: 4 * modelLength(pass),
      given: given[source] ?? 0,
    },
    outputs: {
      sums: 8 * sumCount(pass),
      labels: 4 * points * labels,
      responsibilities: 4 * points * components * responsibilities,
      logLikelihoods: 4 * points * logLikelihoods,
    },
    tolerances: { sums: 1e-4, responsibilities: 1e-3, logLikelihoods: 1e-5 },
    cost: 500 + points * pointCost(pass) + 2 * sumCount(pass),
  });
}

/** An item is the sums of some blocks, and their float64 total. */
export function additionPlan(blocks: number, length: number): Plan<"sums" | "before", "after"> {
  return definePlan({
    kernel: "gmm/add-sums",
    settings: { blocks, length },
    inputs: { sums: 8 * length * blocks, before: 8 * length },
    outputs: { after: 8 * length },
    cost: 100 + length * blocks,
  });
}

const USUAL_SAMPLE = 1 << 14;
/** A seeding is one item, which nothing interrupts. Past this many products it tries fewer. */
const SEEDING_WORK = 2 ** 32;

/** An item is all the points. */
export function seedingPlan(
  points: number,
  dimensions: number,
  components: number,
): Plan<"points" | "draw", "centres"> {
  const affordable = Math.floor(SEEDING_WORK / (components * dimensions));
  const ample = Math.min(Math.max(USUAL_SAMPLE, 16 * components), affordable);
  const sample = Math.min(points, Math.max(ample, 2 * components));
  const usualTrials = 2 + Math.floor(Math.log(components));
  const trials = Math.max(Math.min(usualTrials, Math.floor(affordable / sample)), 1);
  return definePlan({
    kernel: "gmm/seed-centres",
    settings: { points, dimensions, components, sample, trials },
    inputs: { points: 4 * points * dimensions, draw: DRAW_BYTES },
    outputs: { centres: 4 * components * dimensions },
    cost: 1000 + sample * components * (2 + 0.1 * trials * dimensions),
  });
}
