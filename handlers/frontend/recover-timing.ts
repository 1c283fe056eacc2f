import { z } from "zod";
import { derivativeOf, matchedFilter, windowFor } from "../../kernels/timing/bank.ts";
import { loopGains, TIMING_STATE_BYTES, timingLoop } from "../../kernels/timing/plan.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import { defineOperation } from "../operation.ts";
import { STATE_LIMITS } from "../state.ts";
import { warnUnused } from "../unused.ts";
import { byKind, counts, last, runLoop, warnOfHeldSymbols } from "./loop.ts";
import { loopBandwidth, rollOff } from "./parameters.ts";
import { MAX_PHASES, RESAMPLER_LIMITS, rationalResampler } from "./resampler.ts";
import { type Layout, openStream, rowsOf, sealStream } from "./stream.ts";
import { MAX_TAPS, readTaps, type Taps, tapsInput } from "./taps.ts";

/** The default filter's length, and the places in a symbol that its phases reach at least. */
const SPAN_SYMBOLS = 16;
const PLACES = 54;
const MAX_SPAN_SYMBOLS = 512;

const gain = z.number().min(0).max(1e6).optional();

const parameters = {
  samplesPerSymbol: z.number().min(1.25).max(4096).default(2).describe("Whole or fractional."),
  rollOff: rollOff(0.5),
  loopBandwidth: loopBandwidth(0.005),
  damping: z.number().min(0.1).max(10).default(Math.SQRT1_2).describe("The loop's damping factor."),
  proportionalGain: gain.describe("K1, in place of the one that loopBandwidth and damping give."),
  integralGain: gain.describe("K2, in place of the one that loopBandwidth and damping give."),
  gainControl: z
    .boolean()
    .default(true)
    .describe(
      "Divide the error by the mean power of about 200 symbols, so that any level works. Without it the gains suit symbols of amplitude 1.",
    ),
  maxClockOffset: z
    .number()
    .min(0)
    .max(0.5)
    .default(0.02)
    .describe("The largest relative error in samplesPerSymbol that the loop's integrator follows."),
  phases: z
    .int()
    .min(1)
    .max(MAX_PHASES)
    .optional()
    .describe(`The filters of the bank. By default enough for ${PLACES} places in a symbol.`),
  tapsPerPhase: z
    .int()
    .min(2)
    .max(MAX_TAPS)
    .optional()
    .describe(`By default ${SPAN_SYMBOLS} symbols' worth.`),
  algorithm: z
    .enum(["loop", "bank"])
    .default("loop")
    .describe(
      "loop filters only where a symbol is taken. bank also gives every phase of both filters, and can run those on a GPU.",
    ),
  last,
};

function checkLength(field: string, taps: number, phases: number, samplesPerSymbol: number): void {
  if (taps > MAX_TAPS) {
    refuseOverLimit(field, `${field} makes a filter of ${taps} taps`, "maxTaps", MAX_TAPS);
  }
  const span = Math.ceil(taps / phases / samplesPerSymbol);
  if (span <= MAX_SPAN_SYMBOLS) return;
  const cause = `${field} makes a filter of ${span} symbols`;
  refuseOverLimit(field, cause, "maxFilterSymbols", MAX_SPAN_SYMBOLS);
}

