/** The bounds on a mixture that is fitted or that labels points, and on the work of a fit. */
import {
  entriesOf,
  MOST_COMPONENTS,
  MOST_DIMENSIONS,
  MOST_ENTRIES,
} from "../../../kernels/gmm-fit/plan.ts";
import { refuse } from "../../errors.ts";
import type { Fitted } from "../fitted.ts";

export const MIXTURE_LIMITS = {
  maxFitComponents: MOST_COMPONENTS,
  maxFitDimensions: MOST_DIMENSIONS,
  maxFitFullDimensions: 256,
  maxFitCovarianceEntries: MOST_ENTRIES,
} as const;

export const FIT_LIMITS = {
  ...MIXTURE_LIMITS,
  maxFitWork: 2 ** 42,
  maxContingencyCells: 2 ** 22,
} as const;

/** `cause` words the `value`, as in "features has 2000 dimensions". */
export function checkLimit(
  limit: keyof typeof FIT_LIMITS,
  value: number,
  field: string,
  cause: string,
): void {
  if (value <= FIT_LIMITS[limit]) return;
  refuse(field, `${cause}, and ${limit} is ${FIT_LIMITS[limit]}.`, "over-limit");
}

export function checkMixtureSize(
  sizes: Pick<Fitted, "components" | "dimensions" | "covarianceType">,
  field: string,
): void {
  const { components, dimensions, covarianceType } = sizes;
  checkLimit("maxFitComponents", components, field, `${field} has ${components} components`);
  const limit = covarianceType === "full" ? "maxFitFullDimensions" : "maxFitDimensions";
  checkLimit(limit, dimensions, field, `${field} has ${dimensions} dimensions`);
  const entries = components * entriesOf(covarianceType, dimensions);
  const cause = `${field} needs ${entries} distinct covariance entries`;
  checkLimit("maxFitCovarianceEntries", entries, field, cause);
}
