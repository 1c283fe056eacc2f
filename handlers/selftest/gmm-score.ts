/** Frames that lie on the means of a mixture, whose own components must win them. */
import { bytesOf, ndArray } from "../../kernels/arrays/ndarray.ts";
import { Recorder, type Sample } from "./sample.ts";

const [COMPONENTS, DIMENSIONS, FRAMES] = [12, 13, 70];

export async function scoringSamples(): Promise<Sample[]> {
  const recorder = new Recorder("12 full Gaussians of 13 dimensions");
  const meanOf = (component: number): number[] =>
    Array.from({ length: DIMENSIONS }, (_, i) => 3 * Math.sin((component + 1) * (i + 1)));
  const covariance = Array.from({ length: DIMENSIONS ** 2 }, (_, at) =>
    at % (DIMENSIONS + 1) === 0 ? 1 : 0.3,
  );
  const components = Array.from({ length: COMPONENTS }, (_, at) => at);
  const owners = Array.from({ length: FRAMES }, (_, at) => at % COMPONENTS);
  const array = (values: number[], ...shape: number[]) =>
    ({ form: "array", ...ndArray(Float32Array.from(values), shape) }) as const;
  const best = await recorder.call(
    "gmm/score",
    { covarianceIndex: components.map(() => 0), outputs: ["bestComponents"] },
    array(owners.flatMap(meanOf), FRAMES, DIMENSIONS),
    {
      weights: array(Array(COMPONENTS).fill(1 / COMPONENTS), COMPONENTS),
      means: array(components.flatMap(meanOf), COMPONENTS, DIMENSIONS),
      covariances: array(covariance, 1, DIMENSIONS, DIMENSIONS),
    },
  );
  recorder.expect(best, bytesOf(Int32Array.from(owners)));
  return recorder.samples.filter(({ job }) => job.plan.kernel === "gmm/score");
}
