import { z } from "zod";
import { MODULATIONS } from "../../kernels/modem/constellation.ts";
import { MOST_SYMBOLS } from "../../kernels/modem/plan.ts";
import { refuseOverLimit } from "../errors.ts";

export const modulation = z
  .enum(MODULATIONS)
  .describe(
    "The constellation, of unit mean energy. QAM is labelled as in TS 38.211 5.1, 8psk as in " +
      "DVB-S2, and bpsk is real with 0 at +1.",
  );

export const MODEM_LIMITS: Record<string, number> = { maxSymbols: MOST_SYMBOLS };

export function checkSymbolCount(field: string, count: number): void {
  if (count <= MOST_SYMBOLS) return;
  refuseOverLimit(field, `${field} makes ${count} symbols`, "maxSymbols", MOST_SYMBOLS);
}
