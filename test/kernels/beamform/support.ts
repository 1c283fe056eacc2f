/** The operation called in process, and channels for it. */
import { hybridBeamform } from "../../../handlers/beamform/hybrid.ts";
import { prepare } from "../../../handlers/invoke.ts";
import {
  complexArray,
  elementsOf,
  type NdArray,
  ndArray,
  product,
} from "../../../kernels/arrays/ndarray.ts";
import { complexNormals, uniforms } from "../../../kernels/random/seeded.ts";
import { type InstructionSet, runNow } from "../../../kernels/runtime/addon.ts";

export type Options = Readonly<Record<string, unknown>>;

export const VARIANTS: readonly Options[] = [
  {},
  { nullspace: "randomized-svd" },
  { algorithm: "hb-bd" },
  { algorithm: "hb-mmse" },
  { algorithm: "hb-zf" },
];

export function normals(shape: readonly number[], seed = 100): Float32Array {
  return complexNormals(product(shape), 1, uniforms(seed));
}

export function gaussian(shape: readonly number[], seed?: number): NdArray {
  return complexArray(normals(shape, seed), shape);
}

/** Each output's numbers, with real and imaginary parts in turn. */
export async function beamform(
  options: Options,
  arrays: Record<string, NdArray>,
  noise: number,
  isa?: InstructionSet,
): Promise<Record<string, number[]>> {
  const all = ["precoder", "combiner", "rate", "sumRate", "rank", "ok"];
  const invoke = await prepare(hybridBeamform, { outputs: all, ...options });
  const noiseVariance = ndArray(Float32Array.of(noise), []);
  const { outputs } = await invoke({ ...arrays, noiseVariance }, async (job) => runNow(job, isa));
  return Object.fromEntries(
    outputs.map(([name, array]) => [name, Array.from(elementsOf(array as NdArray), Number)]),
  );
}

export function distance(a: readonly number[], b: readonly number[]): number {
  if (a.length !== b.length) return Infinity;
  return a.reduce((most, value, at) => Math.max(most, Math.abs(value - b[at])), 0);
}

/** Three clusters of three rays between half-wavelength linear arrays, for each user. */
export function clustered(blocks: number, users: number, rows: number, columns: number): NdArray {
  const next = uniforms(3);
  const entries = new Float32Array(2 * blocks * users * rows * columns);
  const spread = (5 * Math.PI) / 180 / Math.SQRT2;
  const ray = (centre: number): number =>
    Math.PI * Math.sin(centre + spread * Math.log(next() / next()));
  const [re, im] = [new Float64Array(columns), new Float64Array(columns)];
  for (let cluster = 0; cluster < 3 * blocks * users; cluster++) {
    const centres = [2 * Math.PI * next(), 2 * Math.PI * next()];
    for (let path = 0; path < 3; path++) {
      const [arrival, departure] = centres.map(ray);
      const [size, phase] = [Math.sqrt(-Math.log(next()) / 9), 2 * Math.PI * next()];
      for (let n = 0; n < columns; n++) {
        re[n] = size * Math.cos(phase - n * departure);
        im[n] = size * Math.sin(phase - n * departure);
      }
      for (let row = 0, at = 2 * Math.floor(cluster / 3) * rows * columns; row < rows; row++) {
        const [c, s] = [Math.cos(row * arrival), Math.sin(row * arrival)];
        for (let n = 0; n < columns; n++) {
          entries[at++] += c * re[n] - s * im[n];
          entries[at++] += c * im[n] + s * re[n];
        }
      }
    }
  }
  return complexArray(entries, [blocks, users, rows, columns]);
}
