import type { Code } from "../../kernels/ldpc/graph.ts";
import { CHANCE_STEPS, type HardPlan, hardPlan } from "../../kernels/ldpc-hard/plan.ts";
import { drawsOf, firstDraws } from "../../kernels/random/draws.ts";
import { MATRIX_LIMITS } from "../codes/limits.ts";
import { toPositions } from "../codes/positions.ts";
import { codeAssets, codeParameters, selectCode } from "../codes/select.ts";
import { defineOperation } from "../operation.ts";
import { warnUnused } from "../unused.ts";
import { DECODER_LIMITS } from "./decoder-options.ts";
import { hardParameters } from "./hard-options.ts";
import { decisionOutputs, positionsOutput } from "./outputs.ts";
import { includePunctured, unpunctured } from "./punctured.ts";
import { prepareWiring } from "./wiring.ts";

export const ldpcDecodeHard = defineOperation({
  path: "ldpc/decode-hard",
  summary: "Decode a binary LDPC code from hard bits",
  description:
    "Passes one-bit messages on the graph of H until H c = 0 or `maxIterations` is reached. H is " +
    "a catalogue `code` or your own `parityCheck`, of any rank; columns of weight 3 or more suit " +
    "it. Punctured bits start out as the checks give them. A frame that does not converge is a " +
    "result: `ok` is false, and its bits may be worse than those received.",
  parameters: {
    ...codeParameters,
    ...hardParameters,
    includePunctured: includePunctured("received"),
  },
  assets: codeAssets,
  limits: { ...MATRIX_LIMITS, ...DECODER_LIMITS },
  inputs: {
    received: { kind: "bits", shape: ["...", "n"], description: "The code bits as they arrived." },
  },
  outputs: {
    ...decisionOutputs,
    codeword: {
      dtype: "bits",
      shape: ["...", "n"],
      description: "The decision on each bit of received.",
      optional: true,
    },
    infoPositions: positionsOutput,
  },
  example: {
    request: {
      parityCheck: { z: 7, base: [[[0, 1, 3]]] },
      received: [1, 1, 1, 0, 0, 1, 1],
    },
    reply: { bits: [1, 1, 1], ok: true, iterations: 1 },
  },
  async configure(settings) {
    const chosen = await selectCode(settings);
    const whole = unpunctured(chosen);
    const { algorithm, maxIterations, disturbFrom, seed, firstFrame } = settings.parameters;
    const p = algorithm === "pgab" ? settings.parameters.p : 0;
    if (algorithm !== "pgab") warnUnused(settings, ["p", "disturbFrom", "seed"], algorithm);
    if (p > 0 && p < 0.5 / CHANCE_STEPS) {
      settings.warn(`p is ${p}, which rounds to 0 in ${CHANCE_STEPS}ths: no bit is disturbed.`);
    }
    const wanted = { bits: settings.wants("bits"), codeword: settings.wants("codeword") };
    const options = { maxIterations, p, disturbFrom, packed: settings.packed, ...wanted };
    const infoPositions = settings.wants("infoPositions") ? toPositions(chosen.info) : undefined;
    const plans = new Map<Code, HardPlan>();
    const draws = (items: number): Uint32Array =>
      firstFrame > 0 ? drawsOf(seed, firstFrame, items) : firstDraws(seed, items);
    const isWhole = settings.parameters.includePunctured || whole === chosen;
    return {
      sizes: { k: chosen.k, n: isWhole ? whole.n : [chosen.n, whole.n] },
      async run({ inputs: { received }, items, sizes, submit }) {
        const code = sizes.n === chosen.n ? chosen : whole;
        const plan = plans.get(code) ?? hardPlan(code, await prepareWiring(code), options);
        plans.set(code, plan);
        const draw = plan.inputs.draw > 0 ? draws(items) : undefined;
        const outputs = await submit({ plan, items, inputs: { received: received.data, draw } });
        return { outputs: { ...outputs, infoPositions } };
      },
    };
  },
});
