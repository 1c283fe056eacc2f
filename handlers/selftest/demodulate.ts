/** Pulses off the sample grid, and for the receiver off its carrier too. The bits must come back. */

import { complexArray, elementsOf, type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { transmit } from "../../kernels/demodulate/scene.ts";
import { uniforms } from "../../kernels/random/seeded.ts";
import { Recorder, type Sample } from "./sample.ts";

const SYMBOLS = 1024;

/** Where the second half's signs change, which is the same for either polarity. */
function changes(values: ArrayLike<number>): Uint8Array {
  const isSet = (at: number): number => Number(values[SYMBOLS / 2 + at] < 0);
  return Uint8Array.from({ length: SYMBOLS / 2 - 32 }, (_, at) => isSet(at) ^ isSet(at + 1));
}

export async function demodulationSamples(): Promise<Sample[]> {
  const recorder = new Recorder(`${SYMBOLS} BPSK symbols`);
  const uniform = uniforms(1);
  const bits = Uint8Array.from({ length: SYMBOLS }, () => 2 * uniform());
  const sent = changes(Array.from(bits, (bit) => 1 - 2 * bit));
  const expectBits = (found: NdArray): void =>
    recorder.expect(ndArray(changes(elementsOf(found) as Float32Array)), sent);
  const pulses = { axes: 1, start: 0.2, rollOff: 0.5 };

  const real = transmit(bits, { ...pulses, samplesPerSymbol: 2, complex: false });
  expectBits(await recorder.call("frontend/recover-timing", {}, ndArray(real)));
  const turning = transmit(bits, {
    ...pulses,
    samplesPerSymbol: 5,
    complex: true,
    phase: (time) => 0.03 * time,
  });
  const rates = { sampleRate: 48_000, symbolRate: 9600, rollOff: 0.5 };
  expectBits(
    await recorder.call("frontend/demodulate", rates, complexArray(turning, [turning.length / 2])),
  );
  return recorder.samples;
}
