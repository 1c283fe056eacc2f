/** Random models, and their scores by Gaussian elimination in float64. */
import type { Mixtures } from "../../../handlers/gmm/model/mixtures.ts";
import { prepareTables } from "../../../handlers/gmm/model/prepare.ts";
import { scoreJob } from "../../../kernels/gmm/plan.ts";
import type { MixtureTables } from "../../../kernels/gmm/tables.ts";
import type { Job } from "../../../kernels/job.ts";
import { Random } from "../../support/channel.ts";

export const ALL_OUTPUTS = { bestComponents: true, responsibilities: true };

export function randomModel(n: number, counts: readonly number[], full: boolean): Mixtures {
  const random = new Random(n + counts.length);
  const total = counts.reduce((sum, count) => sum + count, 0);
  const covariances = new Float64Array(total * (full ? n * n : n));
  for (let g = 0, at = 0; g < total; g++) {
    const [u, v] = [random.normals(n), random.normals(n)];
    for (let i = 0; i < n; i++) {
      for (let j = full ? 0 : i; j < (full ? n : i + 1); j++) {
        covariances[at++] = u[i] * u[j] + v[i] * v[j] + (i === j ? 0.5 + random.uniform() : 0);
      }
    }
  }
  return {
    counts: Int32Array.from(counts),
    weights: Float64Array.from({ length: total }, () => 0.01 + random.uniform()),
    means: Float64Array.from(random.normals(total * n)),
    covariances,
    covarianceType: full ? "full" : "diag",
  };
}

export function tablesOf(model: Mixtures): MixtureTables {
  return prepareTables(model, crypto.randomUUID());
}

export function randomFrames(frames: number, n: number): Float32Array {
  return new Random(frames).normals(frames * n);
}

/** [frames][Gaussians] */
function gaussianScores(model: Mixtures, features: Float32Array): number[][] {
  const { weights, means, covariances } = model;
  const n = means.length / weights.length;
  const scores = Array.from({ length: features.length / n }, (): number[] => []);
  for (let g = 0; g < weights.length; g++) {
    const rows = Array.from({ length: n }, (_, i) => {
      const row = new Float64Array(n + scores.length);
      if (model.covarianceType === "diag") row[i] = covariances[g * n + i];
      else row.set(covariances.subarray((g * n + i) * n, (g * n + i + 1) * n));
      for (let t = 0; t < scores.length; t++) row[n + t] = features[t * n + i] - means[g * n + i];
      return row;
    });
    for (const frame of scores) frame.push(Math.log(weights[g]));
    rows.forEach((pivot, i) => {
      for (const row of rows.slice(i + 1)) {
        const scale = row[i] / pivot[i];
        for (let j = i; scale !== 0 && j < row.length; j++) row[j] -= scale * pivot[j];
      }
      const logVariance = Math.log(2 * Math.PI * pivot[i]);
      for (let t = 0; t < scores.length; t++) {
        scores[t][g] -= (logVariance + pivot[n + t] ** 2 / pivot[i]) / 2;
      }
    });
  }
  return scores;
}

export function reference(
  model: Mixtures,
  features: Float32Array,
): Record<"logLikelihoods" | "bestComponents" | "responsibilities", number[]> {
  const all: ReturnType<typeof reference> = {
    logLikelihoods: [],
    bestComponents: [],
    responsibilities: [],
  };
  for (const frame of gaussianScores(model, features)) {
    for (const count of model.counts) {
      const scores = frame.splice(0, count);
      const best = Math.max(...scores);
      const sum = best + Math.log(scores.reduce((total, each) => total + Math.exp(each - best), 0));
      all.logLikelihoods.push(sum);
      all.bestComponents.push(scores.indexOf(best));
      all.responsibilities.push(...scores.map((score) => Math.exp(score - sum)));
    }
  }
  return all;
}

export function floats(bytes: Uint8Array): Float32Array {
  return new Float32Array(new Uint8Array(bytes).buffer);
}

/** The largest error, in units of 1e-3 + 1e-5 |expected|. It is NaN if the lengths differ. */
export function misfit(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  let worst = actual.length === expected.length ? 0 : Number.NaN;
  for (let at = 0; at < expected.length; at++) {
    const error = Math.abs(actual[at] - expected[at]);
    worst = Math.max(worst, error / (1e-3 + 1e-5 * Math.abs(expected[at])));
  }
  return worst;
}

export function scoringGpuJobs(): Job[] {
  const [full, diagonal] = [true, false].map((each) => tablesOf(randomModel(5, [3, 1, 7], each)));
  return [scoreJob(full, randomFrames(9, 5), ALL_OUTPUTS), scoreJob(diagonal, randomFrames(3, 5))];
}
