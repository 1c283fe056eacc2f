/** Runs the exact searches on scenes, and checks them against brute force in float64. */
import assert from "node:assert/strict";
import type { Job } from "../../../kernels/job.ts";
import { type Detector, detectorPlan, type Problem } from "../../../kernels/mimo/plan.ts";
import { makeScene, type Scene, sceneJob } from "../../../kernels/mimo/scene.ts";
import {
  exhaustiveDetector,
  type ParallelSphereOptions,
  parallelSphereDetector,
  type SphereOptions,
  sphereDetector,
} from "../../../kernels/mimo-exact/plan.ts";
import { pointsOf } from "../../../kernels/modem/constellation.ts";
import { type InstructionSet, runNow } from "../../../kernels/runtime/addon.ts";

export type Search = (problem: Problem) => Detector;

export const ml: Search = (problem) => exhaustiveDetector(problem);

/** Four cores, whatever the machine has, so that a parallel search does run on several threads. */
export function sphere(options: Partial<SphereOptions> = {}): Search {
  const usual = { tree: "complex", ordering: "none", strategy: "best-first" } as const;
  const limits = { radiusSquared: "noise", maxNodes: 1e6, threads: 4, cores: 4 } as const;
  const plain = { groupSize: 1, incremental: true, parallel: "none" } as const;
  return (problem) => sphereDetector(problem, { ...usual, ...limits, ...plain, ...options });
}

export function psd(options: Partial<ParallelSphereOptions> = {}): Search {
  return (problem) =>
    parallelSphereDetector(problem, { ordering: "none", maxNodes: 1e6, ...options });
}

export function sceneOf(
  [receive, transmit, bitsPerSymbol]: readonly number[],
  noiseVariance: number,
  channels: number,
  vectors = 1,
): Scene {
  return makeScene({ receive, transmit, bitsPerSymbol, noiseVariance, channels, vectors });
}

export function jobOf(search: Search, scene: Scene, soft = false): Job {
  const wanted = ["bits", "metric", "nodes", ...(soft ? (["llr"] as const) : [])] as const;
  const problem = { ...scene, wanted };
  return sceneJob(detectorPlan(problem, search(problem), scene.vectors), scene);
}

export interface Found {
  readonly bits: Uint8Array;
  readonly ok: Uint8Array;
  readonly metric: Float32Array;
  readonly llr: Float32Array;
  readonly nodes: Int32Array;
}

export function foundIn(outputs: Record<string, Uint8Array>): Found {
  const own = (name: string): ArrayBuffer => Uint8Array.from(outputs[name]).buffer;
  return {
    bits: new Uint8Array(own("bits")),
    ok: new Uint8Array(own("ok")),
    metric: new Float32Array(own("metric")),
    llr: new Float32Array(own("llr")),
    nodes: new Int32Array(own("nodes")),
  };
}

export function detect(search: Search, scene: Scene, isa?: InstructionSet, soft = false): Found {
  return foundIn(runNow(jobOf(search, scene, soft), isa));
}

export function mean(values: Int32Array | Uint8Array): number {
  return Array.from(values).reduce((sum, value) => sum + value, 0) / values.length;
}

/** Each vector's least ||y - H x||^2, and its max-log LLRs. */
export function bruteForce(scene: Scene): { metric: number[]; llr: number[] } {
  const { receive, transmit, bitsPerSymbol, channel, channels, vectors = 1 } = scene;
  const points = pointsOf(bitsPerSymbol);
  const errors = Array.from({ length: transmit + 1 }, () => new Float64Array(2 * receive));
  const result = { metric: [] as number[], llr: [] as number[] };
  for (let vector = 0; vector < channels * vectors; vector++) {
    const byLabel = Array.from({ length: transmit }, () => points.map(() => Infinity));
    const start = 2 * Math.floor(vector / vectors) * receive * transmit;
    const leastFrom = (k: number): number => {
      const [error, next] = [errors[k], errors[k + 1]];
      let least = Infinity;
      for (let label = 0; label < points.length; label++) {
        const point = points[label];
        let metric = 0;
        for (let i = 0, at = start + 2 * k; i < 2 * receive; i += 2, at += 2 * transmit) {
          next[i] = error[i] - channel[at] * point[0] + channel[at + 1] * point[1];
          next[i + 1] = error[i + 1] - channel[at] * point[1] - channel[at + 1] * point[0];
          metric += next[i] * next[i] + next[i + 1] * next[i + 1];
        }
        if (k + 1 < transmit) metric = leastFrom(k + 1);
        if (metric < byLabel[k][label]) byLabel[k][label] = metric;
        if (metric < least) least = metric;
      }
      return least;
    };
    errors[0].set(scene.received.subarray(2 * vector * receive, 2 * (vector + 1) * receive));
    result.metric.push(leastFrom(0));
    for (const metrics of byLabel) {
      for (let shift = bitsPerSymbol - 1; shift >= 0; shift--) {
        const side = (bit: number): number =>
          Math.min(...metrics.filter((_, label) => ((label >> shift) & 1) === bit));
        result.llr.push((side(1) - side(0)) / scene.noiseVariance);
      }
    }
  }
  return result;
}

/** Within `tolerance` of each value, plus `floor`. */
export function expectClose(
  actual: ArrayLike<number>,
  expected: ArrayLike<number>,
  tolerance: number,
  floor: number,
): void {
  assert.equal(actual.length, expected.length);
  const at = Array.from(expected).findIndex(
    (value, i) => !(Math.abs(actual[i] - value) <= tolerance * Math.abs(value) + floor),
  );
  assert.equal(at, -1, `${actual[at]} is not ${expected[at]}`);
}

/** Two vectors may tie, so it is the metrics that must agree. */
export function expectNearest(found: Found, metrics: ArrayLike<number>): void {
  assert.equal(found.ok.indexOf(0), -1);
  expectClose(found.metric, metrics, 1e-5, 2e-6);
}
