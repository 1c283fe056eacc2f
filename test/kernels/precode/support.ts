/** Downlink scenes, and the precoding operations called in process. */
import { prepare } from "../../../handlers/invoke.ts";
import type { Operation } from "../../../handlers/operation.ts";
import { mimoPrecode } from "../../../handlers/precode/precode.ts";
import {
  complexArray,
  elementsOf,
  type NdArray,
  ndArray,
} from "../../../kernels/arrays/ndarray.ts";
import type { Submit } from "../../../kernels/job.ts";
import { complexNormals, uniforms } from "../../../kernels/random/seeded.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";

export interface Downlink {
  readonly users: number;
  readonly antennas: number;
  readonly channel: Float32Array;
  readonly symbols: Float32Array;
  readonly noiseVariance: number;
}

export type Settings = Record<string, unknown>;
export type Arrays = Record<string, Float32Array>;

export function downlink(users: number, antennas: number, channels = 3, vectors = 2): Downlink {
  const next = uniforms(users + antennas);
  const channel = complexNormals(channels * users * antennas, 1, next);
  const symbols = complexNormals(channels * vectors * users, 1, next);
  return { users, antennas, channel, symbols, noiseVariance: 0.1 };
}

export function inputsOf(scene: Downlink): Record<string, NdArray> {
  const { users, antennas, channel, symbols } = scene;
  const channels = channel.length / (2 * users * antennas);
  return {
    channel: complexArray(channel, [channels, users, antennas]),
    symbols: complexArray(symbols, [channels, symbols.length / (2 * channels * users), users]),
    noiseVariance: ndArray(Float32Array.of(scene.noiseVariance), []),
  };
}

export async function call(
  operation: Operation,
  settings: Settings,
  inputs: Record<string, NdArray>,
  submit: Submit = async (job) => runNow(job),
): Promise<Arrays> {
  const { outputs } = await (await prepare(operation, settings))(inputs, submit);
  const floatsOf = (array: NdArray) => Float32Array.from(elementsOf(array) as ArrayLike<number>);
  return Object.fromEntries(outputs.map(([name, array]) => [name, floatsOf(array as NdArray)]));
}

export const FLOATS = ["transmit", "precoder", "gain", "userGain"];

/** With every output that all linear algorithms have, unless the settings name others. */
export function precode(scene: Downlink, settings: Settings, submit?: Submit): Promise<Arrays> {
  return call(mimoPrecode, { outputs: [...FLOATS, "ok"], ...settings }, inputsOf(scene), submit);
}

/** Each matrix times each of its vectors, in float64. */
export function multiply(
  matrices: Float32Array,
  rows: number,
  columns: number,
  vectors: Float32Array,
): Float64Array {
  const count = vectors.length / (2 * columns);
  const each = count / (matrices.length / (2 * rows * columns));
  const products = new Float64Array(2 * count * rows);
  for (let vector = 0; vector < count; vector++) {
    let at = 2 * Math.floor(vector / each) * rows * columns;
    for (let to = 2 * vector * rows; to < 2 * (vector + 1) * rows; to += 2) {
      for (let k = 2 * vector * columns; k < 2 * (vector + 1) * columns; k += 2, at += 2) {
        products[to] += matrices[at] * vectors[k] - matrices[at + 1] * vectors[k + 1];
        products[to + 1] += matrices[at] * vectors[k + 1] + matrices[at + 1] * vectors[k];
      }
    }
  }
  return products;
}

/** Some columns of a complex matrix. */
export function columnsOf(
  matrix: Float32Array,
  columns: number,
  first: number,
  count: number,
): Float32Array {
  return matrix.filter(
    (_, at) => (at >> 1) % columns >= first && (at >> 1) % columns < first + count,
  );
}

export function energyOf(parts: ArrayLike<number>): number {
  return Array.from(parts).reduce((sum, part) => sum + part * part, 0);
}

export function distance(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  if (actual.length !== expected.length) return Number.NaN;
  return Math.sqrt(
    energyOf(Array.from(actual, (part, at) => part - expected[at])) / energyOf(expected),
  );
}
