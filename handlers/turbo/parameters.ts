/** The parameters of the LTE turbo operations, and the code that they name. */

import { z } from "zod";
import {
  codewordLength,
  STREAMS,
  subBlockLength,
  type TurboCode,
} from "../../kernels/turbo/buffer.ts";
import { LARGEST_BLOCK } from "../../kernels/turbo/interleaver.ts";
import { MAX_ITERATIONS, MAX_SENT_BITS } from "../../kernels/turbo/plan.ts";
import { earlyStopParameter, iterationsParameter } from "../decoder-fields.ts";
import { refuse } from "../errors.ts";
import { warnUnused } from "../unused.ts";

export const TURBO_LIMITS = {
  maxTurboSentBits: MAX_SENT_BITS,
  maxTurboIterations: MAX_ITERATIONS,
} as const;

export const sentLength: z.ZodOptional<z.ZodInt> = z.int().min(1).max(MAX_SENT_BITS).optional();

export const codeParameters = {
  k: z
    .int()
    .min(1)
    .max(LARGEST_BLOCK)
    .describe(
      "The block's bits: its CRC is included, and filler is not. Filler goes in front, up to the next of the 188 block sizes.",
    ),
  rv: z.int().min(0).max(3).default(0).describe("The redundancy version."),
  bufferLength: z
    .int()
    .min(1)
    .optional()
    .describe(
      "Ncb, a code block's limited circular buffer, dummy and filler bits included. By default it is Kw.",
    ),
  rateMatching: z
    .boolean()
    .default(true)
    .describe(
      "Without it the whole codeword is sent, a bit of each stream in turn, as Sionna and IT++ order it.",
    ),
  crc: z
    .enum(["none", "24a", "24b"])
    .default("none")
    .describe("The CRC of TS 36.212 5.1.1 that the k bits end in."),
};

export const decoderParameters = {
  algorithm: z
    .enum(["scaled-max-log-map", "max-log-map"])
    .default("scaled-max-log-map")
    .describe("The constituent decoder. The first multiplies its extrinsic LLRs by alpha."),
  maxIterations: iterationsParameter(8, MAX_ITERATIONS, "One iteration runs both decoders."),
  earlyStop: earlyStopParameter("its CRC holds, or without `crc` its decoders firmly agree"),
  alpha: z.number().gt(0).max(1).default(0.75).describe("The factor of scaled-max-log-map."),
};

interface CodeSettings {
  readonly parameters: z.output<z.ZodObject<typeof codeParameters>>;
  given(name: "rv" | "bufferLength"): boolean;
  warn(message: string): void;
}

export function codeOf(settings: CodeSettings): TurboCode {
  const { k, rateMatching, rv } = settings.parameters;
  const systematic = subBlockLength(k);
  const full = STREAMS * systematic;
  if (!rateMatching) {
    warnUnused(settings, ["rv", "bufferLength"], "a codeword without rate matching");
    return { k, rateMatching, rv: 0, bufferLength: full };
  }
  const { bufferLength = full } = settings.parameters;
  if (bufferLength > full) {
    const limit = `the whole circular buffer is Kw = ${full} with k = ${k}`;
    refuse("bufferLength", `bufferLength is ${bufferLength}, but ${limit}.`);
  }
  if (bufferLength <= systematic) {
    const needs = `With k = ${k}, the first ${systematic} bits are the systematic stream`;
    refuse("bufferLength", `bufferLength is ${bufferLength}, which leaves no parity. ${needs}.`);
  }
  return { k, rateMatching, rv, bufferLength };
}

/** E, where the parameters settle it. */
export function sentLengthOf({ k, rateMatching }: TurboCode, e?: number): number | undefined {
  if (rateMatching) return e;
  const whole = codewordLength(k);
  if (e === undefined || e === whole) return whole;
  return refuse("e", `e is ${e}, but without rateMatching all ${whole} bits are sent.`);
}
