/** Plans for Reed-Solomon codes over GF(256). */
import { fieldOf } from "../gf/field.ts";
import { bitBytes, definePlan, type Plan, type PlanFields } from "../job.ts";

export const MAX_WORD_BYTES = 255;
export const MAX_DEPTH = 8;

/**
 * Byte p of a word is its coefficient of x^(n - 1 - p), and byte p * depth + w of a frame is byte p
 * of word w. The roots are alpha^(rootStep (firstRoot + j)), for j below `parity`.
 */
export interface ReedSolomonCode {
  readonly n: number;
  readonly parity: number;
  readonly depth: number;
  readonly polynomial: number;
  readonly firstRoot: number;
  readonly rootStep: number;
  /** Bytes are in the dual basis of CCSDS 131.0-B. */
  readonly dual: boolean;
}

export interface DecoderOptions {
  readonly erasures?: boolean;
  /** Of the erasures. */
  readonly packed?: boolean;
  readonly codeword?: boolean;
}

export type EncoderPlan = Plan<"data", "codeword">;
export type DecoderPlan = Plan<
  "received" | "erasures",
  "data" | "ok" | "corrected" | "wordOk" | "codeword"
>;

/** Bit i of a dual byte, from the top, is the trace of its element times alpha^(117 i). */
function dualByte(polynomial: number, element: number): number {
  const { multiply, powers } = fieldOf(8, polynomial);
  let byte = 0;
  for (let bit = 0; bit < 8; bit++) {
    let [conjugate, trace] = [multiply(element, powers[(117 * bit) % 255]), 0];
    for (let i = 0; i < 8; i++, conjugate = multiply(conjugate, conjugate)) trace ^= conjugate;
    byte = (byte << 1) | trace;
  }
  return byte;
}

/** The element that each byte stands for. */
function basisTables({ polynomial, dual }: ReedSolomonCode): PlanFields<never, never>["tables"] {
  const elements = new Uint8Array(256);
  for (let element = 0; element < 256; element++) {
    elements[dual ? dualByte(polynomial, element) : element] = element;
  }
  return { id: `${dual ? "dual" : "conventional"} basis ${polynomial}`, arrays: { elements } };
}

/** The nanoseconds of one product of a word with a matrix of `parity` columns. */
const productCost = ({ n, parity }: ReedSolomonCode): number => 50 + n * Math.ceil(parity / 32);

export function encoderPlan(code: ReedSolomonCode): EncoderPlan {
  const { n, parity, depth } = code;
  return definePlan({
    kernel: "reed-solomon/encode",
    settings: { ...code },
    tables: basisTables(code),
    inputs: { data: (n - parity) * depth },
    outputs: { codeword: n * depth },
    cost: depth * productCost(code),
  });
}

export function decoderPlan(code: ReedSolomonCode, options: DecoderOptions = {}): DecoderPlan {
  const { n, parity, depth } = code;
  const { erasures = false, packed = false, codeword = false } = options;
  return definePlan({
    kernel: "reed-solomon/decode",
    settings: { ...code, erasures, packed: erasures && packed, codeword },
    tables: basisTables(code),
    inputs: { received: n * depth, erasures: erasures ? bitBytes(n * depth, packed) : 0 },
    outputs: {
      data: (n - parity) * depth,
      ok: 1,
      corrected: 4,
      wordOk: depth,
      codeword: codeword ? n * depth : 0,
    },
    cost: depth * (productCost(code) + parity * (20 + parity / 4)),
  });
}
