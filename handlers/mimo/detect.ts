import { z } from "zod";
import {
  type DetectorInput,
  type DetectorOutput,
  detectorPlan,
  MOST_RECEIVE,
  MOST_TRANSMIT,
  OPTIONAL_OUTPUTS,
  type OptionalOutput,
} from "../../kernels/mimo/plan.ts";
import { BITS_PER_SYMBOL } from "../../kernels/modem/constellation.ts";
import { noiseVarianceInput, okOutput } from "../decoder-fields.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import { modulation } from "../modem/parameters.ts";
import { defineOperation } from "../operation.ts";
import { warnUnused } from "../unused.ts";
import { oneOf } from "../wording.ts";
import { requireNoise, requireStreams, type Situation } from "./algorithm.ts";
import { ALGORITHM_LIMITS, ALGORITHMS, algorithmParameters } from "./algorithms.ts";
import { NO_NOISE, runShared, type SharedWork } from "./sharing.ts";

const NAMES = Object.keys(ALGORITHMS);
const OPTION_NAMES = Object.keys(algorithmParameters) as (keyof typeof algorithmParameters)[];
const OF_DECISIONS: readonly OptionalOutput[] = ["bits", "symbols", "metric"];
const PER_CHANNEL = ["cholesky", "gramInverse"] as const;

function checkOffered(algorithm: string, wanted: readonly OptionalOutput[]): void {
  for (const output of wanted) {
    if (OF_DECISIONS.includes(output) || ALGORITHMS[algorithm].offers.includes(output)) continue;
    const others = NAMES.filter((name) => ALGORITHMS[name].offers.includes(output));
    refuse("outputs", `outputs names ${output}, which ${algorithm} lacks. Use ${oneOf(others)}.`);
  }
}

function checkSizes(situation: Situation): void {
  requireStreams(situation, MOST_TRANSMIT);
  if (situation.receive <= MOST_RECEIVE) return;
  const came = `channel has ${situation.receive} receive antennas`;
  refuseOverLimit("channel", came, "maxAntennas", MOST_RECEIVE);
}

