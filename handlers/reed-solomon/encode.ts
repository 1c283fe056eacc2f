import { encoderPlan } from "../../kernels/reed-solomon/plan.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { EXAMPLE } from "./example.ts";
import { axesOf, CODE_LIMITS, codeParameters, selectCode } from "./parameters.ts";

export const reedSolomonEncode: Operation = defineOperation({
  path: "reed-solomon/encode",
  summary: "Encode with a Reed-Solomon code over GF(256)",
  description: `Appends n - k parity bytes to every k bytes of data. A frame is \`depth\` words, interleaved
byte by byte: dataBytes is depth times k, and frameBytes is depth times n.`,
  parameters: codeParameters,
  ignores: ["algorithm", "packed", "positiveLlr"],
  limits: CODE_LIMITS,
  inputs: {
    data: { kind: "bytes", shape: ["...", "dataBytes"], description: "The bytes of a frame." },
  },
  outputs: {
    codeword: {
      dtype: "uint8",
      shape: ["...", "frameBytes"],
      description: "The data, then its parity.",
    },
  },
  example: {
    request: { ...EXAMPLE.code, data: EXAMPLE.data },
    reply: { codeword: EXAMPLE.codeword },
  },
  configure({ parameters }) {
    const code = selectCode(parameters);
    const plan = encoderPlan(code);
    return {
      sizes: axesOf(code),
      async run({ inputs: { data }, items, submit }) {
        return { outputs: await submit({ plan, items, inputs: { data: data.data } }) };
      },
    };
  },
});
