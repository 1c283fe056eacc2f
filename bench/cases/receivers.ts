/** Timing recovery and demodulation of one stream of BPSK at 6 dB. */
import { complexArray } from "../../kernels/arrays/ndarray.ts";
import { matchedFilter } from "../../kernels/timing/bank.ts";
import { agreements, errorRate, record } from "../../test/kernels/demodulate/support.ts";
import { compiled, gnuRadio, liquid } from "../peers/libraries.ts";
import type { Case } from "./case.ts";
import { bytesIn, floatsOf } from "./checks.ts";
import { streamOf } from "./filters.ts";

const EB_N0_DB = 6;
/** The symbols that the loops get to settle. */
const SETTLING = 5000;
const SHAPE = { samplesPerSymbol: 2, phases: 27 };
/** GNU Radio's gains are in other units. With this one its error rate is close to ours. */
const PEER_BANDWIDTH = 0.03;

function bitErrorRate(values: Float32Array, bits: Uint8Array): number {
  return errorRate(agreements(values, bits, 1, [SETTLING, bits.length - 100]));
}

const realParts = (symbols: Uint8Array): Float32Array =>
  floatsOf(symbols).filter((_, at) => at % 2 === 0);

const timing: Case = {
  name: "timing",
  path: "frontend/recover-timing",
  title: "2 samples a symbol, 27 phases × 32 taps, 6 dB",
  unit: "symbol",
  async make() {
    const waveform = {
      samplesPerSymbol: 2 / 1.0001,
      rollOff: 0.5,
      axes: 1,
      complex: true,
      start: 0.3,
    };
    const { samples, bits } = record(200_000, waveform, EB_N0_DB);
    const theirs = (symbols: Uint8Array): number => bitErrorRate(realParts(symbols), bits);
    const files = { samples, taps: matchedFilter(SHAPE, 32, 0.5) };
    return {
      settings: {},
      ...streamOf(complexArray(samples)),
      units: bits.length,
      check: { measure: "BER", ours: (outputs) => theirs(bytesIn(outputs, "symbols")), theirs },
      peers: [
        compiled(
          gnuRadio("digital", "gnuradio_clock_sync.cpp"),
          [SHAPE.phases, PEER_BANDWIDTH],
          files,
        ),
      ],
    };
  },
};

/** The carrier is near enough for liquid-dsp, which does not search for it. */
const demodulate: Case = {
  name: "demodulate",
  path: "frontend/demodulate",
  title: "BPSK, 4 samples a symbol, 6 dB",
  unit: "symbol",
  async make() {
    const shape = { samplesPerSymbol: 4, rollOff: 0.35, axes: 1, complex: true };
    const { samples, bits } = record(40_000, { ...shape, phase: (time) => 1e-4 * time }, EB_N0_DB);
    return {
      settings: { sampleRate: 38_400, symbolRate: 9600, modulation: "bpsk" },
      ...streamOf(complexArray(samples)),
      units: bits.length,
      check: {
        measure: "BER",
        ours: (outputs) => bitErrorRate(floatsOf(bytesIn(outputs, "llr")), bits),
        theirs: (symbols) => bitErrorRate(realParts(symbols), bits),
      },
      peers: [
        compiled(liquid("liquid_tracker.cpp"), [shape.samplesPerSymbol, shape.rollOff], {
          samples,
        }),
      ],
    };
  },
};

export const RECEIVER_CASES: readonly Case[] = [timing, demodulate];
