/** The fields that every operation takes beside its own, wherever they apply. */
import { z } from "zod";
import { DTYPES, type Dtype, MAX_AXES } from "../kernels/arrays/ndarray.ts";
import type { Operation } from "./operation.ts";
import { RADIO_DTYPES, type RadioDtype } from "./radio-dtypes.ts";

export const REPLY_FORMATS = ["json", "npz", "npy", "raw", "mat"] as const;
export type ReplyFormat = (typeof REPLY_FORMATS)[number];

export type BatchAxis = "first" | "last";

export interface CommonFields {
  readonly outputs?: readonly string[];
  readonly packed?: boolean;
  readonly positiveLlr?: 0 | 1;
  readonly offsetBinary?: boolean;
  readonly dtype?: Dtype | RadioDtype;
  readonly shape?: readonly number[];
  readonly batchAxis?: BatchAxis;
  readonly decimalMark?: "point" | "comma";
  readonly headerRows?: number;
  readonly indexColumn?: boolean;
  readonly bitText?: "numbers" | "binary" | "hex";
  readonly format?: ReplyFormat;
  readonly encoding: "nested" | "base64";
  readonly timeoutMs?: number;
}

/** The longest delay that a Node timer takes. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;
export const timeoutField: z.ZodNumber = z.number().gt(0).max(MAX_TIMEOUT_MS);

const bitFields = {
  packed: z
    .boolean()
    .default(false)
    .describe(
      "Bit arrays in and out are bytes, first bit on top, each frame padded to a whole byte.",
    ),
};

const signField = {
  positiveLlr: z
    .literal([0, 1])
    .default(0)
    .describe("The bit that a positive LLR favours, in and out. Sionna and GNU Radio use 1."),
};

const offsetField = {
  offsetBinary: z
    .boolean()
    .default(false)
    .describe("The LLRs are uint8, and 128 stands for zero. Without it, uint8 LLRs are refused."),
};

const rawFields = {
  dtype: z
    .enum(DTYPES)
    .optional()
    .describe(
      "Of raw little-endian bytes. The default is uint8 for bits and bytes, complex64 for complex values, and otherwise float32.",
    ),
  shape: z
    .array(z.int().min(-1))
    .max(MAX_AXES)
    .optional()
    .describe("Of the first input, when it comes raw or flat. One length may be -1."),
};

const layoutFields = {
  batchAxis: z
    .enum(["first", "last"])
    .optional()
    .describe(
      "Where the inputs have their batch axes: `last` means frames in columns. It is needed only when both fit, and is then `first` except for a MATLAB or Octave file.",
    ),
  decimalMark: z
    .enum(["point", "comma"])
    .optional()
    .describe("Of numbers in text, where that does not show it."),
  headerRows: z
    .int()
    .min(0)
    .optional()
    .describe(
      "The lines above the values in text, not counting blank ones and comments, where that does not show it.",
    ),
  indexColumn: z
    .boolean()
    .optional()
    .describe("Whether each row of text starts with a label or its own number, to be skipped."),
};

const digitField = {
  bitText: z
    .enum(["numbers", "binary", "hex"])
    .optional()
    .describe(
      "How text spells bits or bytes, where that does not show it: as listed numbers, or as runs of digits.",
    ),
};

const radioField = {
  dtype: z
    .enum([...DTYPES, ...RADIO_DTYPES])
    .optional()
    .describe(
      "Of raw little-endian bytes. The default is complex64, which is cf32. ci16, ci8 and an RTL-SDR's cu8 are pairs of I and Q, scaled to ±1.",
    ),
};

const transportFields = {
  format: z.enum(REPLY_FORMATS).optional().describe("The reply's format. It wins over Accept."),
  encoding: z
    .enum(["nested", "base64"])
    .default("nested")
    .describe("How a JSON reply holds arrays: as nested lists, or as {dtype, shape, base64}."),
  timeoutMs: timeoutField
    .optional()
    .describe("Drop the work and answer 504 this many milliseconds after the request arrived."),
};

export function commonFields(operation: Operation): Record<string, z.ZodType> {
  const kinds = Object.values(operation.inputs).map((input) => input.kind);
  const hasBits =
    kinds.includes("bits") ||
    Object.values(operation.outputs).some(({ dtype }) => dtype === "bits");
  return {
    outputs: z
      .array(z.enum(Object.keys(operation.outputs)))
      .min(1)
      .optional()
      .describe("Exactly the outputs wanted, optional ones included."),
    ...(hasBits && bitFields),
    ...((kinds.includes("llr") || "llr" in operation.outputs) && signField),
    ...(kinds.includes("llr") && offsetField),
    ...(kinds.length > 0 && rawFields),
    ...(kinds.length > 0 && layoutFields),
    ...((kinds.includes("bits") || kinds.includes("bytes")) && digitField),
    ...(kinds.includes("samples") && radioField),
    ...transportFields,
  };
}

/** The `<field>Ref` of each asset. */
export function referenceFields(operation: Operation): Record<string, z.ZodType> {
  return Object.fromEntries(
    Object.keys(operation.assets ?? {}).map((name) => [
      `${name}Ref`,
      z
        .string()
        .min(1)
        .max(1024)
        .optional()
        .describe(
          `In place of ${name}: a file in the server's assets folder, or sha256:<hex> of one that you sent before.`,
        ),
    ]),
  );
}

/** Every scalar and short list that an operation takes: all that can go in a query string. */
export function scalarFields(operation: Operation): Record<string, z.ZodType> {
  const own = operation.parameters as Record<string, z.ZodType>;
  return { ...own, ...referenceFields(operation), ...commonFields(operation) };
}
