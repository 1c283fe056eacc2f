import { z } from "zod";
import { codewordLength } from "../../kernels/ldpc-encode/plan.ts";
import { encodeFrames } from "../codes/encoder.ts";
import { MATRIX_LIMITS } from "../codes/limits.ts";
import { toPositions } from "../codes/positions.ts";
import { codeAssets, codeParameters, selectCode } from "../codes/select.ts";
import { decodingFields } from "../decoder-fields.ts";
import { defineOperation } from "../operation.ts";
import { decoderParameters } from "./decoder-options.ts";
import { hardParameters } from "./hard-options.ts";
import { positionsOutput } from "./outputs.ts";

export const ldpcEncode = defineOperation({
  path: "ldpc/encode",
  summary: "Encode with a binary LDPC code",
  description:
    "Finds the codeword c with H c = 0 over GF(2) that holds `bits` at the information " +
    "positions. H is a catalogue `code` or your own `parityCheck`, of any rank. Punctured columns " +
    "are left out, so the result is what `ldpc/decode` takes LLRs of. A DVB-S2 code here is the " +
    "LDPC code alone: `dvbs2/encode` adds the scrambler and BCH.",
  parameters: {
    ...codeParameters,
    includePunctured: z
      .boolean()
      .default(false)
      .describe("Gives all of the matrix's columns, those that are never transmitted too."),
  },
  assets: codeAssets,
  ignores: decodingFields({ ...decoderParameters, ...hardParameters }),
  limits: MATRIX_LIMITS,
  inputs: {
    bits: { kind: "bits", shape: ["...", "k"], description: "The information bits." },
  },
  outputs: {
    codeword: {
      dtype: "bits",
      shape: ["...", "n"],
      description: "The code bits, in column order.",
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
      bits: [1, 0, 1, 1],
    },
    reply: { codeword: [1, 0, 1, 1, 0, 1, 0] },
  },
  async configure(settings) {
    const code = await selectCode(settings);
    const { includePunctured } = settings.parameters;
    const options = { packed: settings.packed, includePunctured };
    const infoPositions = settings.wants("infoPositions") ? toPositions(code.info) : undefined;
    return {
      sizes: { k: code.k, n: codewordLength(code, options) },
      async run({ inputs, items, submit }) {
        const codeword = await encodeFrames(code, inputs.bits.data, items, options, submit);
        return { outputs: { codeword, infoPositions } };
      },
    };
  },
});
