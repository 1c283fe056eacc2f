/** The parameters, inputs and outputs of gmm/fit. */
import { z } from "zod";
import { MOST_COMPONENTS } from "../../../kernels/gmm-fit/plan.ts";
import type { InputSpec, OutputSpec, Shape } from "../../operation.ts";
import { seedParameter } from "../../seed.ts";
import { COVARIANCE_TYPES } from "../fitted.ts";

/** Within these, the bound stays finite. */
const positive = z.number().min(1e-30).max(1e15).optional();
const values = z.array(z.number().min(-1e30).max(1e30)).max(1 << 16);

export const PRIORS = {
  weightConcentrationPrior: positive.describe(
    "α0 of the weights' Dirichlet prior. By default 1 / components.",
  ),
  meanPrecisionPrior: positive.describe(
    "β0: how many points the mean prior counts for. By default 1.",
  ),
  meanPrior: values
    .optional()
    .describe("m0, a value for each dimension. By default the data's mean."),
  degreesOfFreedomPrior: positive.describe("ν0 of the Wishart prior, above D - 1. By default D."),
  covariancePrior: z
    .union([values, z.array(values).max(256)])
    .optional()
    .describe(
      "The inverse of the Wishart prior's scale: its diagonal, or for full covariances also the " +
        "whole matrix. By default the data's covariance.",
    ),
};

export const PARAMETERS = {
  components: z
    .int()
    .min(1)
    .max(MOST_COMPONENTS)
    .optional()
    .describe("K, of which a variational fit uses only what it needs. Required without a model."),
  algorithm: z
    .enum(["variational", "em"])
    .optional()
    .describe("Variational Bayes, or maximum likelihood. By default the model's, or variational."),
  covarianceType: z.enum(COVARIANCE_TYPES).optional().describe("By default the model's, or diag."),
  maxIterations: z.int().min(1).max(10_000).default(100).describe("Of each start."),
  tolerance: z
    .number()
    .min(0)
    .default(1e-3)
    .describe("The fit stops once lowerBound gains less. With 0 it runs maxIterations."),
  regularization: z.number().min(0).max(1e30).default(1e-6).describe("Added to each variance."),
  initialization: z
    .enum(["k-means", "random"])
    .default("k-means")
    .describe("k-means++ and Lloyd's algorithm, or random responsibilities."),
  starts: z
    .int()
    .min(1)
    .max(100)
    .default(1)
    .describe("The start with the best lowerBound is kept."),
  seed: seedParameter.describe("Of the starts."),
  weightThreshold: z
    .number()
    .min(0)
    .max(1)
    .default(1e-3)
    .describe("The weight above which a component counts in clustersFound."),
  ...PRIORS,
};

export const INPUTS = {
  features: {
    kind: "real",
    shape: ["points", "dimensions"],
    utterances: true,
    description: "The points. The matrices of a list or a Kaldi archive are stacked.",
  },
  initialLabels: {
    kind: "whole",
    shape: ["points"],
    optional: true,
    description: "Starts from these components, numbered from 0.",
  },
  initialResponsibilities: {
    kind: "probability",
    shape: ["points", "components"],
    optional: true,
    description: "Starts from these shares. Each row is scaled to add up to 1.",
  },
  trueLabels: {
    kind: "whole",
    shape: ["points"],
    optional: true,
    description: "Known classes, for adjustedRandIndex and alignmentAccuracy alone.",
  },
} satisfies Record<string, InputSpec>;

function extra(dtype: OutputSpec["dtype"], shape: Shape, description: string): OutputSpec {
  return { dtype, shape, description, optional: true };
}

function againstTruth(description: string): OutputSpec {
  return {
    dtype: "float64",
    shape: [],
    description,
    byDefault: { input: "trueLabels", came: true },
  };
}

export const VARIATIONAL_OUTPUTS = {
  weightConcentration: extra("float64", ["components"], "The posterior's α."),
  meanPrecision: extra("float64", ["components"], "The posterior's β."),
  degreesOfFreedom: extra("float64", ["components"], "The posterior's ν."),
  weightConcentrationPrior: extra("float64", [], "As it was used."),
  meanPrecisionPrior: extra("float64", [], "As it was used."),
  meanPrior: extra("float64", ["dimensions"], "As it was used."),
  degreesOfFreedomPrior: extra("float64", [], "As it was used."),
  covariancePrior: extra(
    "float64",
    ["dimensions", "columns"],
    "As it was used. A diagonal one lacks the last axis.",
  ),
};

export const OUTPUTS = {
  weights: { dtype: "float64", shape: ["components"], description: "They add up to 1." },
  means: {
    dtype: "float64",
    shape: ["components", "dimensions"],
    description: "Of the components.",
  },
  covariances: {
    dtype: "float64",
    shape: ["components", "dimensions", "columns"],
    description: "Diagonal ones are variances, without the last axis.",
  },
  model: {
    dtype: "state",
    shape: [],
    description: "The fit as versioned text, for gmm/score, gmm/predict, or gmm/fit to go on from.",
  },
  lowerBound: {
    dtype: "float64",
    shape: ["iterations"],
    description:
      "After each iteration: the variational bound less its constants, or for em the mean " +
      "log-likelihood of a point.",
  },
  iterations: { dtype: "int32", shape: [], description: "Of the start that was kept." },
  converged: { dtype: "bool", shape: [], description: "Whether tolerance stopped the fit." },
  clustersFound: { dtype: "int32", shape: [], description: "The weights above weightThreshold." },
  adjustedRandIndex: againstTruth(
    "1 if the labels group the points as trueLabels do, 0 by chance.",
  ),
  alignmentAccuracy: againstTruth("The share of points of their cluster's most frequent class."),
  labels: extra("int32", ["points"], "Each point's most responsible component."),
  responsibilities: extra("float32", ["points", "components"], "Each point's shares."),
  meanLogLikelihood: extra("float64", [], "The mean of gmm/predict's logLikelihoods."),
  daviesBouldin: extra("float64", [], "Of the labels. Lower is better, and one cluster has 0."),
  kaldiModel: extra("uint8", ["bytes"], "The mixture as a binary Kaldi DiagGMM or FullGMM file."),
  ...VARIATIONAL_OUTPUTS,
} satisfies Record<string, OutputSpec>;
