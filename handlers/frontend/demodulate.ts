import { z } from "zod";
import { MAX_RANGE, receiverLoop } from "../../kernels/demodulate/plan.ts";
import { BITS_PER_SYMBOL } from "../../kernels/modem/constellation.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import { defineOperation } from "../operation.ts";
import { STATE_LIMITS } from "../state.ts";
import { byKind, counts, last, runLoop, warnOfHeldSymbols } from "./loop.ts";
import { loopBandwidth, rate, rollOff } from "./parameters.ts";
import { type Layout, openStream, rowsOf, sealStream } from "./stream.ts";

const MAX_SAMPLES_PER_SYMBOL = 32_768;
/** Noise alone is locked to for no longer than this many symbols, and a small share of the time. */
const FALSE_LOCK_SYMBOLS = 16;
const FALSE_LOCK_SHARE = 0.02;
/** At baseband lock says nothing, and noise alone reads as less than this. */
const NOISE_SNR_DB = -3;

/** Square pulses of the CCSDS marker, twice over, at 2 samples a symbol. */
const EXAMPLE_SAMPLES = Array.from({ length: 128 }, (_, n) =>
  0x1acffc1d << (n >> 1) < 0 ? -1 : 1,
);

const parameters = {
  sampleRate: rate.optional().describe("In hertz. A WAV or SigMF file has its own."),
  symbolRate: rate.describe("In symbols a second, at most half of sampleRate."),
  carrierFrequency: z
    .number()
    .default(0)
    .describe(
      "Roughly where the carrier lies, in hertz. For real samples, 0 means that there is none.",
    ),
  frequencyRange: z
    .number()
    .min(0)
    .optional()
    .describe(
      "How far from carrierFrequency to search, in hertz. By default 1000, but from a quarter of symbolRate to 4 times it.",
    ),
  modulation: z.enum(["bpsk", "qpsk"]).default("bpsk").describe("Labelled as in modem/modulate."),
  rollOff: rollOff(0.35),
  loopBandwidth: loopBandwidth(0.002),
  last,
};

/** Fills in the defaults of what a state must agree with, and checks those against each other. */
function signalOf(given: z.output<z.ZodObject<typeof parameters>>) {
  const { sampleRate, symbolRate, carrierFrequency, modulation, rollOff, loopBandwidth } = given;
  if (sampleRate === undefined) {
    refuse("sampleRate", "sampleRate is missing. Give it in hertz, or send a WAV or SigMF file.");
  }
  const has = `symbolRate is ${symbolRate}, which makes ${sampleRate / symbolRate} samples a symbol`;
  if (sampleRate < 2 * symbolRate) refuse("symbolRate", `${has}, but there must be at least 2.`);
  if (sampleRate > MAX_SAMPLES_PER_SYMBOL * symbolRate) {
    refuseOverLimit(
      "symbolRate",
      has,
      "maxSamplesPerSymbol",
      MAX_SAMPLES_PER_SYMBOL,
      "Lower the rate with frontend/resample first.",
    );
  }
  if (Math.abs(carrierFrequency) > sampleRate / 2) {
    const cause = `carrierFrequency is ${carrierFrequency}, which is beyond half of sampleRate.`;
    refuse("carrierFrequency", `${cause} Give its place in the recording, not on the air.`);
  }
  const { frequencyRange = Math.max(Math.min(1000, 4 * symbolRate), symbolRate / 4) } = given;
  if (frequencyRange > MAX_RANGE * symbolRate) {
    const fix = `Use at most ${MAX_RANGE * symbolRate}.`;
    refuseOverLimit(
      "frequencyRange",
      `frequencyRange is ${frequencyRange}`,
      "maxSearchSymbolRates",
      MAX_RANGE,
      fix,
    );
  }
  return {
    sampleRate,
    symbolRate,
    carrierFrequency,
    frequencyRange,
    modulation,
    rollOff,
    loopBandwidth,
  };
}

function checkRealCarrier({ carrierFrequency, modulation }: ReturnType<typeof signalOf>): void {
  if (carrierFrequency > 0 || (carrierFrequency === 0 && modulation === "bpsk")) return;
  const cause = `carrierFrequency is ${carrierFrequency}, but real samples of ${modulation}`;
  refuse("carrierFrequency", `${cause} need a positive one. Send I/Q samples as complex numbers.`);
}

