/** A model as its owner describes it, before it is prepared for the kernels. */
import { triangle } from "../../../kernels/gmm/tables.ts";
import type { Reals } from "../../kaldi/reader.ts";
import type { CovarianceType } from "../fitted.ts";

export interface Mixtures {
  /** The Gaussians of each mixture, which add up to G. */
  readonly counts: Int32Array;
  /** [G] */
  readonly weights: Reals;
  /** [G][D] */
  readonly means: Reals;
  readonly covarianceType: CovarianceType;
  /** [G][D][D], or [G][D] for `diag`. */
  readonly covariances: Reals;
  /** `weights` holds logarithms. */
  readonly logarithmic?: boolean;
  /** `covariances` holds precisions. */
  readonly inverted?: boolean;
  /** Each full matrix is its lower triangle, by rows. */
  readonly packed?: boolean;
  /** [G]: each Gaussian's matrix, when they share them. */
  readonly covarianceIndex?: Int32Array | undefined;
}

export function dimensionOf({ means, weights }: Mixtures): number {
  return means.length / weights.length;
}

/** The numbers that each matrix takes in `covariances`. */
export function matrixLength(mixtures: Mixtures): number {
  const dimension = dimensionOf(mixtures);
  if (mixtures.covarianceType === "diag") return dimension;
  return mixtures.packed ? triangle(dimension) : dimension ** 2;
}
