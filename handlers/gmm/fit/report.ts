/** A finished fit's outputs, with the last E step and the measures if they are wanted. */
import { aligned } from "../../../kernels/arrays/ndarray.ts";
import type { PointOutput } from "../../../kernels/gmm-fit/plan.ts";
import type { Points } from "../../../kernels/gmm-fit/points.ts";
import type { Call, Output, Results } from "../../operation.ts";
import type { Fitter, Run } from "./fitter.ts";
import { compute, modelCost } from "./numerics.ts";

type Outputs = Record<string, Output>;

function wordsOf(bytes: Uint8Array): [ArrayBufferLike, number, number] {
  const { buffer, byteOffset, length } = aligned(bytes, 4);
  return [buffer, byteOffset, length / 4];
}

async function pointOutputs(
  { fitted, table }: Run,
  points: Points,
  fitter: Fitter,
  { wants, inputs: { trueLabels } }: Call<"trueLabels">,
): Promise<Outputs> {
  const compares = wants("adjustedRandIndex") || wants("alignmentAccuracy");
  const wanted: PointOutput[] = [];
  if (compares || wants("labels") || wants("daviesBouldin")) wanted.push("labels");
  if (wants("responsibilities")) wanted.push("responsibilities");
  if (wanted.length === 0 && !wants("meanLogLikelihood")) return {};
  const { components, dimensions, covarianceType: source } = fitted;
  const pass = { components, dimensions, source, moments: "none", wanted } as const;
  const { labels, responsibilities, sums } = await points.pass(pass, table);
  const outputs: Outputs = { labels, responsibilities, meanLogLikelihood: sums[0] / points.count };
  if (wants("daviesBouldin"))
    outputs.daviesBouldin = await fitter.daviesBouldin(components, labels);
  if (!compares) return outputs;
  const classes = (trueLabels.largest as number) + 1;
  const found = new Int32Array(...wordsOf(labels));
  const truth = new Float32Array(...wordsOf(trueLabels.data));
  const cost = 5 * (points.count + components * classes);
  // A view would take the whole request's buffer with it to a worker thread.
  return {
    ...outputs,
    ...(await compute("agreement", cost, found, components, truth.slice(), classes)),
  };
}

export async function report(
  run: Run,
  points: Points,
  fitter: Fitter,
  weightThreshold: number,
  call: Call<"trueLabels">,
): Promise<Results<string>> {
  const { fitted, lowerBounds } = run;
  const { components, dimensions, covarianceType, weights, means, covariances, variational } =
    fitted;
  const outputs: Outputs = {
    weights,
    means,
    covariances,
    lowerBound: Float64Array.from(lowerBounds),
    iterations: lowerBounds.length,
    converged: Number(run.converged),
    clustersFound: weights.filter((weight) => weight > weightThreshold).length,
    ...variational?.posterior,
    ...(await pointOutputs(run, points, fitter, call)),
  };
  for (const [name, value] of Object.entries(variational?.priors ?? {})) {
    outputs[`${name}Prior`] = value;
  }
  const sizes = { iterations: lowerBounds.length, bytes: 0 };
  if (call.wants("model")) {
    outputs.model = await compute("writeFitted", 20 * (means.length + covariances.length), fitted);
  }
  if (call.wants("kaldiModel")) {
    const mixture = {
      counts: Int32Array.of(components),
      weights,
      means,
      covariances,
      covarianceType,
    };
    const cost = modelCost(components, dimensions, covarianceType);
    const file = await compute("writeKaldiMixture", cost, mixture);
    [outputs.kaldiModel, sizes.bytes] = [file, file.length];
  }
  return { outputs, sizes };
}
