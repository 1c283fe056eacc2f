/** A fitted model as the E step reads it. */
import { modelLength } from "../../../kernels/gmm-fit/plan.ts";
import { refuse } from "../../errors.ts";
import type { Fitted } from "../fitted.ts";
import { CovarianceForm } from "./covariance.ts";
import { digamma, wishartSum } from "./gamma.ts";

/** With the table for the `model` port of a pass. */
export interface Scored {
  readonly fitted: Fitted;
  readonly table: Float32Array;
}

export function sumOf(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0);
}

/** The table of a pass that needs only centres. */
export function centresTable(components: number, centres: ArrayLike<number>): Float32Array {
  const table = new Float32Array(components + centres.length);
  table.set(centres, components);
  return table;
}

/** ln weight, or the posterior's expectation of that and of what it adds to the density's constant. */
function offsetsOf({ weights, dimensions, variational }: Fitted): Float64Array {
  if (!variational) return weights.map(Math.log);
  const { weightConcentration, meanPrecision, degreesOfFreedom } = variational.posterior;
  const whole = digamma(sumOf(weightConcentration));
  return weightConcentration.map((concentration, k) => {
    const freedom = degreesOfFreedom[k];
    const spread = wishartSum(digamma, freedom, dimensions) - dimensions * Math.log(freedom / 2);
    return digamma(concentration) - whole + (spread - dimensions / meanPrecision[k]) / 2;
  });
}

export function scored(fitted: Fitted, field: string): Scored {
  const { components, dimensions, covarianceType } = fitted;
  const form = new CovarianceForm(covarianceType, dimensions);
  const sizes = { components, dimensions, source: covarianceType, moments: "none" } as const;
  const table = new Float32Array(modelLength(sizes));
  table.set(fitted.means, components);
  const entries = new Float64Array(form.entries);
  offsetsOf(fitted).forEach((offset, k) => {
    const logDeterminant = form.whiten(form.pack(fitted.covariances, k, entries));
    if (!Number.isFinite(logDeterminant)) {
      refuse(field, `${field}: the covariance of component ${k} is not positive definite.`);
    }
    table[k] = Math.max(offset - (dimensions * Math.log(2 * Math.PI) + logDeterminant) / 2, -1e38);
    const first = components * (1 + dimensions) + k * form.entries;
    for (let at = 0; at < form.entries; at++) table[first + at] = Math.SQRT1_2 * entries[at];
  });
  if (!table.every(Number.isFinite)) {
    refuse(field, `${field}: a mean or a precision is beyond the range of float32.`);
  }
  return { fitted, table };
}
