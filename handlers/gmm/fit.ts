import { entriesOf } from "../../kernels/gmm-fit/plan.ts";
import { Points } from "../../kernels/gmm-fit/points.ts";
import { refuse } from "../errors.ts";
import { type Call, defineOperation } from "../operation.ts";
import { warnUnused } from "../unused.ts";
import { UTTERANCE_LIMITS } from "../utterances.ts";
import { mixtureAsset } from "./fit/asset.ts";
import { INPUTS, OUTPUTS, PARAMETERS, PRIORS, VARIATIONAL_OUTPUTS } from "./fit/declaration.ts";
import { Fitter, MOST_LLOYD_ITERATIONS, type Run } from "./fit/fitter.ts";
import { checkLimit, checkMixtureSize, FIT_LIMITS } from "./fit/limits.ts";
import type { Problem } from "./fit/maximise.ts";
import { compute, modelCost } from "./fit/numerics.ts";
import { report } from "./fit/report.ts";
import type { Scored } from "./fit/scores.ts";

type FitCall = Call<keyof typeof INPUTS>;

const PRIOR_NAMES = Object.keys(PRIORS) as (keyof typeof PRIORS)[];
const VARIATIONAL_NAMES = Object.keys(VARIATIONAL_OUTPUTS) as (keyof typeof VARIATIONAL_OUTPUTS)[];

function checkInputs(problem: Problem, { inputs, wants }: FitCall): void {
  const { points, components } = problem;
  checkMixtureSize(problem, "features");
  const least = Math.max(components, 2);
  if (points < least) {
    refuse("features", `features has too few points: ${points}, where this fit needs ${least}.`);
  }
  const largest = inputs.initialLabels?.largest ?? 0;
  if (largest >= components) {
    const rule = `the components are numbered from 0 to ${components - 1}`;
    refuse("initialLabels", `initialLabels holds ${largest}, but ${rule}.`);
  }
  if (!wants("adjustedRandIndex") && !wants("alignmentAccuracy")) return;
  if (!inputs.trueLabels) {
    refuse("trueLabels", "trueLabels is missing: adjustedRandIndex and alignmentAccuracy need it.");
  }
  const cells = components * ((inputs.trueLabels.largest as number) + 1);
  const cause = `trueLabels makes ${cells} pairs of a class and a component`;
  checkLimit("maxContingencyCells", cells, "trueLabels", cause);
}

/** In multiplications, roughly. */
function checkWork(problem: Problem, starts: number, iterations: number, lloyd: boolean): void {
  const { points, components, dimensions, covarianceType } = problem;
  const pass = points * components * (8 + entriesOf(covarianceType, dimensions));
  const iteration = pass + 8 * modelCost(components, dimensions, covarianceType);
  const start = lloyd ? (MOST_LLOYD_ITERATIONS / 4) * points * components * (8 + dimensions) : 0;
  const work = Math.ceil(starts * (start + iterations * iteration));
  const cause = `maxIterations is ${iterations}, so the fit could take ${work} products`;
  checkLimit("maxFitWork", work, "maxIterations", cause);
}

