import { blockCrc } from "../codes/block-crc.ts";
import {
  HARQ_STATE,
  harqStateOutput,
  iterationsOutput,
  llrInput,
  okOutput,
} from "../decoder-fields.ts";
import { DECODER_LIMITS, decoderOptions, decoderParameters } from "../ldpc/decoder-options.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { STATE_LIMITS } from "../state.ts";
import { blockDecoder } from "./block-decoder.ts";
import { resolveCodeBlock } from "./code-block.ts";
import { CODE_BLOCK_EXAMPLE, exampleLlr } from "./examples.ts";
import { codeBlockHarq } from "./harq.ts";
import { codeBlockParameters, SENT_LIMITS, sentLength } from "./parameters.ts";
import { checkSentLength } from "./rate-matching.ts";

export const nrLdpcDecode: Operation = defineOperation({
  path: "nr/ldpc/decode",
  summary: "Decode 5G NR LDPC code blocks",
  description: `Undoes the bit interleaver and rate matching of TS 38.212 5.4.2, adds the earlier
transmissions that \`state\` holds, and decodes the code of 5.3.2 on the layers that were sent.
Repeated bits are added up, and filler bits are known zeros.`,
  parameters: {
    ...codeBlockParameters,
    e: sentLength
      .optional()
      .describe("E, to split a flat array into blocks. By default it is the last axis of llr."),
    ...decoderParameters,
  },
  limits: { ...SENT_LIMITS, ...DECODER_LIMITS, ...STATE_LIMITS },
  inputs: {
    llr: llrInput("e", "each bit, in the order sent and after descrambling"),
  },
  state: HARQ_STATE,
  outputs: {
    bits: { dtype: "bits", shape: ["...", "k"], description: "The block, with its CRC." },
    ok: okOutput("the CRC holds, or without `crc` the parity checks do."),
    iterations: iterationsOutput,
    state: harqStateOutput,
  },
  example: {
    request: { ...CODE_BLOCK_EXAMPLE.parameters, llr: exampleLlr(CODE_BLOCK_EXAMPLE) },
    reply: { bits: CODE_BLOCK_EXAMPLE.bits, ok: true },
  },
  configure(settings) {
    const { parameters, positiveLlr, packed } = settings;
    const { k, rv, modulationOrder } = parameters;
    const block = resolveCodeBlock(parameters);
    if (parameters.e) checkSentLength("e", parameters.e, modulationOrder, "modulationOrder");
    const harqOut = settings.wants("state");
    const harq = codeBlockHarq(block, harqOut);
    const decode = blockDecoder({
      block,
      rv,
      modulationOrder,
      crc: blockCrc(parameters.crc, k),
      options: decoderOptions(settings),
      positiveLlr,
      packed,
      harqOut,
    });
    return {
      sizes: { k, ...(parameters.e && { e: parameters.e }) },
      async run({ inputs: { llr }, sizes: { e }, items, state, submit }) {
        checkSentLength("llr", e, modulationOrder, "modulationOrder");
        const earlier = await harq.open(state, items);
        const dtype = llr.dtype === "int8" ? "int8" : "float32";
        const received = { llr: llr.data, dtype, e, count: items, earlier } as const;
        const { bits, ok, iterations, soft } = await decode(received, submit);
        const next = harqOut ? await harq.seal(soft, items) : undefined;
        return { outputs: { bits, ok, iterations, state: next } };
      },
    };
  },
});
