import { decoderPlan } from "../../kernels/reed-solomon/plan.ts";
import { okOutput } from "../decoder-fields.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { EXAMPLE } from "./example.ts";
import { axesOf, CODE_LIMITS, codeParameters, selectCode } from "./parameters.ts";

export const reedSolomonDecode: Operation = defineOperation({
  path: "reed-solomon/decode",
  summary: "Decode a Reed-Solomon code over GF(256)",
  description: `Corrects every word in which twice the errors plus the erasures are at most n - k. A word that
it cannot correct comes back as it was received. A frame is \`depth\` words, interleaved byte by byte:
frameBytes is depth times n, and dataBytes is depth times k.`,
  parameters: codeParameters,
  limits: CODE_LIMITS,
  inputs: {
    received: {
      kind: "bytes",
      shape: ["...", "frameBytes"],
      description: "The frame as it arrived: its data, then its parity.",
    },
    erasures: {
      kind: "bits",
      shape: ["...", "frameBytes"],
      optional: true,
      description: "1 for each byte of received that is not to be trusted.",
    },
  },
  outputs: {
    data: { dtype: "uint8", shape: ["...", "dataBytes"], description: "The corrected data." },
    ok: okOutput("every word is a codeword after its corrections."),
    corrected: {
      dtype: "int32",
      shape: ["..."],
      description: "The bytes that were changed, parity included. A word that is not ok has none.",
    },
    wordOk: {
      dtype: "bool",
      shape: ["...", "depth"],
      optional: true,
      description: "The verdict on each word.",
    },
    codeword: {
      dtype: "uint8",
      shape: ["...", "frameBytes"],
      optional: true,
      description: "The corrected frame, parity included.",
    },
  },
  example: {
    request: { ...EXAMPLE.code, received: EXAMPLE.codeword.with(1, 0).with(9, 255) },
    reply: { data: EXAMPLE.data, ok: true, corrected: 2 },
  },
  configure({ parameters, packed, wants }) {
    const code = selectCode(parameters);
    const [plain, withErasures] = [false, true].map((erasures) =>
      decoderPlan(code, { erasures, packed, codeword: wants("codeword") }),
    );
    return {
      sizes: axesOf(code),
      async run({ inputs: { received, erasures }, items, submit }) {
        const inputs = { received: received.data, erasures: erasures?.data };
        return { outputs: await submit({ plan: erasures ? withErasures : plain, items, inputs }) };
      },
    };
  },
});
