/** Convolutional codes and SCPPM. */
import {
  bitwise,
  division,
  type Formulas,
  meanOf,
  packing,
  products,
  sum,
  times,
  words,
} from "../work.ts";

const onesOf = (value: number): number => value.toString(2).replaceAll("0", "").length;

export const TRELLISES: Formulas = {
  // A shift and an XOR for each tap, and a mask, shift and OR to interleave each code bit.
  "convolutional/encode": ({ settings: s, tables, job: { plan } }) => {
    const taps = [...tables.generators].reduce((total, each) => total + onesOf(each), 0);
    const ends = packing(plan.inputs.bits + plan.outputs.codeword, s.packed);
    return sum(bitwise(s.count * (2 * taps + 3 * s.outputs)), ends);
  },

  // A bit takes two sums and a minimum a state, a sum for each branch metric, and 3 to trace back.
  "convolutional/decode": ({ settings: s, job: { plan } }) => ({
    ...words(s.bits * (3 * 2 ** s.memory + 2 ** s.outputs + 3), s.wide ? 4 : 2),
    read: plan.inputs.llr + s.more,
  }),

  // The CRC; 4 XORs a stage with the randomizer; a move and the accumulator's XOR for each code bit.
  "scppm/encode": ({ settings: s }) =>
    sum(division(s.k, 32), bitwise(4 * s.stages + 2 * s.length), packing(s.k, s.packed)),

  "scppm/decode": (run) => {
    const { symbols, bitsPerSymbol, stages, length } = run.settings;
    const slots = symbols * 2 ** bitsPerSymbol;
    // Inner: 4 products a slot, and a 2 × 2 step each way. Outer: 8 edges forward, back and twice out.
    const passes = products(4 * slots + 8 * symbols + 32 * stages);
    // Each code bit crosses the interleaver twice, and is each time divided and clipped.
    const exchange = times(2 * length, { shuffles: 4 }, products(1), words(2, 4));
    // A slot's likelihood is one lookup.
    return sum(times(meanOf(run, "iterations"), passes, exchange), { shuffles: 4 * slots });
  },
};
