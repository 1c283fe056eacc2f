/** From the parameters of `frontend/resample` to the resampler that they mean. */

import { LRUCache } from "lru-cache";
import { z } from "zod";
import { type Interpolation, MODES } from "../../kernels/resample/plan.ts";
import type { Ratio } from "../../kernels/resample/ratio.ts";
import { refuse, refuseBoth } from "../errors.ts";
import type { Input, Settings } from "../operation.ts";
import { remembered } from "../prepared-cache.ts";
import { warnUnused } from "../unused.ts";
import { rate } from "./parameters.ts";
import {
  arbitraryResampler,
  interpolationOf,
  MAX_PHASES,
  Resampler,
  rationalResampler,
} from "./resampler.ts";
import { MAX_TAPS, readTaps, type Taps } from "./taps.ts";

const factor = z.int().min(1).max(MAX_PHASES).optional();

export const resampleParameters = {
  up: factor.describe("Rational resampling: interpolate by this. By default 1."),
  down: factor.describe("Rational resampling: then keep one sample in this many. By default 1."),
  sampleRate: rate
    .optional()
    .describe("The rate of `samples`, in any unit. A WAV or SigMF file has its own."),
  outputRate: rate
    .optional()
    .describe(
      "In place of `up` and `down`: the rate wanted, in the same unit. Neither rate need be whole.",
    ),
  stage: z
    .enum(["polyphase", "dft", "none"])
    .default("polyphase")
    .describe(
      "With `outputRate`, how the signal is first interpolated by `phases`: by a filter; by " +
        "padding the spectrum of each row, taken as periodic, which makes no stream; or not at all.",
    ),
  mode: z
    .enum(MODES)
    .default("linear")
    .describe("With `outputRate`, how an output between two interpolated samples is read."),
  phases: factor.describe(
    "With `outputRate`, the factor of interpolation. By default 16, or fewer if the rate falls by more than 2.",
  ),
  tapsPerPhase: z
    .int()
    .min(1)
    .max(MAX_TAPS)
    .optional()
    .describe(
      "The default filter's length in input samples. By default 32 for each factor of 2 or less by which the rate falls: 32 ceil(down / (2 up)).",
    ),
};

type ResampleSettings = Settings<typeof resampleParameters, Record<never, never>, never>;

export interface Choice {
  readonly ratio: Ratio;
  /** The change of rate, as a state's parameters name it. */
  readonly rates: string;
  /** A stream's stage for the caller's `taps`, or how the DFT interpolates. */
  readonly method: ((taps: Input | undefined) => Resampler) | Interpolation;
}

const NO_FILTER: Taps = { values: Float32Array.of(1), id: "none" };

/** Filters are designed when first used, and kept for the next chunks. */
const resamplers = new LRUCache<string, Resampler>({ max: 32 });

function cached(
  options: object,
  phases: number,
  make: (taps?: Taps) => Resampler,
): Choice["method"] {
  const key = JSON.stringify(options);
  return (input) => {
    const taps = input && readTaps(input, phases);
    return remembered(resamplers, key + taps?.id, () => make(taps));
  };
}

function chooseRational(settings: ResampleSettings): Choice {
  const { up = 1, down = 1, tapsPerPhase } = settings.parameters;
  warnUnused(settings, ["sampleRate", "stage", "mode", "phases"], "resampling by up and down");
  const options = { up, down, tapsPerPhase };
  const method = cached(options, up, (taps) => rationalResampler({ ...options, taps }));
  return { ratio: { up, down }, rates: `up ${up}, down ${down}`, method };
}

export function chooseResampler(settings: ResampleSettings): Choice {
  const { up, down, sampleRate, outputRate, stage, mode, phases, tapsPerPhase } =
    settings.parameters;
  if (up || down) {
    if (outputRate) refuseBoth("outputRate", up ? "up" : "down");
    return chooseRational(settings);
  }
  if (!outputRate)
    refuse("outputRate", "outputRate is missing. Send it with sampleRate, or send up and down.");
  if (!sampleRate)
    refuse("sampleRate", "sampleRate is missing. outputRate needs the rate of samples.");
  const rates = `${sampleRate} to ${outputRate}`;
  const options = { sampleRate, outputRate, mode, phases, tapsPerPhase };
  const ratio = interpolationOf(options);
  if (stage === "polyphase") {
    const method = cached(options, ratio.phases, (taps) =>
      arbitraryResampler({ ...options, taps }),
    );
    return { ratio, rates, method };
  }

  if (mode === "derivative") {
    refuse("mode", `mode is derivative, which needs a filter, but stage is ${stage}. Use linear.`);
  }
  warnUnused(
    settings,
    stage === "none" ? ["phases", "tapsPerPhase"] : ["tapsPerPhase"],
    `stage = ${stage}`,
  );
  if (ratio.down > ratio.up) {
    settings.warn(
      `stage = ${stage} does not filter, so anything above half of outputRate aliases.`,
    );
  }
  if (stage === "dft") return { ratio, rates, method: { ...ratio, phases: phases ?? 16 } };
  const unfiltered = new Resampler({ ...ratio, phases: 1 }, NO_FILTER);
  return { ratio, rates, method: () => unfiltered };
}
