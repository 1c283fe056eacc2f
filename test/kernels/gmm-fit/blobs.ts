import { Random } from "../../support/channel.ts";

export interface Blobs {
  readonly features: Float32Array;
  readonly classes: Int32Array;
}

/** Unit Gaussians about centres that lie evenly within ±`reach`. */
export function makeBlobs(
  points: number,
  clusters: number,
  dimensions: number,
  reach: number,
): Blobs {
  const random = new Random(points + clusters);
  const centres = Array.from(
    { length: clusters * dimensions },
    () => reach * (2 * random.uniform() - 1),
  );
  const classes = new Int32Array(points).map(() => clusters * random.uniform());
  const features = random
    .normals(points * dimensions)
    .map(
      (noise, at) =>
        centres[classes[Math.floor(at / dimensions)] * dimensions + (at % dimensions)] + noise,
    );
  return { features, classes };
}
