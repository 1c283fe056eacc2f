/** The M step and the lower bound, in float64, from the sums of a pass. */
import { refuse } from "../../errors.ts";
import type { CovarianceType, Posterior, Priors } from "../fitted.ts";
import { CovarianceForm } from "./covariance.ts";
import { logGamma, wishartSum } from "./gamma.ts";
import { type Scored, scored, sumOf } from "./scores.ts";

export interface Problem {
  readonly points: number;
  readonly components: number;
  readonly dimensions: number;
  readonly covarianceType: CovarianceType;
  readonly regularization: number;
  /** EM has none. */
  readonly priors?: Priors | undefined;
}

export interface Step extends Scored {
  readonly lowerBound: number;
  /** Whether some covariance was singular within rounding, and had its diagonal raised. */
  readonly repaired: boolean;
}

/** Keeps a component with no points from dividing by zero. */
const LEAST_COUNT = 10 * Number.EPSILON;
/** Products of float32 leave a pivot unknown to about this share of its diagonal entry. */
const LEAST_PIVOT = 2 ** -21;

export function checkSums(sums: Float64Array): void {
  if (sums.every(Number.isFinite)) return;
  refuse("features", "features lie so far apart that their squares overflow float32. Scale them.");
}

/** A component's count. `mean` and `scatter` get its points' mean and covariance. */
export function readMoments(
  form: CovarianceForm,
  sums: Float64Array,
  k: number,
  centre: Float32Array,
  mean: Float64Array,
  scatter: Float64Array,
): number {
  const { dimensions, entries, rows, columns } = form;
  const first = 2 + k * (2 + dimensions + entries);
  const count = sums[first] + LEAST_COUNT;
  for (let d = 0; d < dimensions; d++) mean[d] = sums[first + 2 + d] / count;
  for (let at = 0; at < entries; at++) {
    const value = sums[first + 2 + dimensions + at] / count - mean[rows[at]] * mean[columns[at]];
    scatter[at] = rows[at] === columns[at] ? Math.max(value, 0) : value;
  }
  for (let d = 0; d < dimensions; d++) mean[d] += centre[d];
  return count;
}

/** Raises the diagonal until the matrix is safely positive definite. Gives its ln determinant. */
function makeDefinite(form: CovarianceForm, matrix: Float64Array, k: number): [number, boolean] {
  for (let raise = 4 * LEAST_PIVOT; raise < 16; raise *= 4) {
    const logDeterminant = form.whiten(matrix.slice(), LEAST_PIVOT);
    if (Number.isFinite(logDeterminant)) return [logDeterminant, raise > 4 * LEAST_PIVOT];
    for (let d = 0; d < form.dimensions; d++) matrix[form.diagonal(d)] *= 1 + raise;
  }
  const cause = `component ${k} has no spread in some direction`;
  return refuse("regularization", `regularization is too small: ${cause}.`);
}

/** The terms of the variational bound that the posterior gives, less those of the covariances. */
function posteriorTerms(posterior: Posterior, dimensions: number): number {
  const { weightConcentration, meanPrecision, degreesOfFreedom } = posterior;
  const terms = degreesOfFreedom.map(
    (freedom, k) =>
      wishartSum(logGamma, freedom, dimensions) +
      logGamma(weightConcentration[k]) -
      (dimensions / 2) * (freedom * Math.log(freedom / 2) + Math.log(meanPrecision[k])),
  );
  return sumOf(terms) - logGamma(sumOf(weightConcentration));
}

/** `before` is the table of the pass that gave the sums, which are about its centres. */
export function maximise(problem: Problem, before: Float32Array, sums: Float64Array): Step {
  checkSums(sums);
  const { points, components, dimensions, covarianceType, regularization, priors } = problem;
  const form = new CovarianceForm(covarianceType, dimensions);
  const { entries, rows, columns } = form;
  const counts = new Float64Array(components);
  const means = new Float64Array(components * dimensions);
  const covariances = new Float64Array(components * form.length);
  const matrix = new Float64Array(entries);
  const priorMatrix = priors ? form.pack(priors.covariance, 0, new Float64Array(entries)) : matrix;
  let [volumes, repaired] = [0, false];
  for (let k = 0; k < components; k++) {
    const mean = means.subarray(k * dimensions, (k + 1) * dimensions);
    const centre = before.subarray(components + k * dimensions);
    const count = readMoments(form, sums, k, centre, mean, matrix);
    counts[k] = count;
    for (let d = 0; d < dimensions; d++) matrix[form.diagonal(d)] += regularization;
    const freedom = (priors?.degreesOfFreedom ?? 0) + count;
    if (priors) {
      const share = count / (priors.meanPrecision + count);
      for (let d = 0; d < dimensions; d++) mean[d] -= priors.mean[d];
      for (let at = 0; at < entries; at++) {
        const pull = priors.meanPrecision * share * mean[rows[at]] * mean[columns[at]];
        matrix[at] = (priorMatrix[at] + count * matrix[at] + pull) / freedom;
      }
      for (let d = 0; d < dimensions; d++) mean[d] = priors.mean[d] + share * mean[d];
    }
    const [logDeterminant, raised] = makeDefinite(form, matrix, k);
    volumes += (freedom / 2) * logDeterminant;
    repaired ||= raised;
    form.unpack(matrix, covariances, k);
  }

  const plusCounts = (prior: number): Float64Array => counts.map((count) => prior + count);
  const variational = priors && {
    priors,
    posterior: {
      weightConcentration: plusCounts(priors.weightConcentration),
      meanPrecision: plusCounts(priors.meanPrecision),
      degreesOfFreedom: plusCounts(priors.degreesOfFreedom),
    },
  };
  const [logLikelihood, entropy] = sums;
  const lowerBound = variational
    ? entropy - volumes + posteriorTerms(variational.posterior, dimensions)
    : logLikelihood / points;
  const shares = variational?.posterior.weightConcentration ?? counts;
  const whole = sumOf(shares);
  const weights = shares.map((share) => share / whole);
  const mixture = { covarianceType, components, dimensions, weights, means, covariances };
  const fitted = { ...mixture, variational, last: { lowerBound, points } };
  return { ...scored(fitted, "features"), lowerBound, repaired };
}
