import { z } from "zod";
import { nrPolarDecoderPlan } from "../../kernels/nr-polar/plan.ts";
import { MOST_LIST_SIZE } from "../../kernels/polar-list/plan.ts";
import { llrInput, okOutput } from "../decoder-fields.ts";
import { defineOperation, type Operation } from "../operation.ts";
import { warnUnused } from "../unused.ts";
import { chainOf } from "./chain.ts";
import { PBCH, payloadLength } from "./links.ts";
import { EXAMPLE, linkParameters, NR_POLAR_LIMITS, sentLength, withRnti } from "./parameters.ts";

export const nrPolarDecode: Operation = defineOperation({
  path: "nr/polar/decode",
  summary: "Decode 5G NR control channels",
  description: `Undoes the rate matching of TS 38.212 5.4.1 and decodes the code of 5.3.1 with a list,
from which the CRC chooses. Repeated bits are added up, punctured ones are unknown and shortened ones
are known zeros. Noise passes the CRC with a probability of about \`listSize\` / 2^(its bits).`,
  parameters: {
    ...linkParameters,
    e: sentLength.describe(
      "E, to split a flat array into frames. By default it is the last axis of llr, and 864 for pbch.",
    ),
    listSize: z.int().min(1).max(MOST_LIST_SIZE).default(8).describe("The paths that are kept."),
  },
  ignores: ["algorithm"],
  limits: NR_POLAR_LIMITS,
  inputs: {
    llr: llrInput("e", "each bit, in the order sent and after descrambling"),
  },
  outputs: {
    bits: { dtype: "bits", shape: ["...", "k"], description: "The payload, without its CRC." },
    ok: okOutput("the CRC of every segment holds."),
  },
  example: {
    request: {
      ...EXAMPLE.parameters,
      llr: EXAMPLE.codeword.map((bit, at) => (1 - 2 * bit) * (at % 20 === 7 ? -1 : 4)),
    },
    reply: { bits: EXAMPLE.bits, ok: true },
  },
  configure(settings) {
    const { parameters, packed, positiveLlr } = settings;
    const { link, rnti, listSize } = parameters;
    if (link !== "pdcch") warnUnused(settings, ["rnti"], link);
    const k = payloadLength(link, parameters.k);
    const fixed = parameters.e ?? (link === "pbch" ? PBCH.e : undefined);
    if (fixed) chainOf(link, k, fixed, "e");
    return {
      sizes: { k, ...(fixed && { e: fixed }) },
      async run({ inputs: { llr }, sizes: { e }, items, submit }) {
        const dtype = llr.dtype === "int8" ? "int8" : "float32";
        const chain = chainOf(link, k, e, "llr");
        const plan = nrPolarDecoderPlan(chain, packed, { listSize, dtype, positiveLlr });
        const job = { plan, items, inputs: { llr: llr.data } };
        return { outputs: await submit(withRnti(job, rnti)) };
      },
    };
  },
});
