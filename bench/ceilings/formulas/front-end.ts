/** Resamplers, channelizers and the loops of a receiver. */
import {
  complexProducts,
  type Formulas,
  fft,
  meanOf,
  products,
  sum,
  times,
  type Work,
} from "../work.ts";

/**
 * A symbol's matched filter and its derivative. Its place waits for the last symbol's error, so the
 * bound is a chain: address, load, product, a tree of sums, 2 for the error, the gain and a rounding.
 */
function trackedSymbol(window: number, parts: number): Work {
  return { products: 2 * window * parts, serial: 7 + Math.log2(window) };
}

export const FRONT_END: Formulas = {
  // A product for each tap of a phase and each part of a sample, and one to blend each distinct phase.
  "resample/polyphase": ({ settings: s }) =>
    products(s.tapsPerPhase * (s.outputs * (1 + s.complex) + s.blends * Math.min(s.outputs, s.up))),

  // A transform of the input and one of the output. Real ones take half.
  "resample/dft": ({ settings: s }) => times(s.complex ? 1 : 0.5, fft(s.length), fft(s.outputs)),

  // Each output of all channels takes the whole filter and one transform. Real samples take half.
  "channelize/polyphase": ({ settings: s }) =>
    times(s.outputs * (s.real ? 0.5 : 1), products(2 * s.length), fft(s.channels)),

  // Each channel mixes the new samples down, and takes the whole filter for each output.
  "channelize/direct": ({ settings: s, tables }) =>
    times(
      s.outputs * tables.wanted.length,
      complexProducts(s.decimation / (1 + s.real)),
      products(2 * s.length),
    ),

  "frontend/recover-timing": (run) =>
    times(meanOf(run, "count"), trackedSymbol(run.settings.window, 1 + run.settings.complex)),

  // The band filter, and the timing loop with 3 more steps to turn and decide. The search ends at lock.
  "frontend/demodulate": (run) => {
    const { complex, length, decimation, window } = run.settings;
    const taps = run.job.plan.inputs.history / (complex ? 8 : 4) + 1;
    const band = products((length / decimation) * taps * (complex ? 4 : 2));
    return sum(band, times(meanOf(run, "count"), trackedSymbol(window, 2), { serial: 3 }));
  },
};
