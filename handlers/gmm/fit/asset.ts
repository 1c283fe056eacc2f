/** The `model` that labels points, or that a fit starts from: one mixture. */
import { z } from "zod";
import { refuse } from "../../errors.ts";
import { offload, ownBuffer } from "../../offload.ts";
import type { AssetSpec } from "../../operation.ts";
import { type Fitted, isFitted, readFitted } from "../fitted.ts";
import { readKaldiModel } from "../model/kaldi-read.ts";
import { dimensionOf } from "../model/mixtures.ts";
import { readMatrix } from "../model/prepare.ts";
import { invertSymmetric } from "../model/triangles.ts";
import { CovarianceForm } from "./covariance.ts";
import { checkMixtureSize } from "./limits.ts";
import { type Scored, scored } from "./scores.ts";

const INLINE_BYTES = 1 << 15;

function readKaldiMixture(bytes: Uint8Array, field: string): Fitted {
  const { mixtures } = readKaldiModel(bytes, field);
  const { counts, covarianceType, logarithmic, inverted } = mixtures;
  if (counts.length !== 1) {
    refuse(field, `${field} holds ${counts.length} mixtures, but it must hold one. See gmm/score.`);
  }
  const sizes = { components: counts[0], dimensions: dimensionOf(mixtures), covarianceType };
  checkMixtureSize(sizes, field);
  const form = new CovarianceForm(covarianceType, sizes.dimensions);
  const covariances = new Float64Array(sizes.components * form.length);
  const entries = new Float64Array(form.entries);
  for (let k = 0; k < sizes.components; k++) {
    const fail = (cause: string): never =>
      refuse(field, `${field}: the covariance of component ${k} ${cause}.`);
    readMatrix(mixtures, k, entries, fail);
    if (inverted && covarianceType === "diag") entries.set(entries.map((value) => 1 / value));
    else if (inverted && invertSymmetric(entries, sizes.dimensions) >= 0) {
      fail("is not positive definite");
    }
    form.unpack(entries, covariances, k);
  }
  const weights = Float64Array.from(mixtures.weights, logarithmic ? Math.exp : Number);
  if (!weights.every((weight) => weight >= 0) || !weights.some((weight) => weight > 0)) {
    refuse(field, `${field}: the weights must not be negative, nor all zero.`);
  }
  return { ...sizes, weights, means: Float64Array.from(mixtures.means), covariances };
}

export function readMixture(bytes: Uint8Array, field: string): Scored {
  const fitted = isFitted(bytes) ? readFitted(bytes, field) : readKaldiMixture(bytes, field);
  checkMixtureSize(fitted, field);
  return scored(fitted, field);
}

export const mixtureAsset: AssetSpec<Scored> = {
  description: "One mixture: the `model` that gmm/fit gave, or a Kaldi DiagGMM or FullGMM.",
  schema: z.string(),
  async load(source, field) {
    if (source.form !== "file") {
      return refuse(field, `${field} must be a file: a model from gmm/fit, or a Kaldi mixture.`);
    }
    const { bytes } = source;
    if (bytes.length <= INLINE_BYTES) return readMixture(bytes, field);
    const options = { transfer: ownBuffer(bytes), moveResult: true };
    return offload(import.meta.url, "readMixture", [bytes, field], options);
  },
  size: ({ fitted, table }) =>
    table.byteLength + fitted.means.byteLength + 2 * fitted.covariances.byteLength,
};
