import { blockCrc } from "../codes/block-crc.ts";
import { DECODER_FIELDS } from "../ldpc/decoder-options.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { blockEncoderPlan } from "./block-encoder.ts";
import { resolveCodeBlock } from "./code-block.ts";
import { CODE_BLOCK_EXAMPLE } from "./examples.ts";
import { codeBlockParameters, SENT_LIMITS, sentLength } from "./parameters.ts";
import { checkSentLength } from "./rate-matching.ts";

export const nrLdpcEncode: Operation = defineOperation({
  path: "nr/ldpc/encode",
  summary: "Encode 5G NR LDPC code blocks",
  description: `Adds filler, encodes as in TS 38.212 5.3.2, then selects and interleaves E bits as in
5.4.2.`,
  parameters: { ...codeBlockParameters, e: sentLength.describe("E, the bits to send of a block.") },
  ignores: DECODER_FIELDS,
  limits: SENT_LIMITS,
  inputs: {
    bits: {
      kind: "bits",
      shape: ["...", "k"],
      description:
        "The block, as decoding returns it. With `crc`, a block without its CRC gets it attached.",
    },
  },
  outputs: {
    codeword: { dtype: "bits", shape: ["...", "e"], description: "The bits in the order sent." },
  },
  example: {
    request: {
      ...CODE_BLOCK_EXAMPLE.parameters,
      e: CODE_BLOCK_EXAMPLE.codeword.length,
      bits: CODE_BLOCK_EXAMPLE.bits,
    },
    reply: { codeword: CODE_BLOCK_EXAMPLE.codeword },
  },
  configure({ parameters, packed }) {
    const { k, e } = parameters;
    const block = resolveCodeBlock(parameters);
    checkSentLength("e", e, parameters.modulationOrder, "modulationOrder");
    const crc = blockCrc(parameters.crc, k);
    const encoding = { e, packedIn: packed, packedOut: packed };
    const asGiven = blockEncoderPlan(block, parameters, encoding);
    const attaching = crc ? blockEncoderPlan(block, parameters, { ...encoding, crc }) : asGiven;
    return {
      sizes: { k: crc ? [k, k - crc.width] : k, e },
      async run({ inputs: { bits }, sizes, items, submit }) {
        const plan = sizes.k === k ? asGiven : attaching;
        return { outputs: await submit({ plan, items, inputs: { bits: bits.data } }) };
      },
    };
  },
});
