/** The fields that decoders of every family have. A family gives its defaults and its own detail. */

import { z } from "zod";
import type { InputSpec, OutputSpec } from "./operation.ts";

/** `oneIs` says what an iteration is. */
export function iterationsParameter(
  byDefault: number,
  most: number,
  oneIs: string,
): z.ZodDefault<z.ZodInt> {
  return z
    .int()
    .min(1)
    .max(most)
    .default(byDefault)
    .describe(`The most iterations that a frame gets. ${oneIs}`);
}

export function earlyStopParameter(condition: string): z.ZodDefault<z.ZodBoolean> {
  return z.boolean().default(true).describe(`Stop a frame as soon as ${condition}.`);
}

export function alphaParameter(byDefault: number): z.ZodDefault<z.ZodNumber> {
  return z
    .number()
    .gt(0)
    .max(1)
    .default(byDefault)
    .describe("The factor of normalized-min-sum. Integer precisions round it to sixteenths.");
}

export const scaleParameter = z
  .number()
  .min(1e-30)
  .max(1e30)
  .optional()
  .describe(
    "Integer steps per LLR unit: 1 keeps LLRs that are already quantised. By default each frame is scaled by its own typical magnitude.",
  );

/** What an encoder ignores, so that one set of parameters serves both directions. */
export function decodingFields(parameters: z.ZodRawShape): string[] {
  return [...new Set(["algorithm", ...Object.keys(parameters), "positiveLlr", "offsetBinary"])];
}

/** `bits` says which bits they are, such as "each code bit". */
export function llrInput(axis: string, bits: string): InputSpec {
  const description = `ln P(0)/P(1) of ${bits}. A positive value favours 0.`;
  return { kind: "llr", shape: ["...", axis], description };
}

/** `detail` goes on from "The variance of the complex noise". */
export function noiseVarianceInput(detail: string): InputSpec {
  const description = `The variance of the complex noise ${detail}`;
  return { kind: "variance", shape: ["..."], sharedAlong: ["..."], optional: true, description };
}

/** An item's verdict. `condition` goes on from "Whether". */
export function okOutput(condition: string): OutputSpec {
  return { dtype: "bool", shape: ["..."], description: `Whether ${condition}` };
}

export const iterationsOutput: OutputSpec = {
  dtype: "int32",
  shape: ["..."],
  description: "The iterations that were run.",
};

export const HARQ_STATE =
  "The `state` of this batch's previous transmission. Its LLRs are added to these, at the scales they came in.";

export const harqStateOutput: OutputSpec = {
  dtype: "state",
  shape: [],
  description: "The soft buffers, to send with the next transmission.",
  optional: true,
};
