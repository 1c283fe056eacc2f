import { sizesOf } from "../../kernels/scppm/code.ts";
import { type DecoderPlan, decoderPlan, photonWeight } from "../../kernels/scppm/plan.ts";
import { iterationsOutput, okOutput } from "../decoder-fields.ts";
import { refuse, soleOf } from "../errors.ts";
import { defineOperation, type Operation, type OutputSpec } from "../operation.ts";
import { warnUnused } from "../unused.ts";
import { DECODE_EXAMPLE } from "./examples.ts";
import { codeOf, codeParameters, decoderParameters, SCPPM_LIMITS } from "./parameters.ts";

const PHOTONS = ["signalPhotons", "noisePhotons"] as const;

const infoPosterior: OutputSpec = {
  dtype: "float32",
  shape: ["...", "k"],
  optional: true,
  description: "Each information bit's LLR after the last iteration, within ±11.1.",
};

function weightOfCounts(
  photons: Partial<Record<(typeof PHOTONS)[number], number | undefined>>,
): number {
  const [signal, noise] = PHOTONS.map(
    (name) =>
      photons[name] ?? refuse(name, `${name} is missing. ${decoderParameters[name].description}`),
  );
  return photonWeight(signal, noise);
}

export const scppmDecode: Operation = defineOperation({
  path: "scppm/decode",
  summary: "Decode CCSDS SCPPM codewords",
  description: `Decodes the serially concatenated PPM of CCSDS 142.0-B-1 by iterating two BCJR passes
until the CRC holds. Send either \`counts\` with \`signalPhotons\` and \`noisePhotons\`, or
\`logLikelihoods\`. Symbols come synchronised and in code order, without markers or guard slots.`,
  parameters: { ...codeParameters, ...decoderParameters },
  limits: SCPPM_LIMITS,
  inputs: {
    counts: {
      kind: "count",
      shape: ["...", "symbols", "slots"],
      optional: true,
      description: "The photons in each slot, taken as Poisson. uint8 is the fastest dtype.",
    },
    logLikelihoods: {
      kind: "log-likelihood",
      shape: ["...", "symbols", "slots"],
      optional: true,
      description:
        "In place of counts: ln P(what was seen | the pulse is in this slot), plus any constant for each symbol.",
    },
  },
  outputs: {
    bits: { dtype: "bits", shape: ["...", "k"], description: "The information block." },
    ok: okOutput("the CRC holds."),
    iterations: iterationsOutput,
    infoPosterior,
    llr: { ...infoPosterior, description: "Another name for infoPosterior." },
  },
  example: DECODE_EXAMPLE,
  configure({ parameters, packed, positiveLlr, wants, given }) {
    const code = codeOf({ parameters, given });
    const { k, symbols } = sizesOf(code);
    const isSoft = wants("infoPosterior") || wants("llr");
    const options = { ...parameters, packed, positiveLlr: isSoft ? positiveLlr : undefined };
    const plans: Record<string, DecoderPlan> = {};
    return {
      sizes: { k, symbols, slots: code.ppmOrder },
      async run({ inputs, items, submit, warn }) {
        const { counts } = inputs;
        const slots = inputs[soleOf(["counts", "logLikelihoods"], inputs)];
        if (!counts) warnUnused({ given, warn }, PHOTONS, "decoding from logLikelihoods");
        const weight = counts ? weightOfCounts(parameters) : 1;
        const dtype = slots.dtype === "uint8" ? "uint8" : "float32";
        const form = counts ? dtype : "logLikelihoods";
        plans[form] ??= decoderPlan(code, { ...options, dtype, weight });
        const outputs = await submit({ plan: plans[form], items, inputs: { slots: slots.data } });
        return { outputs: { ...outputs, infoPosterior: outputs.llr } };
      },
    };
  },
});
