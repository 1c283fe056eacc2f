/** The plans of the 5G control channels. An item is one payload, of one or two segments. */

import { type CrcSpec, crcSettings } from "../crc/polynomials.ts";
import { bitBytes, definePlan, type Plan } from "../job.ts";
import { listCost } from "../polar-list/plan.ts";

/** As in chain.h. */
export const MOST_SENT_PER_SEGMENT = 8192;

export interface Chain {
  readonly id: string;
  /** The payload and the bits sent, over all segments. */
  readonly k: number;
  readonly e: number;
  readonly segments: number;
  /** The length of a segment's polar code. */
  readonly n: number;
  readonly crc: CrcSpec;
  /** The CRC is taken over 24 ones and the payload, and the `rnti` input is added to its end. */
  readonly masked: boolean;
  /** Code bits that are not sent are known zeros, instead of unknown. */
  readonly shortened: boolean;
  readonly tables: {
    /** Where in u each bit of a segment and its CRC goes. */
    readonly places: Int32Array;
    /** Where in u the parity-check bits go. */
    readonly checks: Int32Array;
    /** For each position of u, bit j is set if `checks[j]` sums it. */
    readonly feeds: Uint8Array;
    /** The code bit that each sent bit of a segment carries. */
    readonly sources: Int32Array;
  };
}

export interface Reception {
  readonly listSize: number;
  readonly dtype: "int8" | "float32";
  readonly positiveLlr: 0 | 1;
}

function chainFields(chain: Chain, packed: boolean) {
  const { id, tables, crc, ...sizes } = chain;
  return {
    tables: { id, arrays: tables },
    settings: { ...sizes, ...crcSettings(crc), packed },
    rnti: chain.masked ? 2 : 0,
    bytes: (bits: number): number => bitBytes(bits, packed),
  };
}

/** The RNTI is an input, a `uint16`, so that requests for different users share a launch. */
export function nrPolarEncoderPlan(
  chain: Chain,
  packed: boolean,
): Plan<"bits" | "rnti", "codeword"> {
  const { tables, settings, rnti, bytes } = chainFields(chain, packed);
  return definePlan({
    kernel: "nr/polar-encode",
    tables,
    settings,
    inputs: { bits: bytes(chain.k), rnti },
    outputs: { codeword: bytes(chain.e) },
    cost: 10 + (2 * chain.k + chain.e) / 12,
    grain: 8,
  });
}

export function nrPolarDecoderPlan(
  chain: Chain,
  packed: boolean,
  { listSize, dtype, positiveLlr }: Reception,
): Plan<"llr" | "rnti", "bits" | "ok"> {
  const { tables, settings, rnti, bytes } = chainFields(chain, packed);
  const floatInput = dtype === "float32";
  return definePlan({
    kernel: "nr/polar-decode",
    tables,
    settings: { ...settings, listSize, floatInput, negate: positiveLlr === 1 },
    inputs: { llr: chain.e * (floatInput ? 4 : 1), rnti },
    outputs: { bits: bytes(chain.k), ok: 1 },
    cost: 2 * chain.e + chain.segments * listCost(chain.n, listSize),
  });
}
