/** Checks a model's values and factors its matrices, in float64, into the kernels' tables. */
import {
  type Form,
  type MixtureTables,
  MOST_DIMENSION,
  placeOf,
  rowsOf,
  TILE,
  triangle,
} from "../../../kernels/gmm/tables.ts";
import { sharedArray } from "../../../kernels/job.ts";
import { refuse } from "../../errors.ts";
import { dimensionOf, type Mixtures, matrixLength } from "./mixtures.ts";
import { factorCovariance, factorPrecision, invertSymmetric, invertTriangle } from "./triangles.ts";

export const MODEL_LIMITS = {
  maxScoringDimension: MOST_DIMENSION,
  maxScoringComponents: 1 << 16,
  maxScoringModelBytes: 1 << 29,
  /** Gaussians × D³, for full covariances. */
  maxScoringFactorWork: 2 ** 35,
} as const;

/** Relative to the two variances. It lets a matrix that was inverted in float32 pass. */
const MOST_ASYMMETRY = 1e-3;

export interface Smoothing {
  /** One factor, or one for each mixture or each Gaussian. */
  readonly shrinkage: readonly number[];
  readonly varianceFloor: number;
}

export const NO_SMOOTHING: Smoothing = { shrinkage: [1], varianceFloor: 0 };

export function smooths({ shrinkage, varianceFloor }: Smoothing): boolean {
  return varianceFloor > 0 || shrinkage.some((factor) => factor < 1);
}

function checkLimit(
  field: string,
  limit: keyof typeof MODEL_LIMITS,
  value: number,
  what: string,
): void {
  if (value <= MODEL_LIMITS[limit]) return;
  const cause = `${field} makes a model with ${value} ${what}`;
  refuse(field, `${cause}, and ${limit} is ${MODEL_LIMITS[limit]}.`, "over-limit");
}

/** Gives the floats that the tables of mixtures of these sizes take, if that is within the limits. */
export function checkModelSize(form: Form, counts: Int32Array, field: string): number {
  const { dimension, full } = form;
  const total = counts.reduce((sum, count) => sum + count, 0);
  const largest = counts.reduce((most, count) => Math.max(most, count), 0);
  const floats = Math.ceil(total / TILE) * TILE * rowsOf(form);
  checkLimit(field, "maxScoringDimension", dimension, "dimensions");
  checkLimit(field, "maxScoringComponents", largest, "components in one mixture");
  checkLimit(field, "maxScoringModelBytes", 4 * floats, "bytes of tables");
  if (full) checkLimit(field, "maxScoringFactorWork", total * dimension ** 3, "for Gaussians × D³");
  return floats;
}

export function emptyTables(
  id: string,
  { dimension, full }: Form,
  counts: Int32Array,
  field: string,
): MixtureTables {
  const gaussians = sharedArray(Float32Array, checkModelSize({ dimension, full }, counts, field));
  const mixtureStart = sharedArray(Int32Array, counts.length + 1);
  for (let at = 0; at < counts.length; at++) mixtureStart[at + 1] = mixtureStart[at] + counts[at];
  return { id, dimension, full, mixtureStart, gaussians };
}

type Fail = (cause: string) => never;

/** Copies one matrix: its diagonal for `diag`, or else its lower triangle. */
export function readMatrix(
  mixtures: Mixtures,
  index: number,
  into: Float64Array,
  fail: Fail,
): void {
  const { covariances, covarianceType, packed } = mixtures;
  const [n, length] = [dimensionOf(mixtures), matrixLength(mixtures)];
  const given = covariances.subarray(index * length, (index + 1) * length);
  for (let at = 0; at < length; at++) {
    if (!Number.isFinite(given[at])) fail(`holds ${given[at]}`);
  }
  if (packed || covarianceType === "diag") {
    into.set(given);
    return;
  }
  for (let i = 0, at = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      const below = given[i * n + j];
      const above = given[j * n + i];
      if (
        (below - above) ** 2 >
        MOST_ASYMMETRY ** 2 * Math.abs(given[i * n + i] * given[j * n + j])
      ) {
        fail(`is not symmetric: [${i}, ${j}] is ${below} and [${j}, ${i}] is ${above}`);
      }
      into[at++] = (below + above) / 2;
    }
  }
}

export function checkDefinite(row: number, fail: Fail): void {
  if (row >= 0) fail(`is not positive definite, as row ${row} shows`);
}