export const gmmFit = defineOperation({
  path: "gmm/fit",
  summary: "Fit a Gaussian mixture",
  description:
    "Variational Bayes with Dirichlet and Normal-Wishart priors, under which surplus components " +
    "starve, or maximum likelihood by EM. It starts from k-means, or from `initialLabels`, " +
    "`initialResponsibilities` or an earlier `model`. To go on with a fit, send its `model` with " +
    "the same features. Not converging is a normal reply.",
  parameters: PARAMETERS,
  assets: { model: mixtureAsset },
  limits: { ...FIT_LIMITS, ...UTTERANCE_LIMITS },
  inputs: INPUTS,
  outputs: OUTPUTS,
  example: {
    request: {
      features: [[0], [1], [2], [20], [21], [22]],
      components: 2,
      algorithm: "em",
      initialLabels: [0, 0, 1, 1, 1, 1],
      outputs: ["labels", "clustersFound"],
    },
    reply: { labels: [0, 0, 0, 1, 1, 1], clustersFound: 2 },
  },
  configure(settings) {
    const { parameters, assets } = settings;
    const { regularization, seed, initialization, maxIterations } = parameters;
    const earlier = assets.model?.fitted;
    const components = parameters.components ?? earlier?.components;
    if (components === undefined) {
      refuse("components", "components is missing. It is the most Gaussians that the fit may use.");
    }
    if (earlier && earlier.components !== components) {
      refuse("components", `components is ${components}, but model has ${earlier.components}.`);
    }
    const covarianceType = parameters.covarianceType ?? earlier?.covarianceType ?? "diag";
    const earlierAlgorithm = earlier && (earlier.variational ? "variational" : "em");
    const algorithm = parameters.algorithm ?? earlierAlgorithm ?? "variational";
    if (algorithm === "em") {
      warnUnused(settings, PRIOR_NAMES, "em");
      const unknown = VARIATIONAL_NAMES.find((name) => settings.wants(name));
      if (unknown) refuse("outputs", `outputs names ${unknown}, which em does not have.`);
    }
    const alike = earlier?.covarianceType === covarianceType && algorithm === earlierAlgorithm;
    const resumes = alike && !PRIOR_NAMES.some((name) => settings.given(name));
    const setPriors = PRIOR_NAMES.map((name) => [name, parameters[name]]);

    async function withPriors(problem: Problem, fitter: Fitter): Promise<Problem> {
      if (algorithm === "em") return problem;
      const usual =
        (alike && earlier?.variational?.priors) || (await fitter.spread(covarianceType));
      const cost = modelCost(1, problem.dimensions, covarianceType);
      const priors = await compute("priorsOf", cost, problem, Object.fromEntries(setPriors), usual);
      return { ...problem, priors };
    }

    function begin(
      problem: Problem,
      fitter: Fitter,
      call: FitCall,
      start: number,
    ): Promise<Scored> {
      const { initialLabels: labels, initialResponsibilities: shares } = call.inputs;
      if (assets.model) return Promise.resolve(assets.model);
      if (labels) {
        return fitter.startFromShares(problem, { source: "labels", realLabels: true }, labels.data);
      }
      if (shares)
        return fitter.startFromShares(problem, { source: "responsibilities" }, shares.data);
      return initialization === "random"
        ? fitter.startFromShares(problem, { source: "random" }, { seed, start })
        : fitter.startFromKMeans(problem, { seed, start });
    }

    return {
      sizes: { components, ...(earlier && { dimensions: earlier.dimensions }) },
      withoutAxes: covarianceType === "diag" ? ["columns"] : [],
      derive: ({ dimensions }) => ({ columns: dimensions }),
      async run(call) {
        const { inputs, sizes, warn } = call;
        const { points: count, dimensions } = sizes;
        const plain = { points: count, components, dimensions, covarianceType, regularization };
        checkInputs(plain, call);
        const sent = { ...inputs, model: earlier };
        const [from, other] = (
          ["model", "initialLabels", "initialResponsibilities"] as const
        ).filter((name) => sent[name]);
        if (other) refuse(other, `${other} came with ${from}, but a fit has one start. Send one.`);
        const drawn = ["initialization", "starts", "seed"] as const;
        if (from) warnUnused({ given: settings.given, warn }, drawn, `a fit from ${from}`);
        const starts = from ? 1 : parameters.starts;
        checkWork(plain, starts, maxIterations, !from && initialization === "k-means");

        const points = new Points(inputs.features.data, dimensions, call.submit);
        const fitter = new Fitter(points);
        const problem = await withPriors(plain, fitter);
        const reached = resumes && earlier?.last?.points === count ? earlier.last : undefined;
        const runFrom = async (start: number): Promise<Run> =>
          fitter.iterate(
            problem,
            await begin(problem, fitter, call, start),
            parameters,
            reached?.lowerBound,
          );
        let best = await runFrom(0);
        for (let start = 1; start < starts; start++) {
          const run = await runFrom(start);
          if ((run.lowerBounds.at(-1) as number) > (best.lowerBounds.at(-1) as number)) best = run;
        }
        if (best.repaired) {
          warn(
            "A covariance was singular within rounding, so its diagonal was raised. A larger regularization avoids that.",
          );
        }
        return report(best, points, fitter, parameters.weightThreshold, call);
      },
    };
  },
});
