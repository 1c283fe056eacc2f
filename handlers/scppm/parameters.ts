/** The parameters that both directions take. */

import { z } from "zod";
import { CCSDS_LENGTH, PPM_ORDERS, RATES, type ScppmCode } from "../../kernels/scppm/code.ts";
import { ALGORITHMS } from "../../kernels/scppm/plan.ts";
import { earlyStopParameter, iterationsParameter } from "../decoder-fields.ts";
import { refuse, refuseBoth } from "../errors.ts";
import type { Settings } from "../operation.ts";

export const SCPPM_LIMITS = { maxScppmIterations: 200, maxScppmLength: 16384 } as const;
const MOST_PHOTONS = 1e9;
const codeLength = z.literal([
  CCSDS_LENGTH,
  256,
  512,
  1024,
  2048,
  4096,
  8192,
  SCPPM_LIMITS.maxScppmLength,
]);

export const codeParameters = {
  ppmOrder: z
    .literal(PPM_ORDERS)
    .default(4)
    .describe("The slots of a symbol, without guard slots."),
  rate: z.enum(RATES).default("1/2").describe("The outer code's rate: k is 5006, 7526 or 10046."),
  randomize: z
    .boolean()
    .default(true)
    .describe("The information bits are XORed with the standard's pseudo-random sequence."),
  n: codeLength
    .default(CCSDS_LENGTH)
    .describe(
      "The code's length in bits. The powers of two are not CCSDS: they need rate 1/2 and ppmOrder 4, 16 or 256, and k is n / 2 - 34.",
    ),
  length: codeLength.optional().describe("Another name for n."),
};

export const decoderParameters = {
  signalPhotons: z
    .number()
    .min(1 / MOST_PHOTONS)
    .max(MOST_PHOTONS)
    .optional()
    .describe("With counts: the mean photons that a pulse adds to its slot. Not in dB."),
  noisePhotons: z
    .number()
    .min(0)
    .max(MOST_PHOTONS)
    .optional()
    .describe("With counts: the mean background photons in every slot. Not in dB."),
  algorithm: z
    .enum(ALGORITHMS)
    .default("sequential")
    .describe("The form of BCJR. sequential is the faster on a CPU, and tree also runs on GPUs."),
  maxIterations: iterationsParameter(
    32,
    SCPPM_LIMITS.maxScppmIterations,
    "One is an inner pass and an outer pass.",
  ),
  earlyStop: earlyStopParameter("its CRC holds"),
};

export function codeOf({
  parameters,
  given,
}: Pick<
  Settings<typeof codeParameters, Record<never, never>, never>,
  "parameters" | "given"
>): ScppmCode {
  const { ppmOrder, rate, randomize, n, length = n } = parameters;
  if (given("n") && n !== length) refuseBoth("length", "n");
  const field = given("length") ? "length" : "n";
  if (length !== CCSDS_LENGTH && rate !== "1/2") {
    refuse(field, `${field} is ${length}, but at rate ${rate} it must be ${CCSDS_LENGTH}.`);
  }
  const bits = Math.log2(ppmOrder);
  if (length % bits !== 0) {
    const rule = `a multiple of the ${bits} bits of a ${ppmOrder}-PPM symbol`;
    refuse(field, `${field} is ${length}, but it must be ${rule}.`);
  }
  return { ppmOrder, rate, randomize, length };
}