/** Turns a matrix into A, with AᵀA the precision. A diagonal A fills the first entries. */
function factor(
  mixtures: Mixtures,
  full: boolean,
  m: Float64Array,
  { shrinkage: [shrinkage], varianceFloor }: Smoothing,
  fail: Fail,
): void {
  const n = dimensionOf(mixtures);
  const isMatrix = mixtures.covarianceType === "full";
  if (isMatrix && mixtures.inverted) {
    const plain = shrinkage === 1 && varianceFloor === 0;
    checkDefinite(plain ? factorPrecision(m, n) : invertSymmetric(m, n), fail);
    if (plain) return;
  }
  for (let i = 0; i < n; i++) {
    const at = isMatrix ? triangle(i) + i : i;
    const variance = mixtures.inverted && !isMatrix ? 1 / m[at] : m[at];
    const floored = Math.max(variance, varianceFloor);
    if (variance < 0 || floored === 0 || floored === Infinity) {
      const hint = floored === 0 ? ". Set varianceFloor to raise it" : "";
      fail(`is not positive definite: its variance in dimension ${i} is ${variance}${hint}`);
    }
    if (full) m[at] = floored;
    else m[i] = 1 / Math.sqrt(floored);
    if (full && shrinkage < 1) for (let j = at - i; j < at; j++) m[j] *= shrinkage;
  }
  if (!full) return;
  checkDefinite(factorCovariance(m, n), fail);
  invertTriangle(m, n);
}

/** The arrays' sizes must agree. Errors name `file` if the model came as one, or else the arrays. */
export function prepareTables(
  mixtures: Mixtures,
  id: string,
  smoothing: Smoothing = NO_SMOOTHING,
  file?: string,
): MixtureTables {
  const { counts, weights, means, logarithmic, inverted, covarianceIndex } = mixtures;
  const { shrinkage, varianceFloor } = smoothing;
  if (![1, counts.length, weights.length].includes(shrinkage.length)) {
    const sizes = `1, one for each mixture (${counts.length}) or one for each Gaussian (${weights.length})`;
    refuse("shrinkage", `shrinkage has ${shrinkage.length} values, but it must have ${sizes}.`);
  }
  const dimension = dimensionOf(mixtures);
  const isMatrix = mixtures.covarianceType === "full";
  const full = isMatrix && shrinkage.some((each) => each > 0);
  if (isMatrix) checkModelSize({ dimension, full: true }, counts, file ?? "means");
  const tables = emptyTables(id, { dimension, full }, counts, file ?? "means");
  const { gaussians, mixtureStart } = tables;
  const rows = rowsOf(tables);
  const m = new Float64Array(isMatrix ? triangle(dimension) : dimension);

  let [mixture, gaussian] = [0, 0];
  const failIn =
    (array: string, noun: string): Fail =>
    (cause) => {
      const where = `mixture ${mixture}, component ${gaussian - mixtureStart[mixture]}`;
      return refuse(file ?? array, `In ${file ?? array}, the ${noun} of ${where} ${cause}.`);
    };
  const badWeight = failIn(logarithmic ? "logWeights" : "weights", "weight");
  const badMean = failIn("means", "mean");
  const badMatrix = failIn(inverted ? "precisions" : "covariances", "matrix");

  let [factored, factoredWith] = [-1, 1];
  for (; gaussian < weights.length; gaussian++) {
    if (gaussian === mixtureStart[mixture + 1]) mixture++;
    const logWeight = logarithmic ? weights[gaussian] : Math.log(weights[gaussian]);
    if (!(Math.fround(logWeight) < Infinity)) {
      badWeight(`is ${weights[gaussian]}, but a weight is finite and not negative`);
    }
    const own = shrinkage[shrinkage.length === weights.length ? gaussian : mixture] ?? shrinkage[0];
    const index = covarianceIndex?.[gaussian] ?? gaussian;
    if (index !== factored || own !== factoredWith) {
      readMatrix(mixtures, index, m, badMatrix);
      factor(mixtures, full, m, { shrinkage: [own], varianceFloor }, badMatrix);
      [factored, factoredWith] = [index, own];
    }
    const place = placeOf(gaussian, rows);
    let constant = logWeight - (dimension / 2) * Math.log(2 * Math.PI);
    for (let i = 0; i < dimension; i++) {
      const mean = means[gaussian * dimension + i];
      if (!Number.isFinite(Math.fround(mean))) badMean(`holds ${mean}, which is no finite float32`);
      gaussians[place + TILE * (1 + i)] = mean;
      const pivot = m[full ? triangle(i) + i : i];
      if (!(pivot > 1e-37)) badMatrix("is too wide for float32");
      constant += Math.log(pivot);
    }
    gaussians[place] = constant;
    for (let row = 1 + dimension, at = 0; row < rows; row++, at++) {
      if (!(Math.abs(m[at]) < 1e38)) badMatrix("is too narrow for float32");
      gaussians[place + TILE * row] = Math.SQRT1_2 * m[at];
    }
  }
  return tables;
}
