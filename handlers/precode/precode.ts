import { z } from "zod";
import { okOutput } from "../decoder-fields.ts";
import { refuse } from "../errors.ts";
import { NO_NOISE, runShared } from "../mimo/sharing.ts";
import { defineOperation, type OutputSpec } from "../operation.ts";
import { warnUnused } from "../unused.ts";
import { oneOf } from "../wording.ts";
import type { Algorithm, Situation } from "./algorithm.ts";
import { LINEAR, LINEAR_LIMITS, linearParameters } from "./linear.ts";
import {
  NONLINEAR,
  NONLINEAR_LIMITS,
  NONLINEAR_OUTPUTS,
  nonlinearParameters,
} from "./nonlinear.ts";
import {
  channel,
  checkOnePerChannel,
  checkSizes,
  noiseVariance,
  power,
  SIZE_LIMITS,
  symbolEnergy,
  userGain,
} from "./parameters.ts";

const ALGORITHMS = { ...LINEAR, ...NONLINEAR } as Record<string, Algorithm>;
const NAMES = Object.keys(ALGORITHMS);
const OPTIONS = { symbolEnergy, ...linearParameters, ...nonlinearParameters };

const OUTPUTS: Record<string, OutputSpec> = {
  transmit: {
    dtype: "complex64",
    shape: ["...", "antennas"],
    byDefault: { input: "symbols", came: true },
    description: "The vectors x. A default output if symbols came.",
  },
  precoder: {
    dtype: "complex64",
    shape: ["...", "antennas", "users"],
    batchOf: "channel",
    byDefault: { input: "symbols", came: false },
    description: "For each channel, the P of x = P s. A default output if no symbols came.",
  },
  gain: {
    dtype: "float32",
    shape: ["..."],
    description:
      "What a user multiplies its sample by. A linear algorithm has one for each channel, and any " +
      "other one for each vector.",
  },
  ok: okOutput("the channel was not singular and any search finished. Shaped as gain."),
  userGain,
  whitened: {
    dtype: "complex64",
    shape: ["...", "users"],
    optional: true,
    description: "The vectors z of x = H^H z, which are all that a cluster needs from the centre.",
  },
  ...NONLINEAR_OUTPUTS,
};

function checkOffered({ algorithm, wanted, hasSymbols }: Situation): void {
  const { isLinear, offers } = ALGORITHMS[algorithm];
  const ofVectors = wanted.find((name) => name !== "gain" && !OUTPUTS[name].batchOf);
  if (!hasSymbols && (!isLinear || ofVectors)) {
    const user = isLinear ? `the output ${ofVectors}` : algorithm;
    refuse("symbols", `symbols is missing, and ${user} needs it: [..., users].`);
  }
  for (const output of wanted) {
    if (output === "transmit" || output === "gain" || offers.includes(output)) continue;
    const others = NAMES.filter((name) => ALGORITHMS[name].offers.includes(output));
    refuse("outputs", `outputs names ${output}, which ${algorithm} lacks. Use ${oneOf(others)}.`);
  }
}

export const mimoPrecode = defineOperation({
  path: "mimo/precode",
  summary: "Precode symbols for the users of a MIMO downlink",
  description:
    "Finds what the antennas send, x, so that each user of y = H x + n gets its own symbol as " +
    "`gain` times its sample. The leading axes of `symbols` begin with those of `channel`, and any " +
    "further ones are vectors that share a channel and its factorisation. A singular channel is a " +
    "result: `ok` is false and the outputs are finite.",
  parameters: {
    algorithm: z
      .enum(NAMES)
      .default("wf")
      .describe(
        "wf is the Wiener filter, zf zero forcing and mrt the matched filter. pd-wf, fd-wf and " +
          "admm-wf split the antennas into clusters. The others are not linear, and need symbols.",
      ),
    power,
    ...OPTIONS,
  },
  limits: { ...SIZE_LIMITS, ...LINEAR_LIMITS, ...NONLINEAR_LIMITS },
  inputs: {
    channel,
    symbols: {
      kind: "complex",
      shape: ["...", "users"],
      optional: true,
      description: "The vectors s. Without them a linear algorithm gives its matrix.",
    },
    noiseVariance,
  },
  outputs: OUTPUTS,
  example: {
    request: {
      channel: {
        re: [
          [1, 0, 0, 1],
          [0, 1, 1, 0],
        ],
        im: [
          [0, 1, 0, 0],
          [0, 0, 0, -1],
        ],
      },
      symbols: { re: [1, 0], im: [0, -1] },
      noiseVariance: 0.5,
    },
    reply: { ok: true },
  },
  configure(settings) {
    const { parameters } = settings;
    const algorithm = ALGORITHMS[parameters.algorithm];
    const given = (name: string): boolean => settings.given(name as keyof typeof OPTIONS);
    const unused = Object.keys(OPTIONS).filter((name) => !algorithm.options.includes(name));
    warnUnused({ given, warn: settings.warn }, unused, parameters.algorithm);
    const batchOf: Record<string, string> = algorithm.isLinear
      ? { gain: "channel", ok: "channel" }
      : {};
    const perChannel = Object.keys(OUTPUTS).filter(
      (name) => batchOf[name] ?? OUTPUTS[name].batchOf,
    );

    return {
      sizes: {},
      batchOf,
      async run({
        inputs: { channel, symbols, noiseVariance },
        items,
        sizes,
        submit,
        wants,
        warn,
      }) {
        checkSizes("channel", sizes);
        const situation: Situation = {
          algorithm: parameters.algorithm,
          users: sizes.users,
          antennas: sizes.antennas,
          power: parameters.power,
          symbolEnergy: parameters.symbolEnergy,
          hasSymbols: !!symbols,
          hasNoise: !!noiseVariance,
          wanted: Object.keys(OUTPUTS).filter((name) => name !== "ok" && wants(name)),
          given,
          warn,
        };
        checkOffered(situation);
        const perItem = perChannel.filter((name) => name === "ok" || wants(name));
        if (perItem.length > 0) checkOnePerChannel(items, channel, noiseVariance);
        const work = algorithm.work(parameters, situation);
        const shared = {
          channel,
          noiseVariance: noiseVariance ?? { data: NO_NOISE, repeat: items },
        };
        const own = symbols ? { symbols: symbols.data } : {};
        const outputs = await runShared(work, items, own, shared, submit, perItem);
        return { outputs: { ...outputs, ...work.scalars } };
      },
    };
  },
});
