/** The outputs that the operations on binary LDPC codes share. */
import { iterationsOutput, okOutput } from "../decoder-fields.ts";
import type { OutputSpec } from "../operation.ts";

export const decisionOutputs = {
  bits: { dtype: "bits", shape: ["...", "k"], description: "The information bits." },
  ok: okOutput("every parity check holds."),
  iterations: iterationsOutput,
} satisfies Record<string, OutputSpec>;

export const positionsOutput: OutputSpec = {
  dtype: "int32",
  shape: ["k"],
  description: "The column of each information bit, from 0 and counting punctured columns.",
  optional: true,
};
