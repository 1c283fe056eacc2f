import { bchDecodePlan, messageBits } from "../../kernels/bch/plan.ts";
import { decodePlan } from "../../kernels/ldpc/plan.ts";
import { findDvbCode } from "../codes/dvbs2.ts";
import { iterationsOutput, llrInput, okOutput } from "../decoder-fields.ts";
import {
  DECODER_LIMITS,
  decoderOptions,
  decoderParameters,
  maxIterations,
} from "../ldpc/decoder-options.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { DECODE_EXAMPLE } from "./examples.ts";
import { codeParameter, outerCode } from "./outer-code.ts";

export const dvbs2Decode: Operation = defineOperation({
  path: "dvbs2/decode",
  summary: "Decode DVB-S2 and S2X frames",
  description: `Turns FECFRAMEs into baseband frames, undoing EN 302 307-1 5.3.2, 5.3.1 and 5.2.2:
LDPC decoding, BCH decoding, then baseband descrambling.`,
  parameters: { code: codeParameter, ...decoderParameters, maxIterations: maxIterations(50) },
  limits: DECODER_LIMITS,
  inputs: {
    llr: llrInput("n", "each code bit, in code order: after the bit deinterleaver"),
  },
  outputs: {
    bits: { dtype: "bits", shape: ["...", "kBch"], description: "The BBFRAME, header first." },
    ok: okOutput("the BCH code holds, after its corrections."),
    iterations: { ...iterationsOutput, description: "The LDPC iterations that were run." },
    corrected: {
      dtype: "int32",
      shape: ["..."],
      description: "The bits that BCH put right after LDPC decoding. 0 for a frame that is not ok.",
    },
  },
  example: DECODE_EXAMPLE,
  configure(settings) {
    const dvb = findDvbCode(settings.parameters.code);
    const { code } = dvb;
    const bch = outerCode(dvb);
    const request = { code, options: decoderOptions(settings), positiveLlr: settings.positiveLlr };
    const [fromBytes, fromFloats] = (["int8", "float32"] as const).map((dtype) =>
      decodePlan({ ...request, dtype, packed: true }),
    );
    const outer = bchDecodePlan(bch, settings.packed);
    return {
      sizes: { n: code.n, kBch: messageBits(bch) },
      async run({ inputs: { llr }, items, submit }) {
        const plan = llr.dtype === "int8" ? fromBytes : fromFloats;
        const inner = await submit({ plan, items, inputs: { llr: llr.data } });
        const inputs = { word: inner.bits, innerOk: inner.ok };
        const frames = await submit({ plan: outer, items, inputs });
        return { outputs: { ...frames, iterations: inner.iterations } };
      },
    };
  },
});
