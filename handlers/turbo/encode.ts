import { circularBuffer } from "../../kernels/turbo/buffer.ts";
import { encoderPlan } from "../../kernels/turbo/plan.ts";
import { blockCrc } from "../codes/block-crc.ts";
import { decodingFields } from "../decoder-fields.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { EXAMPLE } from "./example.ts";
import {
  codeOf,
  codeParameters,
  decoderParameters,
  sentLength,
  sentLengthOf,
  TURBO_LIMITS,
} from "./parameters.ts";

export const turboEncode: Operation = defineOperation({
  path: "turbo/encode",
  summary: "Encode LTE turbo code blocks",
  description: `Adds filler, encodes and terminates as in TS 36.212 5.1.3.2, then interleaves and
selects E bits as in 5.1.4.1.`,
  parameters: {
    ...codeParameters,
    e: sentLength.describe(
      "E, the bits to send of a block. By default each bit of the buffer is sent once.",
    ),
  },
  ignores: decodingFields(decoderParameters),
  limits: TURBO_LIMITS,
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
    request: { ...EXAMPLE.parameters, e: EXAMPLE.codeword.length, bits: EXAMPLE.bits },
    reply: { codeword: EXAMPLE.codeword },
  },
  configure(settings) {
    const { parameters, packed } = settings;
    const code = codeOf(settings);
    const { k } = code;
    const e = sentLengthOf(code, parameters.e) ?? circularBuffer(code).sendable;
    const crc = blockCrc(parameters.crc, k);
    const [asGiven, attaching] = [undefined, crc].map((added) =>
      encoderPlan(code, { e, packed, crc: added }),
    );
    return {
      sizes: { k: crc ? [k, k - crc.width] : k, e },
      async run({ inputs: { bits }, sizes, items, submit }) {
        const plan = sizes.k === k ? asGiven : attaching;
        return { outputs: await submit({ plan, items, inputs: { bits: bits.data } }) };
      },
    };
  },
});
