/** Seeded blocks through Rayleigh channels, for known-answer tests and benchmarks. */
import { makeScene, type Scene, type SceneOptions } from "../mimo/scene.ts";
import { complexNormals, uniforms } from "../random/seeded.ts";

export interface Weighted {
  readonly weights: ArrayLike<number>;
  readonly conjugates: boolean;
}

/** [P Q] of each channel [antennas, 2], with a row for each antenna and slot. */
export function linearForm(
  { weights, conjugates }: Weighted,
  symbols: number,
  channel: Float32Array,
): Float32Array {
  const form = new Float32Array(channel.length * symbols);
  for (let row = 0; row < channel.length / 2; row++) {
    const slot = row % 2;
    for (let j = 0; j < symbols; j++) {
      for (let antenna = 0; antenna < 2; antenna++) {
        const [h, w] = [2 * (row - slot + antenna), 2 * (8 * slot + 4 * antenna + j)];
        const im = channel[h] * weights[w + 1] + channel[h + 1] * weights[w];
        form[2 * (row * symbols + j)] += channel[h] * weights[w] - channel[h + 1] * weights[w + 1];
        form[2 * (row * symbols + j) + 1] += slot && conjugates ? -im : im;
      }
    }
  }
  return form;
}

/** `receive` counts a block's entries. `diagonal` is added to that of H. */
export function makeBlocks(code: Weighted, options: SceneOptions): Scene {
  const { receive, transmit, channels, diagonal = 0 } = options;
  const channel = complexNormals(channels * receive, 1, uniforms(-(options.seed ?? 1)));
  for (let item = 0; diagonal !== 0 && item < channels; item++) {
    channel[2 * item * receive] += diagonal;
    if (receive > 2) channel[2 * (item * receive + 3)] += diagonal / 2;
  }
  const scene = makeScene({ ...options, diagonal: 0 }, linearForm(code, transmit, channel));
  for (let at = 3; code.conjugates && at < scene.received.length; at += 4) scene.received[at] *= -1;
  return { ...scene, channel };
}
