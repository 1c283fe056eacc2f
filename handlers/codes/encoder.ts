/** Systematic encoding for any binary LDPC code. */
import type { Submit } from "../../kernels/job.ts";
import type { Code } from "../../kernels/ldpc/graph.ts";
import {
  type EncodeOptions,
  type EncodePlan,
  encodePlan,
  type Program,
} from "../../kernels/ldpc-encode/plan.ts";
import { PreparedCache } from "../prepared-cache.ts";
import { compileOffLoop } from "./program.ts";

const programs = new PreparedCache<Program>(
  64 << 20,
  ({ target, termStart, term }) => target.byteLength + termStart.byteLength + term.byteLength,
);

/** The plan that encodes a code. Its first use compiles the code on a worker thread. */
export async function prepareEncoder(code: Code, options: EncodeOptions = {}): Promise<EncodePlan> {
  const program = await programs.get(code.id, () => compileOffLoop(code));
  return encodePlan(code, program, options);
}

/** Encodes `items` frames of `code.k` bits that lie back to back, and returns the codewords so. */
export async function encodeFrames(
  code: Code,
  bits: Uint8Array,
  items: number,
  options: EncodeOptions,
  submit: Submit,
): Promise<Uint8Array> {
  const plan = await prepareEncoder(code, options);
  return (await submit({ plan, items, inputs: { bits } })).codeword;
}
