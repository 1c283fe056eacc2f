import { z } from "zod";
import { elementsOf, formatShape, unravel } from "../../kernels/arrays/ndarray.ts";
import {
  ALGORITHMS,
  type DecoderPlan,
  decoderPlan,
  iterationSteps,
  OPTIONAL_OUTPUTS,
  PRECISIONS,
} from "../../kernels/nonbinary/plan.ts";
import { earlyStopParameter, iterationsOutput, llrInput, okOutput } from "../decoder-fields.ts";
import { refuse, refuseOverLimit, soleOf } from "../errors.ts";
import { DECODER_LIMITS, maxIterations } from "../ldpc/decoder-options.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { warnUnused } from "../unused.ts";
import { CODE_LIMITS } from "./matrix.ts";
import {
  axesOf,
  codeAssets,
  codeParameters,
  EXAMPLE_CODE,
  infoPositions,
  selectCode,
} from "./select.ts";

/** Some seconds on one core. */
const MOST_FRAME_STEPS = 2 ** 35;
const CHANNELS = ["llr", "probabilities", "costs"] as const;

export const decodingParameters = {
  algorithm: z
    .enum(ALGORITHMS)
    .default("fft-sum-product")
    .describe("fft-sum-product takes its input at face value. min-max copes with any scale."),
  precision: z
    .enum(PRECISIONS)
    .default("int8")
    .describe("The word of min-max on llr. All else runs in float32."),
  maxIterations: maxIterations(20),
  earlyStop: earlyStopParameter("its parity checks hold"),
};

function checkPossible(impossible: Uint8Array, batch: readonly number[]): void {
  const symbols = elementsOf({ dtype: "int32", shape: [], data: impossible }) as Int32Array;
  const frame = symbols.findIndex((symbol) => symbol >= 0);
  if (frame < 0) return;
  const place = formatShape([...unravel(frame, batch), symbols[frame]]);
  const fix = "An unknown symbol has equal probabilities.";
  refuse("probabilities", `probabilities is 0 for every value of the symbol at ${place}. ${fix}`);
}

export const nonbinaryDecode: Operation = defineOperation({
  path: "nonbinary-ldpc/decode",
  summary: "Decode an LDPC code over GF(2^m)",
  description: `Floods messages on the graph of H until H c = 0 or \`maxIterations\` is reached. H is your
\`parityCheck\`, or is generated from \`n\`. Send one of \`llr\`, \`probabilities\` and \`costs\`. Bit b of a
symbol is its coefficient of x^b, and bit 0 comes first. The axes nm and km are n and k times m.`,
  parameters: { ...codeParameters, ...decodingParameters },
  assets: codeAssets,
  limits: { ...CODE_LIMITS, ...DECODER_LIMITS, maxNonbinaryFrameSteps: MOST_FRAME_STEPS },
  inputs: {
    llr: { ...llrInput("nm", "each bit of each symbol"), optional: true },
    probabilities: {
      kind: "probability",
      shape: ["...", "n", "q"],
      optional: true,
      description:
        "In place of llr: the probability of each value, times any factor for each symbol.",
    },
    costs: {
      kind: "log-likelihood",
      shape: ["...", "n", "q"],
      optional: true,
      description:
        "In place of llr: -ln of each value's probability, plus any constant for each symbol. Infinity rules a value out.",
    },
  },
  outputs: {
    symbols: { dtype: "int32", shape: ["...", "k"], description: "The information symbols." },
    ok: okOutput("every parity check holds, and no symbol in one is wholly unknown."),
    iterations: iterationsOutput,
    codeword: {
      dtype: "int32",
      shape: ["...", "n"],
      optional: true,
      description: "The decision on every symbol.",
    },
    posterior: {
      dtype: "float32",
      shape: ["...", "n", "q"],
      optional: true,
      description:
        "Probabilities that sum to 1 from fft-sum-product, and costs whose least is 0 from min-max.",
    },
    bits: {
      dtype: "bits",
      shape: ["...", "km"],
      optional: true,
      description: "The bits of symbols.",
    },
    codewordBits: {
      dtype: "bits",
      shape: ["...", "nm"],
      optional: true,
      description: "The bits of codeword, in the order of llr.",
    },
    infoPositions,
  },
  example: {
    request: { ...EXAMPLE_CODE, llr: [-2.1, 1.7, -2.5, -1.9, -0.4, 2.2, 1.6, -2.4] },
    reply: { symbols: [1, 3], ok: true },
  },
  async configure(settings) {
    const { parameters, packed, positiveLlr, given } = settings;
    const code = await selectCode(settings);
    const steps = parameters.maxIterations * iterationSteps(code, parameters.algorithm);
    if (steps > MOST_FRAME_STEPS) {
      const cause = `maxIterations is ${parameters.maxIterations}, at which a frame of this code takes ${steps} steps`;
      refuseOverLimit("maxIterations", cause, "maxNonbinaryFrameSteps", MOST_FRAME_STEPS);
    }
    const outputs = OPTIONAL_OUTPUTS.filter((name) => settings.wants(name));
    const positions = settings.wants("infoPositions") ? code.info.slice() : undefined;
    const plans: Record<string, DecoderPlan> = {};
    return {
      sizes: axesOf(code),
      async run({ inputs, items, batch, submit, warn }) {
        const name = soleOf(CHANNELS, inputs);
        if (
          parameters.precision === "int8" &&
          (name !== "llr" || parameters.algorithm !== "min-max")
        ) {
          warnUnused({ given, warn }, ["precision"], `${parameters.algorithm} on ${name}`);
        }
        const { dtype, data } = inputs[name];
        const source = name !== "llr" ? name : dtype === "int8" ? "int8" : "float32";
        plans[source] ??= decoderPlan(code, {
          ...parameters,
          source,
          packed,
          positiveLlr,
          outputs,
        });
        const results = await submit({ plan: plans[source], items, inputs: { channel: data } });
        if (name === "probabilities") checkPossible(results.impossible, batch);
        return { outputs: { ...results, infoPositions: positions } };
      },
    };
  },
});
