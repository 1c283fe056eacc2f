import type { Plan } from "../../kernels/job.ts";
import type { PolarCode } from "../../kernels/polar/code.ts";
import { iterationsOutput, llrInput, okOutput } from "../decoder-fields.ts";
import { defineOperation } from "../operation.ts";
import { choosePlanner } from "./algorithms.ts";
import { DECODER_LIMITS, decoderParameters } from "./decoder-options.ts";
import {
  CODE_LIMITS,
  codeLength,
  codeParameters,
  positionsOutput,
  selectFamily,
} from "./select.ts";

const SOFT = { dtype: "float32", optional: true } as const;

export const polarDecode = defineOperation({
  path: "polar/decode",
  summary: "Decode a polar code from LLRs",
  description:
    "Estimates u in x = u G, where G is a Kronecker power of [[1, 0], [1, 1]] with no bit " +
    "reversal, and frozen bits are 0. With no options this is belief propagation, which " +
    "stops when its decisions on u encode to those on x. Each frame is scaled by its own typical " +
    "magnitude, so LLRs of any scale will do. `scl` with a `crc` makes the fewest errors, and " +
    "without a `crc` a wrong frame can be `ok`. For the channels of 5G, use `nr/polar/decode`.",
  parameters: {
    n: codeLength
      .optional()
      .describe("The code's length, a power of two. Only a flat array of several frames needs it."),
    ...codeParameters,
    ...decoderParameters,
  },
  limits: { ...CODE_LIMITS, ...DECODER_LIMITS },
  inputs: {
    llr: llrInput("n", "each code bit"),
  },
  outputs: {
    bits: {
      dtype: "bits",
      shape: ["...", "payload"],
      description: "The information bits: k less the CRC.",
    },
    ok: okOutput(
      "the CRC holds. With no CRC it says that bp converged, or that sc or scl had LLRs other than 0.",
    ),
    iterations: {
      ...iterationsOutput,
      description: "The iterations of belief propagation, so 0 for sc and scl.",
    },
    converged: {
      dtype: "bool",
      shape: ["..."],
      description: "Whether belief propagation's decisions on u encode to its decisions on x.",
      optional: true,
    },
    posterior: {
      ...SOFT,
      shape: ["...", "n"],
      description: "Each code bit's LLR after bp, in the sign and scale of llr. Integers saturate.",
    },
    extrinsic: {
      ...SOFT,
      shape: ["...", "n"],
      description: "The part of posterior that the code adds to llr.",
    },
    infoPosterior: {
      ...SOFT,
      shape: ["...", "payload"],
      description: "The LLR of each of bits after bp.",
    },
    infoPositions: positionsOutput,
  },
  example: {
    request: { k: 4, llr: [-2, 1.5, 0.5, 3, 1, -2.5, 2, -1] },
    reply: { bits: [1, 0, 1, 1], ok: true, iterations: 1 },
  },
  configure(settings) {
    const { n } = settings.parameters;
    const family = selectFamily(settings);
    if (n !== undefined) family.check(n, "n");
    const planner = choosePlanner(settings);
    const known: Record<string, { code: PolarCode; plan: Plan<"llr"> }> = {};
    return {
      sizes: { ...family.sizes, ...(n !== undefined && { n }) },
      derive(sizes) {
        family.check(sizes.n, "llr");
        return {};
      },
      async run({ inputs: { llr }, items, sizes, submit }) {
        const dtype = llr.dtype === "int8" ? "int8" : "float32";
        const variant = `${sizes.n} ${dtype}`;
        if (!known[variant]) {
          const code = await family.ofLength(sizes.n);
          known[variant] = { code, plan: planner(code, dtype) };
        }
        const { code, plan } = known[variant];
        const outputs = await submit({ plan, items, inputs: { llr: llr.data } });
        const iterations = outputs.iterations ?? new Int32Array(items);
        return { outputs: { ...outputs, iterations, infoPositions: code.infoPositions } };
      },
    };
  },
});
