/** Seeded Rayleigh channels with symbols sent through them, for known-answer tests and benchmarks. */

import type { Job } from "../job.ts";
import { pointsOf } from "../modem/constellation.ts";
import { complexNormals, uniforms } from "../random/seeded.ts";
import type { DetectorInput, DetectorOutput, DetectorPlan } from "./plan.ts";

export interface SceneOptions {
  readonly receive: number;
  readonly transmit: number;
  readonly bitsPerSymbol: number;
  readonly channels: number;
  /** For each channel. */
  readonly vectors?: number;
  readonly noiseVariance: number;
  readonly seed?: number;
  /** Added to each channel's diagonal, to keep it well conditioned. */
  readonly diagonal?: number;
}

/** Complex arrays hold real and imaginary parts in turn. */
export interface Scene extends SceneOptions {
  readonly channel: Float32Array;
  readonly received: Float32Array;
  readonly labels: Uint8Array;
  readonly bits: Uint8Array;
}

/** Entries of the channel are CN(0, 1), unless `given` holds channels of the caller's own. */
export function makeScene(options: SceneOptions, given?: Float32Array): Scene {
  const { receive, transmit, bitsPerSymbol, channels, vectors = 1, diagonal = 0 } = options;
  const next = uniforms(options.seed ?? 1);
  const channel = given ?? complexNormals(channels * receive * transmit, 1, next);
  for (let item = 0; diagonal !== 0 && item < channels; item++) {
    for (let k = 0; k < Math.min(receive, transmit); k++) {
      channel[2 * ((item * receive + k) * transmit + k)] += diagonal;
    }
  }
  const points = pointsOf(bitsPerSymbol);
  const labels = new Uint8Array(channels * vectors * transmit).map(() => next() * points.length);
  const received = complexNormals(channels * vectors * receive, options.noiseVariance, next);
  for (let vector = 0; vector < channels * vectors; vector++) {
    let at = 2 * Math.floor(vector / vectors) * receive * transmit;
    for (let row = vector * receive; row < (vector + 1) * receive; row++) {
      let [re, im] = [0, 0];
      for (let k = 0; k < transmit; k++, at += 2) {
        const point = points[labels[vector * transmit + k]];
        re += channel[at] * point[0] - channel[at + 1] * point[1];
        im += channel[at] * point[1] + channel[at + 1] * point[0];
      }
      received[2 * row] += re;
      received[2 * row + 1] += im;
    }
  }
  const bits = new Uint8Array(labels.length * bitsPerSymbol).map(
    (_, at) =>
      (labels[Math.floor(at / bitsPerSymbol)] >> (bitsPerSymbol - 1 - (at % bitsPerSymbol))) & 1,
  );
  return { ...options, channel, received, labels, bits };
}

export function sceneJob(plan: DetectorPlan, scene: Scene): Job<DetectorInput, DetectorOutput> {
  const { channel, received, channels } = scene;
  const noiseVariance = new Float32Array(channels).fill(scene.noiseVariance);
  return { plan, items: channels, inputs: { channel, received, noiseVariance } };
}

/**
 * A GPU's known-answer test for any detector. Its channels are well conditioned and its noise is
 * low, so that rounding cannot tip a decision. One vector of each channel is made and then repeated
 * with turns of the sign, which keeps a large plan's trial quick.
 */
export function detectorTrial(plan: DetectorPlan): Job<DetectorInput, DetectorOutput> {
  const { receive, transmit, bitsPerSymbol, vectors } = plan.settings;
  const channels = receive * transmit * vectors > 4096 ? 1 : 5;
  const noiseVariance = (0.02 * receive) / 2 ** bitsPerSymbol;
  const diagonal = 3 * Math.sqrt(transmit);
  const scene = makeScene({ receive, transmit, bitsPerSymbol, channels, noiseVariance, diagonal });
  const length = 2 * receive;
  const received = new Float32Array(channels * vectors * length).map((_, at) => {
    const vector = Math.floor(at / length);
    const value = scene.received[Math.floor(vector / vectors) * length + (at % length)];
    return vector % 3 === 1 ? -value : value;
  });
  return sceneJob(plan, { ...scene, received });
}
