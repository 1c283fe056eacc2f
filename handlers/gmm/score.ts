import { z } from "zod";
import { aligned } from "../../kernels/arrays/ndarray.ts";
import { scoreFrames } from "../../kernels/gmm/plan.ts";
import { gaussianCount, type MixtureTables, mixtureCount } from "../../kernels/gmm/tables.ts";
import { refuse } from "../errors.ts";
import { keyOf, writeArk } from "../kaldi/ark.ts";
import { defineOperation } from "../operation.ts";
import { warnUnused } from "../unused.ts";
import { UTTERANCE_LIMITS, utterancesOf } from "../utterances.ts";
import { COVARIANCE_TYPES } from "./fitted.ts";
import { ARRAY_ASSETS, mixturesOfArrays } from "./model/arrays.ts";
import { modelAsset } from "./model/asset.ts";
import { smoothed, subsetOf, tablesOfMixtures } from "./model/cache.ts";
import { MODEL_LIMITS } from "./model/prepare.ts";

function wholeList(least: number): z.ZodOptional<z.ZodArray<z.ZodInt>> {
  return z
    .array(
      z
        .int()
        .min(least)
        .max(1 << 28),
    )
    .min(1)
    .optional();
}

export const gmmScore = defineOperation({
  path: "gmm/score",
  summary: "Score frames against Gaussian mixtures",
  description:
    "Gives ln Σ w N(x; mean, covariance) for every frame x and every mixture, with full or " +
    "diagonal covariances. The model is a file in `model`, or the arrays `weights`, `means` and " +
    "`covariances`. Frames are independent, so the chunks of a stream need no state.",
  parameters: {
    covarianceType: z
      .enum(COVARIANCE_TYPES)
      .optional()
      .describe("The form of `covariances` or `precisions`. By default their shape tells."),
    counts: wholeList(1).describe(
      "The Gaussians of each mixture. By default all make one mixture.",
    ),
    covarianceIndex: wholeList(0).describe(
      "Each Gaussian's matrix, when `covariances` or `precisions` is a pool that they share.",
    ),
    shrinkage: z
      .array(z.number().min(0).max(1))
      .min(1)
      .default([1])
      .describe(
        "Multiplies the covariances off their diagonals: one value, or one for each mixture or " +
          "each Gaussian. 0 makes the model diagonal.",
      ),
    varianceFloor: z.number().min(0).default(0).describe("Smaller variances are raised to it."),
    mixtures: wholeList(0).describe("The mixtures to score, from 0, in the order of the outputs."),
  },
  limits: { ...MODEL_LIMITS, ...UTTERANCE_LIMITS },
  assets: { model: modelAsset, ...ARRAY_ASSETS },
  inputs: {
    features: {
      kind: "real",
      shape: ["...", "dimensions"],
      utterances: true,
      description: "The frames. The rows of a list of matrices or a Kaldi archive are joined.",
    },
  },
  outputs: {
    logLikelihoods: {
      dtype: "float32",
      shape: ["...", "mixtures"],
      description: "In natural logarithms, unscaled.",
    },
    bestComponents: {
      dtype: "int32",
      shape: ["...", "mixtures"],
      description: "The component that adds most to each mixture, counted from 0 within it.",
      optional: true,
    },
    responsibilities: {
      dtype: "float32",
      shape: ["...", "gaussians"],
      description: "Each component's posterior probability within its own mixture.",
      optional: true,
    },
    utterances: {
      dtype: "records",
      shape: ["utterances"],
      fields: {
        key: { type: "string", description: "Its name in the archive, or else its number." },
        frames: { type: "integer", description: "How many rows it has." },
      },
      description: "The utterances whose rows the other outputs hold in turn.",
      optional: true,
    },
    ark: {
      dtype: "uint8",
      shape: ["bytes"],
      description: "The log-likelihoods as a binary Kaldi archive, a matrix for each utterance.",
      optional: true,
    },
  },
  example: {
    request: {
      features: [[0.1], [2.5]],
      weights: [0.5, 0.5],
      means: [[0], [3]],
      covariances: [[1], [1]],
      outputs: ["logLikelihoods", "bestComponents"],
    },
    reply: { bestComponents: [[0], [1]] },
  },
  async configure({ parameters, assets: { model, ...arrays }, wants, given, warn }) {
    const { shrinkage, varianceFloor, mixtures: chosen } = parameters;
    const smoothing = { shrinkage, varianceFloor };
    let tables: MixtureTables;
    if (model) {
      const [array] = Object.keys(arrays);
      if (array) refuse(array, `model and ${array} are both given. Give the file or the arrays.`);
      warnUnused({ given, warn }, ["covarianceType", "counts", "covarianceIndex"], "a model file");
      tables = await smoothed(model.tables, smoothing);
    } else {
      const { mixtures, id } = mixturesOfArrays(arrays, parameters);
      tables = await tablesOfMixtures(mixtures, id, smoothing);
    }
    if (!tables.full && shrinkage.some((factor) => factor > 0 && factor < 1)) {
      warnUnused({ given, warn }, ["shrinkage"], "a diagonal model");
    }
    if (chosen) tables = await subsetOf(tables, chosen);

    const mixtures = mixtureCount(tables);
    const extras = {
      bestComponents: wants("bestComponents"),
      responsibilities: wants("responsibilities"),
    };
    return {
      sizes: { dimensions: tables.dimension, mixtures, gaussians: gaussianCount(tables) },
      // An archive's headers are left out of the size that is weighed beforehand.
      derive: (_, { features }) => ({
        bytes: (features.data.length / tables.dimension) * mixtures,
      }),
      async run({ inputs: { features }, items, submit }) {
        const listed = wants("ark") || wants("utterances");
        const list = listed ? utterancesOf(features, "features") : [];
        const outputs = await scoreFrames(tables, features.data, submit, extras);
        const { buffer, byteOffset } = aligned(outputs.logLikelihoods, 4);
        const values = new Float32Array(buffer, byteOffset, items * mixtures);
        const ark = wants("ark") ? await writeArk(list, values, mixtures) : undefined;
        const utterances = list.map((each, at) => ({ key: keyOf(each, at), frames: each.frames }));
        return {
          outputs: { ...outputs, ark, utterances },
          sizes: { utterances: list.length, bytes: ark?.length ?? 0 },
        };
      },
    };
  },
});
