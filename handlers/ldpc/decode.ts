import { type DecodePlan, decodePlan } from "../../kernels/ldpc/plan.ts";
import { MATRIX_LIMITS } from "../codes/limits.ts";
import { toPositions } from "../codes/positions.ts";
import { codeAssets, codeParameters, selectCode } from "../codes/select.ts";
import { llrInput } from "../decoder-fields.ts";
import { defineOperation } from "../operation.ts";
import {
  DECODER_LIMITS,
  DVB_S2_ITERATIONS,
  decoderOptions,
  decoderParameters,
} from "./decoder-options.ts";
import { decisionOutputs, positionsOutput } from "./outputs.ts";
import { includePunctured, unpunctured } from "./punctured.ts";

export const ldpcDecode = defineOperation({
  path: "ldpc/decode",
  summary: "Decode a binary LDPC code from LLRs",
  description:
    "Passes messages on the graph of H until H c = 0 or `maxIterations` is reached. H is a " +
    "catalogue `code` or your own `parityCheck`, of any rank. With no options this is layered " +
    "offset min-sum in 8 bits, and each frame is scaled by its own typical magnitude, so LLRs of " +
    "any scale will do. A frame that does not converge is a result: `ok` is false and its bits " +
    "are the best guess. A DVB-S2 code here is the LDPC code alone: `dvbs2/decode` adds BCH.",
  parameters: {
    ...codeParameters,
    ...decoderParameters,
    maxIterations: decoderParameters.maxIterations
      .unwrap()
      .optional()
      .describe("The most iterations that a frame gets: by default 20, and 50 for DVB-S2."),
    includePunctured: includePunctured("llr"),
  },
  assets: codeAssets,
  limits: { ...MATRIX_LIMITS, ...DECODER_LIMITS },
  inputs: {
    llr: llrInput("n", "each code bit"),
  },
  outputs: {
    ...decisionOutputs,
    codeword: {
      dtype: "bits",
      shape: ["...", "n"],
      description: "The decision on each bit of llr.",
      optional: true,
    },
    posterior: {
      dtype: "float32",
      shape: ["...", "n"],
      description:
        "Each bit's LLR after decoding, in the sign and scale of llr. Integers saturate.",
      optional: true,
    },
    infoPositions: positionsOutput,
  },
  example: {
    request: {
      parityCheck: {
        n: 7,
        rows: [
          [0, 1, 3, 4],
          [0, 2, 3, 5],
          [1, 2, 3, 6],
        ],
      },
      llr: [-2.1, 1.7, 0.4, -2.5, 1.9, -2.2, 1.6],
    },
    reply: { bits: [1, 0, 1, 1], ok: true, iterations: 1 },
  },
  async configure(settings) {
    const chosen = await selectCode(settings);
    const whole = unpunctured(chosen);
    const isWhole = settings.parameters.includePunctured || whole === chosen;
    const isDvb = chosen.graph.staircase && chosen.graph.z === 360;
    const options = decoderOptions(settings, isDvb ? DVB_S2_ITERATIONS : undefined);
    const wanted = { codeword: settings.wants("codeword"), posterior: settings.wants("posterior") };
    const { packed, positiveLlr } = settings;
    const infoPositions = settings.wants("infoPositions") ? toPositions(chosen.info) : undefined;
    const plans: Partial<Record<string, DecodePlan>> = {};
    return {
      sizes: {
        k: chosen.k,
        n: isWhole ? whole.n : [chosen.n, whole.n],
      },
      async run({ inputs: { llr }, items, sizes, submit }) {
        const code = sizes.n === chosen.n ? chosen : whole;
        const dtype = llr.dtype === "int8" ? "int8" : "float32";
        const variant = code === chosen ? dtype : `${dtype} whole`;
        plans[variant] ??= decodePlan({ code, options, dtype, positiveLlr, packed, ...wanted });
        const job = { plan: plans[variant], items, inputs: { llr: llr.data } };
        const { bits, ok, iterations, codeword, posterior } = await submit(job);
        return { outputs: { bits, ok, iterations, codeword, posterior, infoPositions } };
      },
    };
  },
});