export const frontendRecoverTiming = defineOperation({
  path: "frontend/recover-timing",
  summary: "Recover symbol timing with a polyphase matched filter",
  description:
    "A second-order loop picks, for each symbol, one phase Y of the matched filter and Y′ of its " +
    "derivative, and steers by the maximum-likelihood error Re(conj(Y) Y′). It needs no carrier " +
    "phase. A stream sent in any chunks with `state` gives the same symbols as one request.",
  parameters,
  limits: { ...RESAMPLER_LIMITS, ...STATE_LIMITS, maxFilterSymbols: MAX_SPAN_SYMBOLS },
  inputs: {
    samples: {
      kind: "samples",
      shape: ["...", "length"],
      description: "Baseband samples, real or complex.",
    },
    taps: tapsInput(
      "A matched filter at phases times the sample rate, with its peak in the middle.",
    ),
  },
  state: "The `state` of this stream's previous chunk.",
  outputs: {
    symbols: { dtype: "samples", shape: ["...", "n"], description: "Y at each symbol." },
    counts,
    error: {
      dtype: "float32",
      shape: ["...", "n"],
      description: "Re(conj(Y) Y′), which is positive for a symbol taken early.",
      optional: true,
    },
    position: {
      dtype: "float64",
      shape: ["...", "n"],
      description: "Each symbol's middle, in samples from the start of the stream.",
      optional: true,
    },
    matched: {
      dtype: "samples",
      shape: ["...", "places"],
      description: "With bank: Y at every phase of every sample.",
      optional: true,
    },
    derivative: {
      dtype: "samples",
      shape: ["...", "places"],
      description: "With bank: Y′ likewise, per symbol time.",
      optional: true,
    },
    state: { dtype: "state", shape: [], description: "For the next chunk." },
  },
  example: {
    request: {
      samples: [1, 1, -1, -1, 1, 1],
      taps: [0, 0, 1, 0],
      phases: 1,
      loopBandwidth: 0,
      last: true,
    },
    reply: { symbols: [1, -1, 1], counts: 3 },
  },
  configure(settings) {
    const { parameters: given, wants } = settings;
    const { samplesPerSymbol, rollOff, gainControl, maxClockOffset, algorithm } = given;
    const phases = given.phases ?? Math.ceil(PLACES / samplesPerSymbol);
    const shape = { samplesPerSymbol, phases };
    const usual = loopGains(given.loopBandwidth, given.damping, rollOff);
    const { proportionalGain = usual.proportionalGain, integralGain = usual.integralGain } = given;
    if (settings.given("proportionalGain") && settings.given("integralGain")) {
      warnUnused(settings, ["loopBandwidth", "damping"], "a loop with both gains given");
    }
    const isBank = algorithm === "bank";
    if (!isBank && (wants("matched") || wants("derivative"))) {
      refuse("outputs", "outputs names matched or derivative, which need algorithm = bank.");
    }
    const steering = { ...shape, proportionalGain, integralGain, gainControl, maxClockOffset };
    const options = { ...steering, error: wants("error"), position: wants("position") };

    const design = (taps: Taps) => {
      const tapsPerPhase = taps.values.length / phases;
      const slope = (): Taps => ({
        values: derivativeOf(shape, taps.values),
        id: `${taps.id}′${samplesPerSymbol}`,
      });
      const banks = (isBank ? [taps, slope()] : []).map((each) =>
        rationalResampler({ up: phases, down: 1, taps: each }),
      );
      const named = {
        samplesPerSymbol,
        rollOff,
        loopBandwidth: given.loopBandwidth,
        damping: given.damping,
      };
      const layout: Layout = {
        kind: "recover-timing",
        version: 1,
        parameters: { ...named, ...steering, algorithm, tapsPerPhase, taps: taps.id },
        stages: [{ history: windowFor(tapsPerPhase) - 1 }, ...banks.slice(0, 1)],
        extraBytes: TIMING_STATE_BYTES,
      };
      const loopFor = byKind((complex) =>
        timingLoop({ ...options, complex }, taps.values, taps.id),
      );
      return { layout, banks, loopFor };
    };
    const tapsPerPhase = given.tapsPerPhase ?? 2 * Math.ceil((SPAN_SYMBOLS * samplesPerSymbol) / 2);
    checkLength(
      given.tapsPerPhase ? "tapsPerPhase" : "phases",
      phases * tapsPerPhase,
      phases,
      samplesPerSymbol,
    );
    const values = matchedFilter(shape, tapsPerPhase, rollOff);
    const standard = design({
      values,
      id: `rrc(${[rollOff, samplesPerSymbol, phases, tapsPerPhase]})`,
    });

    return {
      sizes: {},
      mayBeEmpty: ["length"],
      alsoByDefault: isBank ? ["matched", "derivative"] : [],
      derive: ({ length }) => ({
        n: Math.ceil(length / samplesPerSymbol),
        places: length * phases,
      }),
      async run({ inputs, state, submit, wants, warn }) {
        const taps = inputs.taps && readTaps(inputs.taps, phases);
        if (taps) checkLength("taps", taps.values.length, phases, samplesPerSymbol);
        if (taps && given.tapsPerPhase) warn("tapsPerPhase is ignored: taps has its own length.");
        const { layout, banks, loopFor } = taps ? design(taps) : standard;
        const stream = await openStream(layout, rowsOf(inputs.samples), state, submit);
        const { chunk, held } = stream;
        const loop = loopFor(chunk.complex);
        if (state === undefined && given.last === undefined) {
          warnOfHeldSymbols(loop, chunk.length, samplesPerSymbol, warn);
        }
        const tracked = await runLoop(loop, stream, given.last ?? false, submit);
        const filtered = async (name: string, index: number): Promise<Uint8Array | undefined> =>
          wants(name) ? (await banks[index].run(held[1], chunk, submit)).data : undefined;
        const outputs = {
          ...tracked.rows,
          counts: tracked.counts,
          matched: await filtered("matched", 0),
          derivative: await filtered("derivative", 1),
          state: wants("state") ? await sealStream(layout, tracked.stream) : undefined,
        };
        return { outputs, sizes: { n: tracked.longest }, complex: chunk.complex };
      },
    };
  },
});
