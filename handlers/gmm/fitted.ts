/**
 * The text of a fitted `model`, in the envelope of handlers/state.ts with the kind `gmm`.
 *
 * The payload of version 1 is little-endian float64: weights, means and covariances, and after a
 * variational fit the posterior's three arrays, the mean prior and the covariance prior.
 */
import { z } from "zod";
import { bufferOf, bytesOf } from "../../kernels/arrays/ndarray.ts";
import { readEnvelope, refuseDamagedState, writeEnvelope } from "../state.ts";
import type { StateText } from "../state-text.ts";

export const COVARIANCE_TYPES = ["diag", "full"] as const;
export type CovarianceType = (typeof COVARIANCE_TYPES)[number];

export interface Priors {
  readonly weightConcentration: number;
  readonly meanPrecision: number;
  readonly degreesOfFreedom: number;
  readonly mean: Float64Array;
  /** The inverse of the Wishart's scale: [D], or [D, D]. */
  readonly covariance: Float64Array;
}

/** Each has a value for every component. */
export interface Posterior {
  readonly weightConcentration: Float64Array;
  readonly meanPrecision: Float64Array;
  readonly degreesOfFreedom: Float64Array;
}

export interface Fitted {
  readonly covarianceType: CovarianceType;
  readonly components: number;
  readonly dimensions: number;
  readonly weights: Float64Array;
  readonly means: Float64Array;
  /** [K, D], or [K, D, D]. */
  readonly covariances: Float64Array;
  /** Absent after EM. */
  readonly variational?: { readonly priors: Priors; readonly posterior: Posterior } | undefined;
  /** Where the fit stopped: its last lower bound, and the number of points that gave it. */
  readonly last?: { readonly lowerBound: number; readonly points: number } | undefined;
}

const FORMAT = { kind: "gmm", version: 1 };
const SIGNATURE = `softbit.${FORMAT.kind}.`;
const positive = z.number().gt(0);
const PARAMETERS = z.object({
  covarianceType: z.enum(COVARIANCE_TYPES),
  components: z.int().min(1),
  dimensions: z.int().min(1),
});
const DETAILS = z.object({
  priors: z
    .object({ weightConcentration: positive, meanPrecision: positive, degreesOfFreedom: positive })
    .optional(),
  last: z.object({ lowerBound: z.number(), points: z.int().min(1) }).optional(),
});

/** Whether a file claims to be a fitted model, of any version. */
export function isFitted(bytes: Uint8Array): boolean {
  return bufferOf(bytes.subarray(0, 64)).toString().trimStart().startsWith(SIGNATURE);
}

export function writeFitted(fitted: Fitted): StateText {
  const { covarianceType, components, dimensions, variational, last } = fitted;
  const arrays = [fitted.weights, fitted.means, fitted.covariances];
  const details: z.output<typeof DETAILS> = { last };
  if (variational) {
    const { mean, covariance, ...scalars } = variational.priors;
    const { weightConcentration, meanPrecision, degreesOfFreedom } = variational.posterior;
    arrays.push(weightConcentration, meanPrecision, degreesOfFreedom, mean, covariance);
    details.priors = scalars;
  }
  const header = { parameters: { covarianceType, components, dimensions }, details };
  const encoded = Buffer.from(JSON.stringify(header)).toString("base64url");
  const payload = Buffer.concat(arrays.map((array) => bytesOf(array)));
  return writeEnvelope(`${SIGNATURE}${FORMAT.version}.${encoded}`, payload);
}

/** Checks sizes and ranges. Whether the covariances are positive definite shows in their use. */
export function readFitted(bytes: Uint8Array, field: string): Fitted {
  const damaged = (reason: string): never => refuseDamagedState(reason, field);
  const { header, payload } = readEnvelope(bytes, FORMAT, field);
  const sizes = PARAMETERS.safeParse(header.parameters).data;
  const details = DETAILS.safeParse(header.details).data;
  if (!sizes || !details) return damaged("its header holds values that are out of range");
  const { components, dimensions } = sizes;
  const matrix = sizes.covarianceType === "full" ? dimensions ** 2 : dimensions;
  const extra = details.priors ? 3 * components + dimensions + matrix : 0;
  const length = components * (1 + dimensions + matrix) + extra;
  if (payload.length !== 8 * length) {
    damaged(`it holds ${payload.length} bytes in place of ${8 * length}`);
  }
  const values = new Float64Array(new Uint8Array(payload).buffer);
  if (!values.every(Number.isFinite)) damaged("it holds a value that is not finite");

  let taken = 0;
  const take = (count: number): Float64Array => {
    taken += count;
    return values.slice(taken - count, taken);
  };
  const takeAbove = (least: number, name: string): Float64Array => {
    const array = take(components);
    const at = array.findIndex((value) => value <= least);
    return at < 0 ? array : damaged(`its ${name}[${at}] is ${array[at]}`);
  };
  const mixture = {
    ...sizes,
    weights: takeAbove(0, "weights"),
    means: take(components * dimensions),
    covariances: take(components * matrix),
    last: details.last,
  };
  if (!details.priors) return mixture;
  const posterior = {
    weightConcentration: takeAbove(0, "weightConcentration"),
    meanPrecision: takeAbove(0, "meanPrecision"),
    degreesOfFreedom: takeAbove(dimensions - 1, "degreesOfFreedom"),
  };
  const priors = { ...details.priors, mean: take(dimensions), covariance: take(matrix) };
  return { ...mixture, variational: { priors, posterior } };
}
