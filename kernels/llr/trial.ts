/** Seeded frames with which a device proves itself on a decoding plan. */

import type { Job, Plan } from "../job.ts";
import { uniforms } from "../random/seeded.ts";

/** Each frame's noise, as a share of the most that its rate could bear: from easy to hopeless. */
const NOISE = [0.4, 0.7, 0.85, 1.6];
/** A longer frame repeats itself after this prime, which keeps the event loop's work small. */
const PERIOD = 4099;
const INT8_STEPS = 4;

/** Nearly normal values, without a logarithm: the sum of the four bytes of a uniform word. */
function normals(): () => number {
  const uniform = uniforms(1);
  return () => {
    const word = uniform() * 2 ** 32;
    return (
      ((word & 255) + ((word >>> 8) & 255) + ((word >>> 16) & 255) + (word >>> 24) - 510) / 147.8
    );
  };
}

function fill(frame: Float32Array | Int8Array, next: () => number): void {
  for (let i = 0; i < Math.min(frame.length, PERIOD); i++) frame[i] = next();
  for (let done = PERIOD; done < frame.length; done *= 2) frame.copyWithin(done, 0, done);
}

/** The all-zero word, which every code has, through white noise. */
export function trialJob(plan: Plan): Job {
  const { settings: s, inputs, outputs } = plan;
  const items = NOISE.length;
  const length = inputs.llr / (s.floatInput ? 4 : 1);
  const bufferLength = (inputs.harqIn ?? 0) / 4;
  const rate = Math.min((outputs.bits * (s.packed ? 8 : 1)) / length, 1);
  const llr = s.floatInput ? new Float32Array(items * length) : new Int8Array(items * length);
  const harqIn = new Float32Array(items * bufferLength);
  const normal = normals();
  NOISE.forEach((share, item) => {
    const sigma = share / Math.sqrt(2 ** (2 * rate) - 1);
    const real = (): number => (2 * (1 + sigma * normal())) / sigma ** 2;
    const integer = (): number => Math.max(-127, Math.min(127, Math.round(INT8_STEPS * real())));
    const next = s.floatInput ? real : integer;
    fill(llr.subarray(item * length, (item + 1) * length), () => (s.negate ? -next() : next()));
    // Weak, and only in part of the buffer, so that the hopeless frame stays so.
    const earlier = harqIn.subarray(item * bufferLength).subarray(0, Math.floor(bufferLength / 4));
    fill(earlier, () => next() / 4);
  });
  return { plan, items, inputs: { llr, ...(bufferLength > 0 && { harqIn }) } };
}
