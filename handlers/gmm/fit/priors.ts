/** The priors of a variational fit: the caller's, or an earlier model's, or else from the data. */
import { refuse } from "../../errors.ts";
import type { Priors } from "../fitted.ts";
import { CovarianceForm } from "./covariance.ts";
import { checkSums, type Problem, readMoments } from "./maximise.ts";

export interface GivenPriors {
  readonly weightConcentrationPrior?: number | undefined;
  readonly meanPrecisionPrior?: number | undefined;
  readonly degreesOfFreedomPrior?: number | undefined;
  readonly meanPrior?: readonly number[] | undefined;
  readonly covariancePrior?: readonly (number | number[])[] | undefined;
}

/** A pass with one component at the points' mean. */
export interface Spread {
  readonly table: Float32Array;
  readonly sums: Float64Array;
}

function givenCovariance(form: CovarianceForm, values: readonly number[]): Float64Array {
  const [field, { dimensions, length }] = ["covariancePrior", form];
  const entries = new Float64Array(form.entries);
  if (values.length === dimensions) {
    for (let d = 0; d < dimensions; d++) entries[form.diagonal(d)] = values[d];
  } else if (values.length === length) {
    form.pack(values, 0, entries);
  } else {
    const full = length > dimensions ? `, or ${length} as a matrix` : "";
    refuse(field, `${field} has ${values.length} values, but it needs ${dimensions}${full}.`);
  }
  const matrix = form.unpack(entries, new Float64Array(length), 0);
  const slack = 1e-6 * entries.reduce((most, value) => Math.max(most, value), 0);
  if (
    values.length === length &&
    matrix.some((value, at) => Math.abs(value - values[at]) > slack)
  ) {
    refuse(field, `${field} is not symmetric.`);
  }
  if (!Number.isFinite(form.whiten(entries))) refuse(field, `${field} is not positive definite.`);
  return matrix;
}

function dataPriors(problem: Problem, form: CovarianceForm, { table, sums }: Spread): Priors {
  checkSums(sums);
  const { points, components, dimensions, regularization } = problem;
  const [mean, scatter] = [new Float64Array(dimensions), new Float64Array(form.entries)];
  readMoments(form, sums, 0, table.subarray(1), mean, scatter);
  const unbiased = scatter.map((value) => (value * points) / (points - 1));
  for (let d = 0; d < dimensions; d++) {
    unbiased[form.diagonal(d)] = Math.max(unbiased[form.diagonal(d)], regularization);
  }
  return {
    weightConcentration: 1 / components,
    meanPrecision: 1,
    degreesOfFreedom: dimensions,
    mean,
    covariance: form.unpack(unbiased, new Float64Array(form.length), 0),
  };
}

export function priorsOf(problem: Problem, given: GivenPriors, defaults: Priors | Spread): Priors {
  const { dimensions } = problem;
  const { meanPrior, covariancePrior, degreesOfFreedomPrior: freedom } = given;
  if (meanPrior && meanPrior.length !== dimensions) {
    refuse("meanPrior", `meanPrior has ${meanPrior.length} values, but it needs ${dimensions}.`);
  }
  if (freedom !== undefined && freedom <= dimensions - 1) {
    const rule = `it must be above ${dimensions - 1}, the dimensions less one`;
    refuse("degreesOfFreedomPrior", `degreesOfFreedomPrior is ${freedom}, but ${rule}.`);
  }
  const form = new CovarianceForm(problem.covarianceType, dimensions);
  const usual = "sums" in defaults ? dataPriors(problem, form, defaults) : defaults;
  return {
    weightConcentration: given.weightConcentrationPrior ?? usual.weightConcentration,
    meanPrecision: given.meanPrecisionPrior ?? usual.meanPrecision,
    degreesOfFreedom: freedom ?? usual.degreesOfFreedom,
    mean: meanPrior ? Float64Array.from(meanPrior) : usual.mean,
    covariance: covariancePrior ? givenCovariance(form, covariancePrior.flat()) : usual.covariance,
  };
}
