/** The options that every soft-decision LDPC operation takes. */

import { z } from "zod";
import {
  ALGORITHMS,
  DEFAULT_OPTIONS,
  type DecoderOptions,
  PRECISIONS,
  SCHEDULES,
} from "../../kernels/ldpc/options.ts";
import {
  alphaParameter,
  decodingFields,
  earlyStopParameter,
  iterationsParameter,
  scaleParameter,
} from "../decoder-fields.ts";
import { refuse } from "../errors.ts";

export const DVB_S2_ITERATIONS = 50;
export const DECODER_LIMITS = { maxLdpcIterations: 1000 } as const;

/** An operation with another default for `maxIterations` replaces that one entry. */
export const decoderParameters = {
  algorithm: z
    .enum(ALGORITHMS)
    .default(DEFAULT_OPTIONS.algorithm)
    .describe("The check rule. Both sum-product forms take LLRs at face value, in float32."),
  schedule: z
    .enum(SCHEDULES)
    .default(DEFAULT_OPTIONS.schedule)
    .describe("The order of updates. sum-product-probability always floods."),
  precision: z
    .enum(PRECISIONS)
    .default(DEFAULT_OPTIONS.precision)
    .describe("The decoder's word, whatever the dtype of llr."),
  maxIterations: maxIterations(DEFAULT_OPTIONS.maxIterations),
  earlyStop: earlyStopParameter("its parity checks hold"),
  alpha: alphaParameter(DEFAULT_OPTIONS.alpha),
  beta: z
    .number()
    .min(0)
    .max(1e30)
    .optional()
    .describe(
      "The offset of offset-min-sum, in LLR units. By default it follows each frame's own scale.",
    ),
  scale: scaleParameter,
};

export const DECODER_FIELDS: readonly string[] = decodingFields(decoderParameters);

export function maxIterations(byDefault: number): z.ZodDefault<z.ZodInt> {
  return iterationsParameter(
    byDefault,
    DECODER_LIMITS.maxLdpcIterations,
    "One iteration updates every edge once.",
  );
}

interface DecoderSettings {
  readonly parameters: Omit<DecoderOptions, "maxIterations"> & { readonly maxIterations?: number };
  given(name: keyof DecoderOptions): boolean;
  warn(message: string): void;
}

/** Settles what the algorithm implies, and warns of the options that it does not use. */
export function decoderOptions(
  settings: DecoderSettings,
  defaultIterations = DEFAULT_OPTIONS.maxIterations,
): DecoderOptions {
  const { algorithm, earlyStop, alpha, beta, scale } = settings.parameters;
  const { maxIterations = defaultIterations } = settings.parameters;
  let { schedule, precision } = settings.parameters;
  const ignore = (name: keyof DecoderOptions, reason: string): void => {
    if (settings.given(name)) settings.warn(`${name} is ignored: ${reason}.`);
  };
  if (algorithm.startsWith("sum-product") && precision !== "float32") {
    ignore("precision", `${algorithm} runs in float32`);
    precision = "float32";
  }
  if (algorithm === "sum-product-probability" && schedule !== "flooding") {
    ignore("schedule", `${algorithm} always floods`);
    schedule = "flooding";
  }
  if (algorithm !== "normalized-min-sum") ignore("alpha", "only normalized-min-sum uses it");
  else if (precision !== "float32" && alpha < 1 / 32) {
    refuse("alpha", `alpha is ${alpha}, which rounds to 0 sixteenths in ${precision}.`);
  }
  if (algorithm !== "offset-min-sum") ignore("beta", "only offset-min-sum uses it");
  if (precision === "float32") ignore("scale", "float32 is not quantised");
  return { algorithm, schedule, precision, maxIterations, earlyStop, alpha, beta, scale };
}
