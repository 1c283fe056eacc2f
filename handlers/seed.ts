import { z } from "zod";

/** The `seed` of an operation whose kernel has a `draw` port. Each describes it in its own words. */
export const seedParameter = z.int().min(0).max(Number.MAX_SAFE_INTEGER).default(0);

/** With `seed`, a frame's number settles its draws. */
export const firstFrameParameter = z
  .int()
  .min(0)
  .max(2 ** 52)
  .default(0)
  .describe("The number of the first frame, so that work sent in pieces gives what it does whole.");
