/** The plans of the LTE turbo encoder and decoder. An item is a code block. */
import { type CrcSpec, crcSettings } from "../crc/polynomials.ts";
import { bitBytes, definePlan, type Plan } from "../job.ts";
import { circularBuffer, type TurboCode } from "./buffer.ts";
import { blockSizeOf } from "./interleaver.ts";

/** Above all that a subframe carries. */
export const MAX_SENT_BITS: number = 2 ** 20;
export const MAX_ITERATIONS = 100;
/** The lanes of the widest vector. */
export const MOST_WINDOWS = 32;
const SHORTEST_WINDOW = 64;
const LONGEST_RUN_UP = 96;

export interface Transmission {
  readonly e: number;
  readonly crc?: CrcSpec | undefined;
  readonly packed?: boolean;
}

export interface Decoding extends Transmission {
  readonly dtype: "int8" | "float32";
  /** The factor on extrinsic LLRs. */
  readonly alpha: number;
  readonly maxIterations: number;
  readonly earlyStop: boolean;
  readonly positiveLlr?: 0 | 1;
  /** Whether soft buffers come in, and go out: a float32 ln P(0)/P(1) for each sendable place. */
  readonly harqIn?: boolean;
  readonly harqOut?: boolean;
}

export type DecoderPlan = Plan<"llr" | "harqIn", "bits" | "ok" | "iterations" | "harqOut">;

/**
 * How a trellis is cut. It follows from the request alone, so every device gives the same result.
 * A recursion forgets its start by the parity bits that it passes, so puncturing lengthens the run-up.
 */
function windowsOf(size: number, rate: number): { windows: number; runUp: number } {
  const fitting = 2 ** Math.floor(Math.log2(size / SHORTEST_WINDOW));
  const windows = Math.min(Math.max(fitting, 1), MOST_WINDOWS);
  const stepsPerParity = rate < 1 ? Math.max((2 * rate) / (1 - rate), 1) : size;
  const runUp = Math.min(Math.round(8 + 8 * stepsPerParity), LONGEST_RUN_UP, size / windows);
  return { windows, runUp };
}

function shared(code: TurboCode, { e, crc, packed = false }: Transmission) {
  const { k, rateMatching } = code;
  const { tables, sendable, start } = circularBuffer(code);
  const check = crcSettings(crc);
  const size = blockSizeOf(k);
  return { tables, settings: { k, size, rateMatching, sendable, start, e, packed, ...check } };
}

export function decoderPlan(code: TurboCode, decoding: Decoding): DecoderPlan {
  const { e, maxIterations, earlyStop, harqIn = false, harqOut = false } = decoding;
  const { tables, settings } = shared(code, decoding);
  const { k, size, sendable } = settings;
  const floatInput = decoding.dtype === "float32";
  const cut = windowsOf(size, k / Math.min(e, sendable));
  return definePlan({
    kernel: "turbo/decode",
    settings: {
      ...{ ...settings, ...cut, floatInput, harqIn, harqOut, maxIterations, earlyStop },
      negate: decoding.positiveLlr === 1,
      alpha: Math.min(Math.round(decoding.alpha * 2 ** 15), 2 ** 15 - 1),
    },
    tables,
    inputs: { llr: e * (floatInput ? 4 : 1), harqIn: harqIn ? 4 * sendable : 0 },
    outputs: {
      bits: bitBytes(k, decoding.packed),
      ok: 1,
      iterations: 4,
      harqOut: harqOut ? 4 * sendable : 0,
    },
    cost: 300 + e / 2 + size * (1 + 1.5 * maxIterations),
    grain: MOST_WINDOWS / cut.windows,
  });
}

/** With `crc`, a block comes without its CRC and gets it attached. */
export function encoderPlan(code: TurboCode, sending: Transmission): Plan<"bits", "codeword"> {
  const { e, packed } = sending;
  const { tables, settings } = shared(code, sending);
  return definePlan({
    kernel: "turbo/encode",
    settings,
    tables,
    inputs: { bits: bitBytes(code.k - settings.crcWidth, packed) },
    outputs: { codeword: bitBytes(e, packed) },
    cost: 50 + settings.size / 10 + e / 50,
    grain: 8,
  });
}
