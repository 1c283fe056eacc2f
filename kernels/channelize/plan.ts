/** The channelizer's jobs. An item is a window of one stream, and gives some outputs of each channel. */
import { digest } from "../arrays/digest.ts";
import { definePlan, type Plan } from "../job.ts";

export const ALGORITHMS = ["polyphase", "direct"] as const;

export interface Design {
  readonly algorithm: (typeof ALGORITHMS)[number];
  readonly channels: number;
  readonly decimation: number;
  readonly taps: Float32Array;
  /** The channel of each row of the output, from 0 to `channels` - 1. */
  readonly wanted: readonly number[];
}

export interface Bank extends Omit<Design, "taps"> {
  /** The number of taps, once padded to a multiple of `channels`. */
  readonly length: number;
  /** The power of two that the table's taps were divided by. */
  readonly gain: number;
  readonly tables: { id: string; arrays: { taps: Float32Array; wanted: Int32Array } };
}

/** `phase` is an int32: the place in the stream of the window's first sample, modulo `channels`. */
export type ChannelizerPlan = Plan<"samples" | "phase", "channels">;

/** What the transform's partial sums can exceed its results by, with room to spare. */
const HEADROOM = 256;
/** A multiple of every channel count that has no prime factor above 7. */
const SMOOTH = 210n ** 14n;

/** The taps are scaled so that no sum overflows, however loud the samples are. */
export function prepareBank({ taps, ...design }: Design): Bank {
  const length = design.channels * Math.ceil(taps.length / design.channels);
  let total = 0;
  for (let n = 0; n < taps.length; n++) total += Math.abs(taps[n]);
  const gain = 2 ** Math.min(Math.max(Math.ceil(Math.log2(total * HEADROOM)), 0), 127);
  const arrays = { taps: new Float32Array(length), wanted: Int32Array.from(design.wanted) };
  for (let n = 0; n < taps.length; n++) arrays.taps[length - 1 - n] = taps[n] / gain;
  return {
    ...design,
    length,
    gain,
    tables: { id: digest("channelize", arrays.taps, arrays.wanted), arrays },
  };
}

/** How many samples this many outputs read. */
export function windowOf({ decimation, length }: Bank, outputs: number): number {
  return (outputs - 1) * decimation + length;
}

/** In nanoseconds, for one output of every wanted channel. */
export function costOfOutput({ algorithm, channels, decimation, length, wanted }: Bank): number {
  if (algorithm === "direct") return wanted.length * (10 + decimation + 0.2 * length);
  // A size with a large prime factor takes several times as long.
  const smooth = SMOOTH % BigInt(channels) === 0n;
  return 4 + 0.1 * length + channels * (1 + (smooth ? 0.15 : 1) * Math.log2(channels));
}

/** An item's `outputs` are part of rows of `pitch` samples, one row for each wanted channel. */
export function channelizerPlan(
  bank: Bank,
  real: boolean,
  outputs: number,
  pitch = outputs,
): ChannelizerPlan {
  const { channels, decimation, length, gain, tables } = bank;
  return definePlan({
    kernel: `channelize/${bank.algorithm}`,
    settings: { channels, decimation, length, gain, outputs, pitch, real },
    tables,
    inputs: { samples: (real ? 4 : 8) * windowOf(bank, outputs), phase: 4 },
    outputs: { channels: 8 * bank.wanted.length * outputs },
    pitches:
      pitch === outputs ? undefined : { channels: { rows: bank.wanted.length, bytes: 8 * pitch } },
    // The polyphase form computes whole vectors of outputs, and the direct one mixes the overlap too.
    cost: (outputs + (bank.algorithm === "direct" ? 2 : 16)) * costOfOutput(bank),
    tolerances: { channels: 1e-4 },
  });
}
