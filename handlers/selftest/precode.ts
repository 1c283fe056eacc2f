/** Symbols through a linear precoder and its channel, after which each user must have its own. */
import { complexArray, elementsOf, type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { complexNormals, uniforms } from "../../kernels/random/seeded.ts";
import { Recorder, type Sample } from "./sample.ts";

const [CHANNELS, USERS, ANTENNAS] = [3, 4, 48];

const next = uniforms(1);
const h = complexNormals(CHANNELS * USERS * ANTENNAS, 1, next);
const s = new Float32Array(2 * CHANNELS * USERS).map(() => (next() < 0.5 ? 1 : -1));
const channel = complexArray(h, [CHANNELS, USERS, ANTENNAS]);
const symbols = complexArray(s, [CHANNELS, USERS]);
const noiseVariance = ndArray(Float32Array.of(0.01), []);

/** The signs of H x must be those of the symbols. */
function checked(recorder: Recorder, transmit: NdArray): Sample[] {
  const x = elementsOf(transmit) as ArrayLike<number>;
  const heard = new Float32Array(s.length);
  for (let entry = 0; entry < h.length / 2; entry++) {
    const row = Math.floor(entry / ANTENNAS);
    const at = 2 * (Math.floor(row / USERS) * ANTENNAS + (entry % ANTENNAS));
    heard[2 * row] += h[2 * entry] * x[at] - h[2 * entry + 1] * x[at + 1];
    heard[2 * row + 1] += h[2 * entry] * x[at + 1] + h[2 * entry + 1] * x[at];
  }
  const signsOf = (parts: Float32Array): Uint8Array =>
    Uint8Array.from(parts, (part) => Number(part < 0));
  recorder.expect(ndArray(signsOf(heard)), signsOf(s));
  return recorder.samples;
}

async function inOneRequest(): Promise<Sample[]> {
  const recorder = new Recorder(`${USERS}×${ANTENNAS}, fd-wf`);
  const settings = { algorithm: "fd-wf", clusters: 2 };
  return checked(
    recorder,
    await recorder.call("mimo/precode", settings, { channel, symbols, noiseVariance }),
  );
}

async function inStages(): Promise<Sample[]> {
  const recorder = new Recorder(`${USERS}×${ANTENNAS}, the stages of pd-wf`);
  const own = await recorder.call("mimo/precode/gram", {}, channel);
  const gram = { ...own, shape: [CHANNELS, 1, USERS, USERS] };
  const whitened = await recorder.call("mimo/precode/whiten", {}, { gram, symbols, noiseVariance });
  return checked(recorder, await recorder.call("mimo/precode/spread", {}, { channel, whitened }));
}

export async function precodeSamples(): Promise<Sample[]> {
  return (await Promise.all([inOneRequest(), inStages()])).flat();
}
