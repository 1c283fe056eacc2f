/** The sequence of passes that makes a fit. A caller who has gone is dropped at the next one. */
import { aligned } from "../../../kernels/arrays/ndarray.ts";
import type { Pass } from "../../../kernels/gmm-fit/plan.ts";
import type { Draw, Points } from "../../../kernels/gmm-fit/points.ts";
import { refuse } from "../../errors.ts";
import type { Moved } from "./k-means.ts";
import type { Problem, Step } from "./maximise.ts";
import { compute, modelCost } from "./numerics.ts";
import type { Spread } from "./priors.ts";
import { centresTable, type Scored, sumOf } from "./scores.ts";

export const MOST_LLOYD_ITERATIONS = 50;
/** Lloyd's algorithm stops once its centres' squared shift is this share of a mean variance. */
const LLOYD_TOLERANCE = 1e-4;
/** The most that rounding takes from the bound, for each point and dimension. */
const ROUNDING = 1e-6;

type Shares = Pick<Pass, "source" | "realLabels">;
type Given = Uint8Array | Draw;

export interface Run extends Scored {
  readonly lowerBounds: readonly number[];
  readonly converged: boolean;
  readonly repaired: boolean;
}

export interface Stopping {
  readonly maxIterations: number;
  readonly tolerance: number;
}

export class Fitter {
  readonly #points: Points;
  #overall: Promise<Float32Array> | undefined;

  constructor(points: Points) {
    this.#points = points;
  }

  async spread(moments: Pass["moments"]): Promise<Spread> {
    const table = await this.#mean();
    const { sums } = await this.#points.pass(this.#pass(1, { source: "nearest" }, moments), table);
    return { table, sums };
  }

  /** The first M step, from k-means++ and Lloyd's algorithm. */
  async startFromKMeans(problem: Problem, draw: Draw): Promise<Step> {
    const { components, dimensions, points } = problem;
    const squares = (await this.spread("diag")).sums.subarray(4 + dimensions);
    const variance = sumOf(squares) / (points * dimensions);
    let table = centresTable(components, await this.#points.seedCentres(components, draw));
    for (let iteration = 0; iteration < MOST_LLOYD_ITERATIONS; iteration++) {
      const moved = await this.#move(components, { source: "nearest" }, table);
      table = moved.table;
      if (moved.shift <= LLOYD_TOLERANCE * variance) break;
    }
    return this.#step(problem, { source: "nearest" }, table);
  }

  /** The first M step, from labels, responsibilities or a draw. */
  async startFromShares(problem: Problem, shares: Shares, given: Given): Promise<Step> {
    const table = await this.#centroids(problem.components, shares, given);
    return this.#step(problem, shares, table, given);
  }

  /** `previous` is the bound that an interrupted fit of these points had reached. */
  async iterate(
    problem: Problem,
    start: Scored,
    stopping: Stopping,
    previous?: number,
  ): Promise<Run> {
    const { maxIterations, tolerance } = stopping;
    // The bound cannot fall, so a fall within its rounding means that float32 can do no better.
    const rounding = ROUNDING * problem.dimensions * (problem.priors ? problem.points : 1);
    const lowerBounds: number[] = [];
    let [{ fitted, table }, converged, repaired] = [start, false, false];
    while (lowerBounds.length < maxIterations && !converged) {
      const step = await this.#step(problem, { source: fitted.covarianceType }, table);
      const gain = step.lowerBound - (lowerBounds.at(-1) ?? previous ?? -Infinity);
      converged = tolerance > 0 && gain < tolerance && gain > -Math.max(tolerance, rounding);
      lowerBounds.push(step.lowerBound);
      ({ fitted, table, repaired } = step);
    }
    return { fitted, table, lowerBounds, converged, repaired };
  }

  async daviesBouldin(components: number, labels: Uint8Array): Promise<number> {
    const shares = { source: "labels" } as const;
    const table = await this.#centroids(components, shares, labels);
    const { sums } = await this.#points.pass(this.#pass(components, shares, "diag"), table, labels);
    return compute("daviesBouldin", 2 * components * table.length, components, table, sums);
  }

  #pass(components: number, shares: Shares, moments: Pass["moments"]): Pass {
    return { components, dimensions: this.#points.dimensions, ...shares, moments };
  }

  /** The table of one centre at the points' mean, which is found about the first point. */
  #mean(): Promise<Float32Array> {
    const { data, dimensions } = this.#points;
    const { buffer, byteOffset } = aligned(data.subarray(0, 4 * dimensions), 4);
    const first = centresTable(1, new Float32Array(buffer, byteOffset, dimensions));
    this.#overall ??= this.#move(1, { source: "nearest" }, first).then(({ table }) => table);
    return this.#overall;
  }

  async #centroids(components: number, shares: Shares, given: Given): Promise<Float32Array> {
    const mean = (await this.#mean()).subarray(1);
    const table = new Float32Array(components * (1 + mean.length));
    for (let k = 0; k < components; k++) table.set(mean, components + k * mean.length);
    return (await this.#move(components, shares, table, given)).table;
  }

  async #move(
    components: number,
    shares: Shares,
    table: Float32Array,
    given?: Given,
  ): Promise<Moved> {
    const { sums } = await this.#points.pass(this.#pass(components, shares, "diag"), table, given);
    if (shares.source === "responsibilities") this.#checkShared(components, sums);
    return compute("moveCentres", 20 * table.length, components, table, sums);
  }

  #checkShared(components: number, sums: Float64Array): void {
    let shared = 0;
    for (let k = 0; k < components; k++) shared += sums[2 + (k * (sums.length - 2)) / components];
    const missing = this.#points.count - shared;
    if (missing < 0.5 + 1e-6 * shared) return;
    const field = "initialResponsibilities";
    refuse(
      field,
      `${field} needs a positive sum in every row, but lacks it in ${Math.round(missing)}.`,
    );
  }

  async #step(problem: Problem, shares: Shares, table: Float32Array, given?: Given): Promise<Step> {
    const { components, dimensions, covarianceType } = problem;
    const pass = this.#pass(components, shares, covarianceType);
    const { sums } = await this.#points.pass(pass, table, given);
    const cost = modelCost(components, dimensions, covarianceType);
    return compute("maximise", cost, problem, table, sums);
  }
}
