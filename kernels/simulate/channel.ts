/** The channels that a simulation sends frames through, and the levels of their noise. */

import { bytesOf } from "../arrays/ndarray.ts";
import { packedLength } from "../job.ts";

export const NOISES = ["normal", "flips", "poisson"] as const;
export type Noise = (typeof NOISES)[number];

/**
 * - `bits`: packed bits in and out. Its noise is `flips`.
 * - `llr`: packed bits in, and a float32 LLR for each out. Under `poisson` a bit is 2-PPM.
 * - `slots`: int32 PPM symbols in. For each slot, a uint8 count under `poisson`, and a float32
 *   log-likelihood under `normal`.
 */
export const FORMS = ["bits", "llr", "slots"] as const;
export type Form = (typeof FORMS)[number];

export interface Channel {
  readonly noise: Noise;
  readonly form: Form;
  /** The bits or symbols of a frame. */
  readonly length: number;
  /** The slots of a symbol; 1 for bits. */
  readonly slots: number;
}

/** A count is a byte, which holds this mean and 11 deviations more. */
export const MOST_PHOTONS = 128;
const MOST_COUNT = 255;
/** Keeps the LLRs of a channel without noise finite. */
const LEAST_RATE = 1e-9;

export function sentBytes({ form, length }: Channel): number {
  return form === "slots" ? 4 * length : packedLength(length);
}

export function levelBytes({ noise }: Channel): number {
  return noise === "poisson" ? 8 + 8 * MOST_COUNT : 8;
}

export function receivedBytes({ noise, form, length, slots }: Channel): number {
  if (form === "bits") return packedLength(length);
  return length * slots * (form === "slots" && noise === "poisson" ? 1 : 4);
}

/** `esN0` is that of one bit or symbol, and linear. */
export function normalLevel(form: Form, esN0: number): Uint8Array {
  const signal = (form === "slots" ? 2 : 4) * esN0;
  return bytesOf(Float32Array.of(signal, Math.sqrt(form === "slots" ? signal : 2 * signal)));
}

export function flipLevel(probability: number): Uint8Array {
  const llr = Math.log((1 - probability) / Math.max(probability, LEAST_RATE));
  const spacing = Math.min(Math.LN2 / Math.abs(Math.log1p(-probability)), 1e30);
  return bytesOf(Float32Array.of(llr, spacing));
}

/** The chance of each count. */
function poissonLaw(mean: number): number[] {
  const law = [Math.exp(-mean)];
  for (let count = 1; count < MOST_COUNT; count++) law.push((law[count - 1] * mean) / count);
  return law;
}

export function poissonLevel(signal: number, noise: number): Uint8Array {
  const limits = [noise, noise + signal].flatMap((mean) => {
    let below = 0;
    return poissonLaw(mean).map((chance) => {
      below += chance;
      return Math.round(below * 2 ** 31) - 1;
    });
  });
  const level = Int32Array.of(0, 0, ...limits);
  new Float32Array(level.buffer)[0] = Math.log1p(signal / Math.max(noise, LEAST_RATE));
  return bytesOf(level);
}

/** How often a hard decision on BPSK is wrong: Q(sqrt(2 esN0)), by Craig's integral. */
export function normalFlipRate(esN0: number): number {
  const steps = 4096;
  let sum = 0;
  for (let step = 0.5; step < steps; step++) {
    sum += Math.exp(-esN0 / Math.sin((step * Math.PI) / 2 / steps) ** 2);
  }
  return sum / 2 / steps;
}

/** How often the empty slot of 2-PPM has the larger count, a tie going either way. */
export function poissonFlipRate(signal: number, noise: number): number {
  const pulsed = poissonLaw(noise + signal);
  let [rate, below] = [0, 0];
  for (const [count, chance] of poissonLaw(noise).entries()) {
    rate += chance * (below + pulsed[count] / 2);
    below += pulsed[count];
  }
  return rate;
}