export const mimoDetect = defineOperation({
  path: "mimo/detect",
  summary: "Detect the symbols sent through a MIMO channel",
  description:
    "Finds x in y = H x + n, where x has unit mean energy in each stream and n is white. The " +
    "leading axes of `received` begin with those of `channel`, and any further ones are vectors " +
    "that share a channel and its factorisation. `llr` is max-log and goes into a decoder as it " +
    "is. A singular channel, or a search that reaches `maxNodes`, is a result: `ok` is false and " +
    "the outputs are a finite best guess.",
  parameters: {
    modulation: modulation
      .optional()
      .describe(`${modulation.description} Only estimates need none.`),
    algorithm: z
      .enum(NAMES)
      .default("mmse")
      .describe(
        "mmse, zf, mrc and vblast are linear filters. ml, sphere and parallel-sphere find the " +
          "nearest vector exactly. k-best, sphere-k-best and fixed-complexity search part of the " +
          "tree. lr-zf and lr-mmse reduce the channel's lattice first.",
      ),
    ...algorithmParameters,
  },
  limits: { maxAntennas: MOST_RECEIVE, maxStreams: MOST_TRANSMIT, ...ALGORITHM_LIMITS },
  inputs: {
    received: { kind: "complex", shape: ["...", "receive"], description: "The vectors y." },
    channel: {
      kind: "complex",
      shape: ["...", "receive", "transmit"],
      sharedAlong: ["..."],
      description: "The matrices H, with a column for each stream.",
    },
    noiseVariance: noiseVarianceInput(
      "at each antenna: one value, one per channel or one " + "per vector. MMSE and llr need it.",
    ),
  },
  outputs: {
    bits: {
      dtype: "bits",
      shape: ["...", "n"],
      description: "The decided bits, stream by stream.",
    },
    ok: okOutput("the channel was not singular and the search finished."),
    symbols: {
      dtype: "complex64",
      shape: ["...", "transmit"],
      description: "The decided points.",
      optional: true,
    },
    estimate: {
      dtype: "complex64",
      shape: ["...", "transmit"],
      description: "A filter's unbiased output, before slicing.",
      optional: true,
    },
    llr: {
      dtype: "float32",
      shape: ["...", "n"],
      description: "Max-log ln P(0)/P(1) of each bit, so a positive value favours 0.",
      optional: true,
    },
    metric: {
      dtype: "float32",
      shape: ["..."],
      description: "||y - H x||^2 for the decided points.",
      optional: true,
    },
    nodes: {
      dtype: "int32",
      shape: ["..."],
      description: "The nodes that a search counted towards maxNodes, and 0 for a filter.",
      optional: true,
    },
    cholesky: {
      dtype: "complex64",
      shape: ["...", "transmit", "transmit"],
      batchOf: "channel",
      description:
        "For each channel, the lower L with L L^H = H^H H, plus noiseVariance I for mmse.",
      optional: true,
    },
    gramInverse: {
      dtype: "complex64",
      shape: ["...", "transmit", "transmit"],
      batchOf: "channel",
      description: "For each channel, the inverse of that L L^H.",
      optional: true,
    },
  },
  example: {
    request: {
      modulation: "qpsk",
      channel: {
        re: [
          [1, 0],
          [1, 0],
          [0, 1],
        ],
        im: [
          [0, 1],
          [0, 0],
          [0, 0],
        ],
      },
      received: { re: [1.5, 0.6, -0.8], im: [0.1, 0.8, -0.6] },
      noiseVariance: 0.1,
    },
    reply: { bits: [0, 0, 1, 1], ok: true },
  },
  configure(settings) {
    const { parameters, packed, positiveLlr } = settings;
    const algorithm = ALGORITHMS[parameters.algorithm];
    const unused = OPTION_NAMES.filter((name) => !algorithm.options.includes(name));
    warnUnused(settings, unused, parameters.algorithm);
    const defaults = Object.entries(algorithm.defaults ?? {}).filter(
      ([name]) => !settings.given(name as keyof typeof algorithmParameters),
    );
    const options = { ...parameters, ...Object.fromEntries(defaults) };
    const countsNodes = algorithm.offers.includes("nodes");
    const wanted = OPTIONAL_OUTPUTS.filter(
      (name) => settings.wants(name) && (name !== "nodes" || countsNodes),
    );
    checkOffered(parameters.algorithm, wanted);
    const isFilter = algorithm.offers.includes("gramInverse") || parameters.algorithm === "mrc";
    const decides =
      !isFilter || wanted.some((name) => name === "llr" || OF_DECISIONS.includes(name));
    if (decides && !parameters.modulation) {
      refuse("modulation", `modulation is missing. ${modulation.description}`);
    }
    const bitsPerSymbol = BITS_PER_SYMBOL[parameters.modulation ?? "qpsk"];

    return {
      sizes: {},
      derive: ({ transmit }) => ({ n: transmit * bitsPerSymbol }),
      async run({ inputs: { received, channel, noiseVariance }, items, sizes, submit, warn }) {
        const { receive, transmit } = sizes;
        const problem = { receive, transmit, bitsPerSymbol, wanted, packed, positiveLlr };
        const situation = {
          ...problem,
          algorithm: parameters.algorithm,
          hasNoise: !!noiseVariance,
          warn,
        };
        checkSizes(situation);
        if (wanted.includes("llr")) requireNoise(situation, "llr");
        const factor = PER_CHANNEL.find((name) => wanted.includes(name));
        if (
          factor &&
          (items === 0 ? channel.data.length > 0 : noiseVariance?.repeat < channel.repeat)
        ) {
          refuse(
            "outputs",
            `outputs names ${factor}, so each channel needs a vector and at most one noiseVariance.`,
          );
        }
        const detector = algorithm.detector(options, situation);
        const work: SharedWork<DetectorInput, DetectorOutput> = {
          ...detector,
          plan: (vectors) => detectorPlan(problem, detector, vectors),
        };
        const shared = {
          channel,
          noiseVariance: noiseVariance ?? { data: NO_NOISE, repeat: items },
        };
        const outputs = await runShared(
          work,
          items,
          { received: received.data },
          shared,
          submit,
          PER_CHANNEL,
        );
        const noNodes = settings.wants("nodes") && !countsNodes;
        return { outputs: noNodes ? { ...outputs, nodes: new Int32Array(items) } : outputs };
      },
    };
  },
});
