/** The channelizer and the resamplers, on one stream of complex samples. */
import { complexArray, type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { kaiser } from "../../kernels/resample/filters.ts";
import { Random } from "../../test/support/channel.ts";
import { compiled, gnuRadio, liquid } from "../peers/libraries.ts";
import { scipy } from "../peers/python.ts";
import type { Case, Check, Inputs, Peer, Work } from "./case.ts";
import { bytesIn, difference, floatsOf, relativeError } from "./checks.ts";
import { leading } from "./run.ts";

/** A lone request is a short chunk. */
export function streamOf(
  samples: NdArray,
  others: Inputs = {},
): Pick<Work, "inputs" | "items" | "lone"> {
  const lone = { inputs: { samples: leading(samples, 4096), ...others } };
  return { inputs: { samples, ...others }, items: 1, lone };
}

/** A peer's channels differ from ours by a constant phase. */
function magnitudes(parts: Float32Array): number[] {
  return Array.from({ length: parts.length / 2 }, (_, m) =>
    Math.hypot(parts[2 * m], parts[2 * m + 1]),
  );
}

const SECOND_CHANNEL: Check = {
  measure: "difference",
  theirs(output, ours) {
    const row = 2 * (ours.samples as NdArray).shape[1];
    const channel = floatsOf(bytesIn(ours, "samples")).subarray(row, 2 * row);
    return relativeError(magnitudes(floatsOf(output)), magnitudes(channel));
  },
};

function channelizeCase(
  name: string,
  algorithm: string,
  channels: number,
  tapsPerPhase: number,
): Case {
  return {
    name,
    path: "frontend/channelize",
    title: `${algorithm}, ${channels} channels × ${tapsPerPhase} taps`,
    unit: "sample",
    async make() {
      const units = 614_400;
      const samples = new Random(1).normals(2 * units);
      const files = { samples, taps: kaiser(channels * tapsPerPhase, 0.5 / channels, 7) };
      return {
        settings: { algorithm, channels, tapsPerPhase },
        ...streamOf(complexArray(samples)),
        units,
        check: SECOND_CHANNEL,
        peers: [
          gnuRadio("filter", "gnuradio_channelizer.cpp"),
          liquid("liquid_channelizer.cpp"),
        ].map((program) => compiled(program, [channels], files)),
      };
    },
  };
}

const LENGTH = 128_000;
/** In turns a sample. */
const TONE = 0.123;
const RESAMPLERS = [
  gnuRadio("filter", "resamplers.cpp", "-lvolk"),
  liquid("resamplers.cpp", "-DLIQUID"),
];

const rationalTaps = (up: number, down: number): Float32Array =>
  kaiser(32 * up, 0.5 / Math.max(up, down), 7, up);

/** All have 32 taps a phase. */
function resamplers(up: number, down: number, samples: Float32Array, ways: string[]): Peer[] {
  const arbitrary = kaiser(16 * 32, Math.min(1, up / down) / 32, 11, 16);
  const files = { samples, rational: rationalTaps(up, down), arbitrary };
  return [
    ...RESAMPLERS.map((program) => compiled(program, [up, down, ...ways], files)),
    scipy("polyphase", { up, down }, files),
  ];
}

/** What is left of the middle of a resampled tone once the best such tone is taken away. */
function distortion(parts: Float32Array, turns: number): number {
  const [from, to] = [0.25, 0.75].map((share) => Math.floor((share * parts.length) / 2));
  const turned: number[] = [];
  for (let m = from; m < to; m++) {
    const [cos, sin] = [Math.cos(2 * Math.PI * turns * m), Math.sin(2 * Math.PI * turns * m)];
    turned.push(
      parts[2 * m] * cos + parts[2 * m + 1] * sin,
      parts[2 * m + 1] * cos - parts[2 * m] * sin,
    );
  }
  const gain = [0, 0];
  for (const [at, part] of turned.entries()) gain[at % 2] += part / (to - from);
  return relativeError(
    turned,
    turned.map((_, at) => gain[at % 2]),
  );
}

/** Each side has its own filter, so each is judged by what it does to a tone. */
function toneCase(name: string, stage: string, peers: (samples: Float32Array) => Peer[]): Case {
  return {
    name,
    path: "frontend/resample",
    title: `${stage}, 5 to 7.68 MHz`,
    unit: "sample",
    async make() {
      const samples = new Float32Array(2 * LENGTH).map((_, at) =>
        Math.cos(2 * Math.PI * (TONE * (at >> 1) - (at % 2) / 4)),
      );
      const theirs = (output: Uint8Array): number =>
        distortion(floatsOf(output), (TONE * 125) / 192);
      return {
        settings: { stage, sampleRate: 5e6, outputRate: 7.68e6 },
        ...streamOf(complexArray(samples)),
        units: LENGTH,
        check: {
          measure: "distortion",
          ours: (outputs) => theirs(bytesIn(outputs, "samples")),
          theirs,
        },
        peers: peers(samples),
      };
    },
  };
}

const rational: Case = {
  name: "resample-rational",
  path: "frontend/resample",
  title: "3/5, 96 taps",
  unit: "sample",
  async make() {
    const samples = new Random(1).normals(2 * LENGTH);
    return {
      settings: { up: 3, down: 5 },
      ...streamOf(complexArray(samples), { taps: ndArray(rationalTaps(3, 5)) }),
      units: LENGTH,
      check: difference("samples"),
      peers: resamplers(3, 5, samples, ["rational"]),
    };
  },
};

export const FILTER_CASES: readonly Case[] = [
  channelizeCase("channelize-12", "polyphase", 12, 16),
  channelizeCase("channelize-128", "polyphase", 128, 32),
  channelizeCase("channelize-direct", "direct", 12, 16),
  rational,
  toneCase("resample-rates", "polyphase", (samples) =>
    resamplers(192, 125, samples, ["rational", "arbitrary"]),
  ),
  toneCase("resample-dft", "dft", (samples) => [
    scipy("fourier", { up: 192, down: 125 }, { samples }),
  ]),
];
