/** Conversions, the modem and the steps of a simulated link. */
import { NOISES } from "../../../kernels/simulate/channel.ts";
import type { ReceivePlan } from "../../../kernels/simulate/plan.ts";
import {
  bitwise,
  exponentials,
  type Formulas,
  floats,
  packing,
  products,
  type Run,
  randomBytes,
  sum,
  times,
  type Work,
  words,
} from "../work.ts";

function noise({ settings: s }: Run): Work {
  // Flips are drawn by their gaps, so few bits need more than their copy.
  if (NOISES[s.channelNoise] === "flips") return bitwise(s.channelLength);
  // A normal value is a logarithm, a quintic and the signal; a count, one comparison and sum at least.
  const value = NOISES[s.channelNoise] === "normal" ? sum(exponentials(1), products(7)) : floats(2);
  return times(s.channelLength * s.channelSlots, randomBytes(4), value);
}

export const ARRAYS: Formulas = {
  // A test of each value, and a conversion for each that is written.
  "arrays/convert": ({ job: { plan } }) => words(plan.inputs.source + plan.outputs.converted, 1),

  // Each axis is one lookup of its level.
  "modem/modulate": ({ settings: s }) =>
    sum({ shuffles: 8 * s.symbols }, packing(s.symbols * s.bitsPerSymbol, s.packed)),

  // A bit's LLR is a fold (magnitude and difference) and a product with the noise's inverse.
  "modem/demap": ({ settings: s }) => times(s.symbols * s.bitsPerSymbol, floats(2), products(1)),

  // The random bits themselves.
  "simulate/source": ({ settings: s }) => randomBytes(s.bits / 8),

  // An XOR, and five operations of a carry-save adder.
  "simulate/count": ({ settings: s }) => ({ ...bitwise(6 * s.bits), read: s.bits / 4 }),

  // The channel, and the decoder that it wraps.
  "simulate/receive": (run) => {
    const { decoder } = run.job.plan as ReceivePlan;
    return sum(noise(run), decoder ? run.workUnder(decoder.plan) : {});
  },
};
