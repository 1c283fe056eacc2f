/** A polar code, as its encoder and all its decoders see it. */

import { type CrcSpec, crcSettings } from "../crc/polynomials.ts";
import type { PlanFields } from "../job.ts";

/** As in code.h. */
export const MOST_LENGTH = 32768;

/** x = u G, where G is a Kronecker power of [[1, 0], [1, 1]], with no bit reversal. */
export interface PolarCode {
  /** Names `n` and `infoPositions`: no other code has it. */
  readonly id: string;
  readonly n: number;
  /** The k positions of u that are not frozen, ascending. */
  readonly infoPositions: Int32Array;
  /** It takes the last of the k bits. */
  readonly crc: CrcSpec | undefined;
  /** The k bits appear in x at `infoPositions`, instead of in u. */
  readonly systematic: boolean;
}

/** The bits that callers see: k less the CRC. */
export function payloadOf({ infoPositions, crc }: PolarCode): number {
  return infoPositions.length - (crc?.width ?? 0);
}

/** The part of a plan that `Code` in code.h reads. */
export function codeFields(
  code: PolarCode,
): Required<Pick<PlanFields<never, never>, "settings" | "tables">> {
  const { id, n, infoPositions, crc, systematic } = code;
  return {
    tables: { id, arrays: { infoPositions } },
    settings: { n, systematic, ...crcSettings(crc) },
  };
}
