/** The `model` asset: a file of mixtures, prepared for scoring. */
import { z } from "zod";
import { digest } from "../../../kernels/arrays/digest.ts";
import type { MixtureTables } from "../../../kernels/gmm/tables.ts";
import { refuse } from "../../errors.ts";
import { offload, ownBuffer } from "../../offload.ts";
import type { AssetSpec } from "../../operation.ts";
import { isFitted, readFitted } from "../fitted.ts";
import { readKaldiModel } from "./kaldi-read.ts";
import type { Mixtures } from "./mixtures.ts";
import { NO_SMOOTHING, prepareTables } from "./prepare.ts";

/** A file this small is prepared sooner than a worker thread would hear of it. */
const INLINE_BYTES = 1 << 15;

export interface Model {
  readonly tables: MixtureTables;
  /** From a `final.mdl`: the mixture of each transition id. Entry 0 means nothing. */
  readonly labelToColumn?: Int32Array | undefined;
}

function fittedMixtures(bytes: Uint8Array, field: string): Mixtures {
  const { components, weights, means, covariances, covarianceType } = readFitted(bytes, field);
  return { counts: Int32Array.of(components), weights, means, covariances, covarianceType };
}

export function readModel(bytes: Uint8Array, field: string, id = digest("file", bytes)): Model {
  const { mixtures, labelToColumn } = isFitted(bytes)
    ? { mixtures: fittedMixtures(bytes, field), labelToColumn: undefined }
    : readKaldiModel(bytes, field);
  return { tables: prepareTables(mixtures, `gmm ${id}`, NO_SMOOTHING, field), labelToColumn };
}

export const modelAsset: AssetSpec<Model> = {
  description:
    "Gaussian mixtures: the `model` that gmm/fit gave, or a Kaldi DiagGMM, FullGMM or `final.mdl`, " +
    "as text or binary.",
  schema: z.string(),
  async load(source, field, id) {
    if (source.form !== "file") {
      return refuse(field, `${field} must be a file: a model from gmm/fit, or one of Kaldi's.`);
    }
    const { bytes } = source;
    if (bytes.length <= INLINE_BYTES) return readModel(bytes, field, id);
    return offload(import.meta.url, "readModel", [bytes, field, id], {
      transfer: ownBuffer(bytes),
    });
  },
  size: ({ tables, labelToColumn }) =>
    tables.gaussians.byteLength + tables.mixtureStart.byteLength + (labelToColumn?.byteLength ?? 0),
};
