/** The plans of network coding. A packet is a header of one coefficient a byte, then a payload. */
import { definePlan, type Plan } from "../job.ts";
import { DRAW_BYTES } from "../random/draws.ts";

/** As in terms.h. */
export const MAX_GENERATION_SIZE = 1024;
export const MAX_PACKET_LENGTH = 65_536;
export const MAX_PACKETS = 4096;

/** An item is `rows` linear combinations of `held` and `sources` rows, of `width` bytes each. */
export interface Combination {
  /** Of GF(256). GF(2) is a subfield of it. */
  readonly polynomial: number;
  readonly rows: number;
  readonly held?: number;
  readonly sources: number;
  readonly width: number;
  /** Leaves out this many bytes at the start of every row. */
  readonly skip?: number;
  /** Puts each combination's coefficients before it. */
  readonly header?: boolean;
  /** Draws the coefficients, which otherwise come in their port. */
  readonly drawn?: { readonly binary: boolean; readonly systematic: boolean } | undefined;
}

export type CombinerPlan = Plan<"held" | "sources" | "coefficients" | "draw", "combined">;

export function combinerPlan(combination: Combination): CombinerPlan {
  const { polynomial, rows, held = 0, sources, width, skip = 0, header = false } = combination;
  const { drawn } = combination;
  const { binary = false, systematic = false } = drawn ?? {};
  const [terms, length] = [held + sources, width - skip];
  const sizes = { rows, held, sources, width, skip, header };
  return definePlan({
    kernel: "rlnc/combine",
    settings: { polynomial, ...sizes, drawn: drawn !== undefined, binary, systematic },
    inputs: {
      held: held * width,
      sources: sources * width,
      coefficients: drawn ? 0 : rows * terms,
      draw: drawn ? DRAW_BYTES : 0,
    },
    outputs: { combined: rows * ((header ? terms : 0) + length) },
    cost: 200 + ((rows + 8) * (terms + 8) * (length + 128)) / 80,
  });
}

export interface Reception {
  readonly polynomial: number;
  /** The generation's size, and the bytes of a packet with its header. */
  readonly size: number;
  readonly width: number;
  readonly packets: number;
  /** Whether `size` rows are held from before, and whether the reduced rows are wanted. */
  readonly resumes: boolean;
  readonly keepsState: boolean;
}

export type Verdict = "ok" | "rank" | "innovative" | "recovered";

function decoderPlan<Out extends string>(
  kernel: string,
  reception: Reception,
  outputs: Record<Out, number>,
  rowBytes: number,
): Plan<"held" | "packets", Verdict | Out> {
  const { size, width, packets, resumes } = reception;
  return definePlan({
    kernel,
    settings: { ...reception },
    inputs: { held: resumes ? size * width : 0, packets: packets * width },
    outputs: { ok: 1, rank: 4, innovative: packets, recovered: size, ...outputs },
    cost: 200 + (size * (packets + 8) * (rowBytes + 128)) / 32,
  });
}

export function gaussJordanPlan(
  reception: Reception,
): Plan<"held" | "packets", Verdict | "data" | "state"> {
  const { size, width, keepsState } = reception;
  const outputs = { data: size * (width - size), state: keepsState ? size * width : 0 };
  return decoderPlan("rlnc/gauss-jordan", reception, outputs, width);
}

/** `weights` are a combiner's coefficients: for the reduced rows, or else only the recovered ones. */
export function inverterPlan(reception: Reception): Plan<"held" | "packets", Verdict | "weights"> {
  const { size, packets, resumes } = reception;
  const weights = size * (packets + (resumes ? size : 0));
  return decoderPlan("rlnc/invert", reception, { weights }, size);
}

/** `outside` is the int32 offset of the first byte above 1 in any row's header, or -1. */
export function binaryCheckPlan(
  rows: number,
  header: number,
  width: number,
): Plan<"rows", "outside"> {
  return definePlan({
    kernel: "rlnc/check-binary",
    settings: { rows, header, width },
    inputs: { rows: rows * width },
    outputs: { outside: 4 },
    cost: 20 + rows * (header / 16 + 4),
  });
}
