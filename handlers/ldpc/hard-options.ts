/** The options of the hard-decision decoder. */
import { z } from "zod";
import { firstFrameParameter, seedParameter } from "../seed.ts";
import { DECODER_LIMITS, maxIterations } from "./decoder-options.ts";

export const HARD_ALGORITHMS = ["pgab", "gallager-b"] as const;

export const hardParameters = {
  algorithm: z
    .enum(HARD_ALGORITHMS)
    .default("pgab")
    .describe("Gallager B, or its probabilistic form, which shakes frames that are stuck."),
  maxIterations: maxIterations(100),
  p: z
    .number()
    .min(0)
    .max(1)
    .default(0.2)
    .describe("For pgab: the chance that a bit is disturbed in an iteration, rounded to 256ths."),
  disturbFrom: z
    .int()
    .min(0)
    .max(DECODER_LIMITS.maxLdpcIterations)
    .default(15)
    .describe("For pgab: how many iterations run undisturbed. The first always does."),
  seed: seedParameter.describe("For pgab: picks the disturbances, with each frame's index."),
  firstFrame: firstFrameParameter,
};
