/** The LTE turbo code. */
import { bitwise, division, type Formulas, meanOf, packing, sum, times, words } from "../work.ts";

export const TURBO: Formulas = {
  // Each encoder has 5 taps of a shift and an XOR. The interleaver moves each bit, and so does
  // rate matching.
  "turbo/encode": ({ settings: s }) =>
    sum(
      division(s.k, s.crcWidth),
      bitwise(2 * 10 * s.size + s.e),
      { shuffles: s.size },
      packing(s.k + s.e, s.packed),
    ),

  "turbo/decode": (run) => {
    const { size, e, k, floatInput, packed } = run.settings;
    // A step takes 12 sums and 8 maxima each way, 33 operations for its extrinsic LLR, and 3 to join
    // its inputs and scale the result. Its message then crosses the interleaver.
    const pass = sum(words(size * (2 * 20 + 33 + 3), 2), { shuffles: 2 * size });
    // An LLR is scaled, clipped twice, and moved to its lane.
    const reading = sum(words(3 * e, floatInput ? 4 : 2), { shuffles: 2 * e });
    return sum(times(2 * meanOf(run, "iterations"), pass), reading, packing(k, packed));
  },
};
