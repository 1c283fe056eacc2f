/** Two clusters far apart, found from k-means and then told apart by a full-covariance fit. */
import { ndArray } from "../../kernels/arrays/ndarray.ts";
import { passTrial } from "../../kernels/gmm-fit/gpu/trial.ts";
import { passPlan } from "../../kernels/gmm-fit/plan.ts";
import { Recorder, type Sample } from "./sample.ts";

export async function fittingSamples(): Promise<Sample[]> {
  const recorder = new Recorder("Two clusters");
  const values = Float32Array.from(
    { length: 3 * 200 },
    (_, i) => Math.sin(i * i) + (i < 300 ? 0 : 9),
  );
  const settings = { components: 2, covarianceType: "full", outputs: ["alignmentAccuracy"] };
  const trueLabels = ndArray(new Int32Array(200).fill(1, 100));
  const inputs = { features: ndArray(values, [200, 3]), trueLabels };
  const accuracy = await recorder.call("gmm/fit", settings, inputs);
  recorder.expect(accuracy, ndArray(Float64Array.of(1)).data);
  const pass = { components: 8, dimensions: 5, source: "full", moments: "full" } as const;
  return [
    ...recorder.samples.filter(({ job }) => job.plan.kernel.startsWith("gmm/")),
    { title: "8 full covariances in 5 dimensions", job: passTrial(passPlan(pass, 300)) },
  ];
}
