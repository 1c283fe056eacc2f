import { POINT_OUTPUTS } from "../../kernels/gmm-fit/plan.ts";
import { Points } from "../../kernels/gmm-fit/points.ts";
import { refuse } from "../errors.ts";
import { defineOperation } from "../operation.ts";
import { UTTERANCE_LIMITS } from "../utterances.ts";
import { mixtureAsset } from "./fit/asset.ts";
import { MIXTURE_LIMITS } from "./fit/limits.ts";

export const gmmPredict = defineOperation({
  path: "gmm/predict",
  summary: "Assign points to a mixture's components",
  description:
    "One E step. With a variational model it uses the whole posterior, so its logLikelihoods are " +
    "a little below those of gmm/score, which uses the point estimates.",
  parameters: {},
  assets: { model: mixtureAsset },
  limits: { ...MIXTURE_LIMITS, ...UTTERANCE_LIMITS },
  inputs: {
    features: {
      kind: "real",
      shape: ["...", "dimensions"],
      utterances: true,
      description: "The points. The matrices of a list or a Kaldi archive are stacked.",
    },
  },
  outputs: {
    labels: {
      dtype: "int32",
      shape: ["..."],
      description: "The most responsible component, and of equals the first.",
    },
    responsibilities: {
      dtype: "float32",
      shape: ["...", "components"],
      description: "Each point's shares, which add up to 1.",
      optional: true,
    },
    logLikelihoods: {
      dtype: "float32",
      shape: ["..."],
      description: "The log of the sum of the shares before they were normalised.",
      optional: true,
    },
  },
  example: {
    request: {
      model:
        "<DiagGMM> <WEIGHTS> [ 0.5 0.5 ] <MEANS_INVVARS> [\n0\n10 ] <INV_VARS> [\n1\n1 ] </DiagGMM>",
      features: [[1], [8]],
    },
    reply: { labels: [0, 1] },
  },
  configure({ assets: { model }, wants }) {
    if (!model) refuse("model", `model is missing. ${mixtureAsset.description}`);
    const { components, dimensions, covarianceType: source } = model.fitted;
    const wanted = POINT_OUTPUTS.filter(wants);
    const pass = { components, dimensions, source, moments: "none", wanted } as const;
    return {
      sizes: { components, dimensions },
      async run({ inputs: { features }, submit }) {
        return {
          outputs: await new Points(features.data, dimensions, submit).pass(pass, model.table),
        };
      },
    };
  },
});
