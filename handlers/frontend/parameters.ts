/** The parameters that the front end's operations share. */
import { z } from "zod";

export const rate = z.number().min(1e-9).max(1e15);

export function rollOff(byDefault: number): z.ZodDefault<z.ZodNumber> {
  return z
    .number()
    .min(0.05)
    .max(1)
    .default(byDefault)
    .describe("Of the root raised cosine pulse.");
}

export function loopBandwidth(byDefault: number): z.ZodDefault<z.ZodNumber> {
  return z
    .number()
    .min(0)
    .max(0.1)
    .default(byDefault)
    .describe("The timing loop's noise bandwidth once it has settled, over the symbol rate.");
}
