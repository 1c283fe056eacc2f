/** A model that comes as arrays. Each is an asset, so it keeps its float64 and is named by a hash. */
import { z } from "zod";
import { digest } from "../../../kernels/arrays/digest.ts";
import {
  elementsOf,
  formatShape,
  isComplex,
  type NdArray,
} from "../../../kernels/arrays/ndarray.ts";
import { triangle } from "../../../kernels/gmm/tables.ts";
import { sharedArray } from "../../../kernels/job.ts";
import { refuse } from "../../errors.ts";
import type { Reals } from "../../kaldi/reader.ts";
import { offload, ownBuffer } from "../../offload.ts";
import type { AssetSpec } from "../../operation.ts";
import type { CovarianceType } from "../fitted.ts";
import type { Mixtures } from "./mixtures.ts";

export interface RealArray {
  readonly id: string;
  readonly shape: readonly number[];
  /** In shared memory, so that a worker thread reads it in place. */
  readonly values: Reals;
}

const INLINE_BYTES = 1 << 16;
const NPY_HEADER_BYTES = 128;

export function readRealArray(array: NdArray, id?: string): RealArray {
  const elements = elementsOf(array);
  const values =
    array.dtype === "float32"
      ? sharedArray(Float32Array, elements.length)
      : sharedArray(Float64Array, elements.length);
  if (array.dtype.startsWith("float")) values.set(elements as ArrayLike<number>);
  else for (let at = 0; at < values.length; at++) values[at] = Number(elements[at]);
  return {
    id: id ?? digest(`${values.BYTES_PER_ELEMENT} ${array.shape}`, values),
    shape: array.shape,
    values,
  };
}

function realArray(description: string): AssetSpec<RealArray> {
  return {
    description,
    schema: z.array(z.union([z.number(), z.array(z.unknown())])),
    isArray: true,
    async load(source, field, id) {
      if (source.form !== "array" || isComplex((source as NdArray).dtype)) {
        return refuse(field, `${field} must be an array of real numbers.`);
      }
      if (source.data.length <= INLINE_BYTES) return readRealArray(source as NdArray, id);
      // The values of a .npy file follow its header, in a buffer that holds nothing else.
      const { buffer, byteOffset, length } = source.data;
      const transfer = ownBuffer(
        byteOffset <= NPY_HEADER_BYTES
          ? new Uint8Array(buffer, 0, byteOffset + length)
          : source.data,
      );
      return offload(import.meta.url, "readRealArray", [source, id], { transfer });
    },
    size: ({ values }) => values.byteLength,
  };
}

export const ARRAY_ASSETS = {
  weights: realArray("[G]: each Gaussian's weight. They are used as given, and may be 0."),
  logWeights: realArray("[G]: the weights' natural logarithms, in place of `weights`."),
  means: realArray("[G, D]: the Gaussians of each mixture in turn."),
  covariances: realArray(
    "[G, D, D], their lower triangles by rows as [G, D (D + 1) / 2], or variances as [G, D].",
  ),
  precisions: realArray("The inverses of the covariances, in their place and in the same shapes."),
};

export type ModelArrays = { readonly [Name in keyof typeof ARRAY_ASSETS]?: RealArray };

export interface ArrayLayout {
  readonly covarianceType?: CovarianceType | undefined;
  readonly counts?: readonly number[] | undefined;
  readonly covarianceIndex?: readonly number[] | undefined;
}

function eitherOf(
  arrays: ModelArrays,
  usual: keyof ModelArrays,
  other: keyof ModelArrays,
): RealArray & { field: string } {
  if (arrays[usual] && arrays[other])
    refuse(other, `${usual} and ${other} are both given. Give one.`);
  const array = arrays[usual] ?? arrays[other];
  if (!array) refuse(usual, `${usual} is missing. Give it or ${other}.`);
  return { ...array, field: arrays[usual] ? usual : other };
}

/** Checks that the shapes agree. The values are checked as they are prepared. */
export function mixturesOfArrays(
  arrays: ModelArrays,
  layout: ArrayLayout,
): { id: string; mixtures: Mixtures } {
  const { means } = arrays;
  if (!means) refuse("means", "means is missing. Give model, or weights, means and covariances.");
  const weights = eitherOf(arrays, "weights", "logWeights");
  const matrices = eitherOf(arrays, "covariances", "precisions");
  const misshapen = (field: string, { shape }: RealArray, wanted: string): never =>
    refuse(field, `${field} has shape ${formatShape(shape)}, but it must be ${wanted}.`);
  const [total, dimension] = means.shape;
  if (means.shape.length !== 2 || means.values.length === 0) {
    misshapen("means", means, "[Gaussians, dimensions], and not empty");
  }
  if (weights.shape.filter((length) => length > 1).length > 1 || weights.values.length !== total) {
    misshapen(weights.field, weights, `[${total}], a value for each row of means`);
  }

  const counts = Int32Array.from(layout.counts ?? [total]);
  const sum = counts.reduce((all, count) => all + count, 0);
  if (sum !== total) refuse("counts", `counts adds up to ${sum}, but means has ${total} rows.`);

  const covarianceIndex = layout.covarianceIndex && Int32Array.from(layout.covarianceIndex);
  const pool = covarianceIndex ? (matrices.shape[0] ?? 1) : total;
  const forms = [
    { covarianceType: "diag", shape: [pool, dimension] },
    { covarianceType: "full", shape: [pool, dimension, dimension] },
    { covarianceType: "full", shape: [pool, triangle(dimension)] },
  ] as const;
  const allowed = forms.filter(
    ({ covarianceType }) => covarianceType === (layout.covarianceType ?? covarianceType),
  );
  const { covarianceType, shape } =
    allowed.find((form) => `${form.shape}` === `${matrices.shape}`) ??
    misshapen(
      matrices.field,
      matrices,
      allowed.map((form) => `${formatShape(form.shape)} for ${form.covarianceType}`).join(", or "),
    );
  if (covarianceIndex && covarianceIndex.length !== total) {
    const cause = `covarianceIndex has ${covarianceIndex.length} values`;
    refuse("covarianceIndex", `${cause}, but means has ${total} rows.`);
  }
  const outside = covarianceIndex?.findIndex((index) => index >= pool) ?? -1;
  if (outside >= 0) {
    const cause = `covarianceIndex[${outside}] is ${covarianceIndex?.[outside]}`;
    refuse("covarianceIndex", `${cause}, but ${matrices.field} holds ${pool} matrices.`);
  }

  const names = [weights.field, weights.id, means.id, matrices.field, matrices.id, covarianceType];
  return {
    id: `gmm ${digest(`${names}`, counts, covarianceIndex ?? new Int32Array())}`,
    mixtures: {
      counts,
      weights: weights.values,
      logarithmic: weights.field === "logWeights",
      means: means.values,
      covarianceType,
      covariances: matrices.values,
      inverted: matrices.field === "precisions",
      packed: shape.length === 2,
      covarianceIndex,
    },
  };
}
