/** From the parameters of `frontend/channelize` to its stages. */
import { hash } from "node:crypto";
import { LRUCache } from "lru-cache";
import { z } from "zod";
import { ALGORITHMS } from "../../kernels/channelize/plan.ts";
import { refuse } from "../errors.ts";
import type { Input, Settings } from "../operation.ts";
import { remembered } from "../prepared-cache.ts";
import { warnUnused } from "../unused.ts";
import { Channelizer } from "./channelizer.ts";
import { resampleParameters } from "./resample-options.ts";
import { arbitraryResampler, type Resampler } from "./resampler.ts";
import type { Layout } from "./stream.ts";
import { kaiserTaps, MAX_TAPS, readTaps, type Taps } from "./taps.ts";

export const MAX_CHANNELS = 8192;
const KAISER_BETA = 7;
/** As much of a value as a refusal of a state quotes. */
const QUOTED_CHARACTERS = 40;

export const channelizeParameters = {
  channels: z.int().min(1).max(MAX_CHANNELS).describe("How many channels the band is cut into."),
  decimation: z
    .int()
    .min(1)
    .optional()
    .describe(
      "Input samples for each output of a channel: at most channels, which is the default.",
    ),
  tapsPerPhase: z
    .int()
    .min(1)
    .max(MAX_TAPS)
    .default(16)
    .describe("The length of the default filter, in multiples of channels."),
  channelList: z
    .array(z.int())
    .min(1)
    .max(MAX_CHANNELS)
    .optional()
    .describe("The channels to return, in this order. -1 is the last. By default, all."),
  algorithm: z
    .enum(ALGORITHMS)
    .default("polyphase")
    .describe("polyphase shares one filter and an FFT. direct mixes and filters each channel."),
  sampleRate: resampleParameters.sampleRate,
  outputRate: resampleParameters.outputRate.describe(
    "The rate to resample each channel to, in the unit of `sampleRate`.",
  ),
  phases: resampleParameters.phases,
  mode: resampleParameters.mode,
};

type ChannelizeSettings = Settings<typeof channelizeParameters, Record<never, never>, never>;
type Parameters = ChannelizeSettings["parameters"];

export interface Stages {
  readonly channelizer: Channelizer;
  readonly resampler: Resampler | undefined;
  readonly layout: Layout;
}

/** Filters are designed when first used, and kept for the next chunks. */
const cache = new LRUCache<string, Stages>({ max: 16 });

/** Channel -1 is the last. */
function wantedChannels(list: readonly number[] | undefined, channels: number): number[] {
  const outside = list?.find((channel) => channel < -channels || channel >= channels);
  if (outside !== undefined) {
    const range = `${channels} channels go from 0 to ${channels - 1}, or back from -1`;
    refuse("channelList", `channelList has ${outside}, but ${range}.`);
  }
  const all = (): number[] => Array.from({ length: channels }, (_, channel) => channel);
  return list?.map((channel) => (channel + channels) % channels) ?? all();
}

function nameOf(wanted: readonly number[]): string {
  const text = wanted.join();
  if (text.length <= QUOTED_CHARACTERS) return text;
  return `${wanted.length} channels (${hash("sha256", text).slice(0, 16)})`;
}

function buildStages(parameters: Parameters, wanted: number[], given: Taps | undefined): Stages {
  const { channels, decimation = channels, tapsPerPhase, algorithm } = parameters;
  const { sampleRate = 0, outputRate, phases, mode } = parameters;
  const { values: taps, id } =
    given ?? kaiserTaps("tapsPerPhase", channels * tapsPerPhase, 0.5 / channels, KAISER_BETA);
  const channelizer = new Channelizer({ algorithm, channels, decimation, taps, wanted });
  const format = { kind: "channelize", version: 1 };
  const first = { channels, decimation, tapsPerPhase: taps.length / channels, taps: id };
  if (outputRate === undefined) {
    const layout = {
      ...format,
      parameters: { ...first, outputRate: "none" },
      stages: [channelizer],
    };
    return { channelizer, resampler: undefined, layout };
  }
  const resampler = arbitraryResampler({
    sampleRate: sampleRate / decimation,
    outputRate,
    phases,
    mode,
  });
  const second = {
    outputRate,
    sampleRate,
    mode,
    phases: resampler.parameters.phases,
    channelList: nameOf(wanted),
  };
  const stages = [channelizer, { history: resampler.history, rows: wanted.length, complex: true }];
  return {
    channelizer,
    resampler,
    layout: { ...format, parameters: { ...first, ...second }, stages },
  };
}

/** Checks the parameters. Gives the number of channels returned, and the stages for a caller's `taps`. */
export function chooseStages(settings: ChannelizeSettings): {
  rows: number;
  stagesFor(taps: Input | undefined): Stages;
} {
  const { parameters } = settings;
  const { channels, decimation = channels, sampleRate, outputRate } = parameters;
  if (decimation > channels) {
    const cause = `decimation is ${decimation}, above channels, which is ${channels}.`;
    refuse("decimation", `${cause} For a lower rate, set outputRate.`);
  }
  if (outputRate === undefined) {
    warnUnused(settings, ["sampleRate", "phases", "mode"], "a request without outputRate");
  } else if (sampleRate === undefined) {
    refuse("sampleRate", "sampleRate is missing. outputRate needs the rate of samples.");
  }
  const wanted = wantedChannels(parameters.channelList, channels);
  const key = JSON.stringify(parameters);
  return {
    rows: wanted.length,
    stagesFor(input) {
      const taps = input && readTaps(input, channels);
      return remembered(cache, key + taps?.id, () => buildStages(parameters, wanted, taps));
    },
  };
}
