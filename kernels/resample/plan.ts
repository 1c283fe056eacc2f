/** The jobs of the resamplers. Output m of a stream lies at input sample m · down / up. */
import { definePlan, type Plan } from "../job.ts";
import type { Ratio } from "./ratio.ts";

/** How an output is read from the signal interpolated by `phases`. */
export const MODES = ["linear", "nearest", "derivative"] as const;
export type Mode = (typeof MODES)[number];

/** One item: how many samples go in and come out. */
export interface Stretch {
  readonly complex: boolean;
  readonly length: number;
  readonly outputs: number;
}

export interface Interpolation extends Ratio {
  readonly phases: number;
  /** `exact` is for outputs that all fall on a phase. */
  readonly mode: Mode | "exact";
}

/** A filter laid out for the kernels. */
export interface Bank extends Interpolation {
  readonly id: string;
  readonly tapsPerPhase: number;
  /** The samples that an output reads, of which the first `tapsPerPhase` end at its own. */
  readonly width: number;
  /** [width][phases + 1], oldest sample first. The last phase is the first, one sample later. */
  readonly weights: Float32Array;
  /** The weights are divided by this power of two, so that no sum of finite samples overflows. */
  readonly gain: number;
}

export type PolyphasePlan = Plan<"history" | "samples" | "start", "resampled">;

export const bytesPerSample = (complex: boolean): number => (complex ? 8 : 4);

/** `id` names the taps, which fill whole phases. */
export function bankOf(interpolation: Interpolation, taps: Float32Array, id: string): Bank {
  const { phases, mode } = interpolation;
  const tapsPerPhase = taps.length / phases;
  // The derivative's filter is as long as the filter, so it lacks only the next sample's term.
  const width = tapsPerPhase + (mode === "linear" || mode === "nearest" ? 1 : 0);
  const sums = new Float64Array(phases);
  for (let n = 0; n < taps.length; n++) sums[n % phases] += Math.abs(taps[n]);
  const gain = 2 ** Math.ceil(Math.log2(Math.max(1.01 * Math.max(...sums), 1)));
  const weights = new Float32Array(width * (phases + 1));
  for (let j = 0; j < width; j++) {
    for (let phase = 0; phase <= phases; phase++) {
      const n = (tapsPerPhase - 1 - j) * phases + phase;
      if (n >= 0 && n < taps.length) weights[j * (phases + 1) + phase] = taps[n] / gain;
    }
  }
  return {
    ...interpolation,
    id: `resample ${id} ${phases} ${width}`,
    tapsPerPhase,
    width,
    weights,
    gain,
  };
}

/** The input sample at or before an output. */
export function sampleOf({ up, down }: Ratio, output: bigint): number {
  return Number((output * BigInt(down)) / BigInt(up));
}

/** How many outputs a stream has given after `samples` inputs. */
export function outputsAfter({ up, down, phases, mode }: Interpolation, samples: number): bigint {
  if (samples === 0) return 0n;
  // An output between two phases waits for the later one.
  const end = BigInt(samples) * BigInt(phases) - (mode === "exact" ? 0n : 1n);
  const step = BigInt(down) * BigInt(phases);
  return (end * BigInt(up) + step - 1n) / step;
}

/** The `start` port of an item whose first output is `output`, and whose first sample is `from`. */
export function startOf(ratio: Ratio, output: bigint, from: number): BigInt64Array {
  const [up, down] = [BigInt(ratio.up), BigInt(ratio.down)];
  return BigInt64Array.of((output * down) / up - BigInt(from), (output * down) % up, output % up);
}

function settingsOf({ up, down, phases, mode }: Interpolation, stretch: Stretch) {
  return { up, down, phases, blends: mode === "linear" || mode === "derivative", ...stretch };
}

/** `history` is the `tapsPerPhase` samples before `samples`. All others count as 0. */
export function polyphasePlan(bank: Bank, stretch: Stretch): PolyphasePlan {
  const { id, tapsPerPhase, width, weights, gain } = bank;
  const bytes = bytesPerSample(stretch.complex);
  // A short period has its weights in a table.
  const outputNs = bank.up <= 256 ? 1 + width / 12 : 4 + width / 3;
  return definePlan({
    kernel: "resample/polyphase",
    settings: { ...settingsOf(bank, stretch), tapsPerPhase, width, gain },
    tables: { id, arrays: { weights } },
    inputs: { history: tapsPerPhase * bytes, samples: stretch.length * bytes, start: 24 },
    outputs: { resampled: stretch.outputs * bytes },
    cost: 200 + (bytes / 8) * (stretch.length / 2 + stretch.outputs * outputNs),
    tolerances: { resampled: 1e-4 },
  });
}

/** An item is one period of a periodic signal. */
export function dftPlan(
  interpolation: Interpolation,
  stretch: Stretch,
): Plan<"samples", "resampled"> {
  const { complex, length, outputs } = stretch;
  return definePlan({
    kernel: "resample/dft",
    settings: settingsOf(interpolation, stretch),
    inputs: { samples: length * bytesPerSample(complex) },
    outputs: { resampled: outputs * bytesPerSample(complex) },
    cost: 1000 + 12 * length + 3 * outputs,
    tolerances: { resampled: 1e-4 },
  });
}
