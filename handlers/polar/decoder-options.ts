/** The options of `polar/decode` that do not change the code. */

import { z } from "zod";
import {
  DEFAULT_OPTIONS,
  LONGEST_IN_BYTES,
  MOST_ITERATIONS,
  PRECISIONS,
  RULES,
} from "../../kernels/polar/options.ts";
import { MOST_LIST_SIZE } from "../../kernels/polar-list/plan.ts";
import {
  alphaParameter,
  decodingFields,
  earlyStopParameter,
  iterationsParameter,
  scaleParameter,
} from "../decoder-fields.ts";

export const DECODER_LIMITS = {
  maxPolarIterations: MOST_ITERATIONS,
  maxPolarListSize: MOST_LIST_SIZE,
} as const;

export const decoderParameters = {
  algorithm: z
    .enum(["bp", "sc", "scl", "bp-scl"])
    .default("bp")
    .describe(
      "Belief propagation, successive cancellation, list decoding, or bp followed by scl for the frames that it fails, which needs a crc.",
    ),
  listSize: z
    .int()
    .min(1)
    .max(MOST_LIST_SIZE)
    .default(8)
    .describe("The paths that scl and bp-scl keep."),
  adaptive: z
    .boolean()
    .default(false)
    .describe("Start with a short list, and try longer ones only while the crc fails."),
  rule: z
    .enum(RULES)
    .default(DEFAULT_OPTIONS.rule)
    .describe(
      "The check rule of bp. sum-product is exact, and takes LLRs at face value, in float32.",
    ),
  alpha: alphaParameter(DEFAULT_OPTIONS.alpha),
  precision: z
    .enum(PRECISIONS)
    .optional()
    .describe(
      `The word of bp's messages, whatever the dtype of llr. By default int8 if n is at most ${LONGEST_IN_BYTES} or scale is given, and otherwise float32.`,
    ),
  scale: scaleParameter,
  maxIterations: iterationsParameter(
    DEFAULT_OPTIONS.maxIterations,
    MOST_ITERATIONS,
    "One is a sweep of bp from the channel to u and back.",
  ),
  earlyStop: earlyStopParameter("bp's decisions on u encode to those on x"),
};

export const DECODER_FIELDS: readonly string[] = decodingFields(decoderParameters);
