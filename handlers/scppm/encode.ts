import { sizesOf } from "../../kernels/scppm/code.ts";
import { encoderPlan } from "../../kernels/scppm/plan.ts";
import { decodingFields } from "../decoder-fields.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { ENCODE_EXAMPLE } from "./examples.ts";
import { codeOf, codeParameters, decoderParameters } from "./parameters.ts";

export const scppmEncode: Operation = defineOperation({
  path: "scppm/encode",
  summary: "Encode CCSDS SCPPM codewords",
  description: `Turns information blocks into PPM symbols, after CCSDS 142.0-B-1: randomizer, CRC-32,
convolutional code, interleaver, accumulator and mapping. It adds no markers or guard slots, and
has no channel interleaver.`,
  parameters: codeParameters,
  ignores: decodingFields(decoderParameters),
  inputs: { bits: { kind: "bits", shape: ["...", "k"], description: "The information block." } },
  outputs: {
    symbols: {
      dtype: "int32",
      shape: ["...", "symbols"],
      description: "The pulsed slot of each symbol, from 0.",
    },
  },
  example: ENCODE_EXAMPLE,
  configure({ parameters, given, packed }) {
    const code = codeOf({ parameters, given });
    const { k, symbols } = sizesOf(code);
    const plan = encoderPlan(code, packed);
    return {
      sizes: { k, symbols },
      async run({ inputs: { bits }, items, submit }) {
        return { outputs: await submit({ plan, items, inputs: { bits: bits.data } }) };
      },
    };
  },
});
