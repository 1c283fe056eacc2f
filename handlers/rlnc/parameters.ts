/** The options and checks that encoding, recoding and decoding share. */
import { z } from "zod";
import { bufferOf } from "../../kernels/arrays/ndarray.ts";
import { DEFAULT_POLYNOMIALS } from "../../kernels/gf/field.ts";
import type { Submit } from "../../kernels/job.ts";
import {
  binaryCheckPlan,
  MAX_GENERATION_SIZE,
  MAX_PACKET_LENGTH,
  MAX_PACKETS,
} from "../../kernels/rlnc/plan.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import { checkedField, polynomialParameter } from "../field.ts";
import type { Input } from "../operation.ts";
import { warnUnused } from "../unused.ts";

export const DEFAULT_GENERATION_SIZE = 32;
export const DEFAULT_PACKET_LENGTH = 1024;

export const RLNC_LIMITS = {
  maxGenerationSize: MAX_GENERATION_SIZE,
  maxPacketLength: MAX_PACKET_LENGTH,
  maxPacketsPerGeneration: MAX_PACKETS,
  maxProductsPerGeneration: 2 ** 34,
} as const;

export const codeParameters = {
  generationSize: z
    .int()
    .min(1)
    .max(MAX_GENERATION_SIZE)
    .optional()
    .describe("N, the source packets in a generation. It is 32 unless the shape of `data` says."),
  packetLength: z
    .int()
    .min(1)
    .max(MAX_PACKET_LENGTH)
    .optional()
    .describe("L, the bytes of a packet without its header. It is 1024 unless a shape says."),
  fieldSize: z
    .literal([256, 2])
    .default(256)
    .describe("The coefficients' field. In GF(2) each is 0 or 1, and still takes a byte."),
  polynomial: polynomialParameter.describe(
    "The irreducible polynomial of GF(256), as a number or as text such as `0x11d`, the default.",
  ),
};

export type CodeParameters = z.output<z.ZodObject<typeof codeParameters>>;

export interface CodeSettings {
  readonly parameters: CodeParameters;
  given(name: "polynomial"): boolean;
  warn(message: string): void;
}

/** The kernels work in GF(256), of which GF(2) is a subfield under any polynomial. */
export function polynomialOf(settings: CodeSettings): number {
  const { fieldSize, polynomial } = settings.parameters;
  if (fieldSize === 256) return checkedField(fieldSize, polynomial).polynomial;
  warnUnused(settings, ["polynomial"], "fieldSize=2");
  return DEFAULT_POLYNOMIALS[8];
}

export function checkLimit(
  field: string,
  what: string,
  amount: number,
  limit: keyof typeof RLNC_LIMITS,
): void {
  if (amount <= RLNC_LIMITS[limit]) return;
  refuseOverLimit(field, `${field} has ${amount} ${what}`, limit, RLNC_LIMITS[limit]);
}

export function checkWork(field: string, rows: number, sources: number, width: number): void {
  const what = `products to form for each generation (${rows} × ${sources} × ${width} bytes)`;
  checkLimit(field, what, rows * sources * width, "maxProductsPerGeneration");
}

/** The index of the first byte above 1 among the first `header` of each row, or -1. */
export async function firstNonBinary(
  data: Uint8Array,
  [rows, width]: readonly number[],
  header: number,
  submit: Submit,
): Promise<number> {
  if (data.length === 0) return -1;
  const items = data.length / (rows * width);
  const plan = binaryCheckPlan(rows, header, width);
  const outside = bufferOf((await submit({ plan, items, inputs: { rows: data } })).outside);
  for (let item = 0; item < items; item++) {
    const at = outside.readInt32LE(4 * item);
    if (at >= 0) return item * rows * width + at;
  }
  return -1;
}

export async function checkBinary(
  field: string,
  { data, shape }: Input,
  header: number,
  submit: Submit,
): Promise<void> {
  const at = await firstNonBinary(data, shape.slice(-2), header, submit);
  if (at < 0) return;
  const rule = "Under fieldSize=2 a coefficient is 0 or 1.";
  refuse(field, `${field} has the coefficient ${data[at]} at index ${at}. ${rule}`);
}