export const frontendDemodulate = defineOperation({
  path: "frontend/demodulate",
  summary: "Turn a recording of BPSK or QPSK into LLRs",
  description:
    "Finds the carrier near `carrierFrequency`, follows its phase and the symbol clock, and scales " +
    "the matched filter's output by the estimated noise. The level does not matter, and a signal " +
    "may begin, fade and come back. LLRs are small while there is no lock, and hold up to the " +
    "constellation's symmetry: a half turn for BPSK, a quarter turn for QPSK. A stream sent in any " +
    "chunks with `state` gives the same LLRs as one request.",
  parameters,
  limits: {
    ...STATE_LIMITS,
    maxSamplesPerSymbol: MAX_SAMPLES_PER_SYMBOL,
    maxSearchSymbolRates: MAX_RANGE,
  },
  inputs: {
    samples: {
      kind: "samples",
      shape: ["...", "length"],
      description: "The recording, real or complex.",
    },
  },
  state: "The `state` of this stream's previous chunk.",
  outputs: {
    llr: {
      dtype: "float32",
      shape: ["...", "n"],
      description: "ln P(0)/P(1): one for each BPSK symbol, and two for QPSK.",
    },
    symbols: {
      dtype: "complex64",
      shape: ["...", "symbolCount"],
      description: "With the carrier removed, at unit mean power.",
      optional: true,
    },
    counts,
    snrDb: {
      dtype: "float32",
      shape: ["..."],
      description: "The mean Es/N0 of the stream so far, while in lock. About -20 before any.",
    },
    frequencyOffset: {
      dtype: "float32",
      shape: ["..."],
      description: "The carrier at the end of this chunk, in hertz above carrierFrequency.",
      optional: true,
    },
    state: { dtype: "state", shape: [], description: "For the next chunk." },
  },
  example: {
    request: { samples: EXAMPLE_SAMPLES, sampleRate: 2400, symbolRate: 1200, last: true },
    reply: { counts: 64 },
  },
  configure({ parameters: given, positiveLlr, wants }) {
    const signal = signalOf(given);
    const { symbolRate, rollOff, loopBandwidth } = signal;
    const samplesPerSymbol = signal.sampleRate / symbolRate;
    const axes = BITS_PER_SYMBOL[signal.modulation];
    const [carrier, range] = [
      signal.carrierFrequency / symbolRate,
      Math.min(signal.frequencyRange / symbolRate, MAX_RANGE),
    ];
    const options = { samplesPerSymbol, carrier, range, axes, rollOff, loopBandwidth, positiveLlr };
    const loopFor = byKind((complex) =>
      receiverLoop({ ...options, complex, symbols: wants("symbols") }),
    );
    const layoutFor = (complex: boolean): Layout => ({
      kind: "demodulate",
      version: 1,
      parameters: signal,
      stages: [{ history: loopFor(complex).history }],
      extraBytes: loopFor(complex).stateBytes,
    });
    return {
      sizes: {},
      mayBeEmpty: ["length"],
      derive({ length }) {
        const symbolCount = Math.ceil(length / samplesPerSymbol);
        return { symbolCount, n: axes * symbolCount };
      },
      async run({ inputs, state, submit, warn }) {
        const fresh = rowsOf(inputs.samples);
        const layout = layoutFor(fresh.complex);
        const stream = await openStream(layout, fresh, state, submit);
        const { complex, length } = stream.chunk;
        if (!complex && length > 0) checkRealCarrier(signal);
        const loop = loopFor(complex);
        const tracked = await runLoop(loop, stream, given.last ?? false, submit);
        const summaries = tracked.summaries.map(
          ({ buffer, byteOffset }) => new Float32Array(buffer, byteOffset, 3),
        );
        if (state === undefined && given.last !== false && length > 0) {
          if (!given.last) warnOfHeldSymbols(loop, length, samplesPerSymbol, warn);
          const isBaseband = !complex && carrier === 0;
          const missed = summaries.filter(([snrDb, , locked], row) =>
            isBaseband
              ? snrDb < NOISE_SNR_DB
              : locked < Math.max(FALSE_LOCK_SYMBOLS, FALSE_LOCK_SHARE * tracked.counts[row]),
          );
          if (missed.length > 0) {
            const where = summaries.length > 1 ? ` in ${missed.length} of the streams` : "";
            warn(
              `Little or no signal was found${where}. Check symbolRate, carrierFrequency, frequencyRange and modulation.`,
            );
          }
        }
        const outputs = {
          ...tracked.rows,
          counts: tracked.counts,
          snrDb: Float32Array.from(summaries, ([snrDb]) => snrDb),
          frequencyOffset: Float32Array.from(summaries, ([, offset]) => offset * symbolRate),
          state: wants("state") ? await sealStream(layout, tracked.stream) : undefined,
        };
        return { outputs, sizes: { symbolCount: tracked.longest, n: axes * tracked.longest } };
      },
    };
  },
});
