/** A polyphase resampler, as a stage of a stream. */
import { allocate } from "../../kernels/buffers.ts";
import type { Submit } from "../../kernels/job.ts";
import { runPieces } from "../../kernels/pieces.ts";
import {
  type Bank,
  bankOf,
  bytesPerSample,
  type Interpolation,
  type Mode,
  outputsAfter,
  polyphasePlan,
  sampleOf,
  startOf,
} from "../../kernels/resample/plan.ts";
import { type Ratio, ratioOf } from "../../kernels/resample/ratio.ts";
import { refuseOverLimit } from "../errors.ts";
import { type Held, type Rows, type Stage, stretchOf } from "./stream.ts";
import { kaiserTaps, TAP_LIMITS, type Taps } from "./taps.ts";

export const MAX_PHASES = 4096;
const MAX_RATE_CHANGE = 4096;
const MAX_PRODUCTS = 2 ** 37;
const MAX_BYTES = 2 ** 31;

export const RESAMPLER_LIMITS: Readonly<Record<string, number>> = {
  ...TAP_LIMITS,
  maxResamplerPhases: MAX_PHASES,
  maxRateChange: MAX_RATE_CHANGE,
  maxResamplerProducts: MAX_PRODUCTS,
  maxResampledBytes: MAX_BYTES,
};

/** A longer row is cut into items of about this many products, a tenth of a millisecond's work. */
const ITEM_PRODUCTS = 2 ** 20;
const LEAST_ITEM_OUTPUTS = 256;

/** Longer rows, `pitch` samples apart, that take a chunk's outputs in place of new memory. */
export interface Place {
  readonly data: Uint8Array;
  readonly pitch: number;
}

export class Resampler implements Stage {
  readonly history: number;
  /** In input samples, for symmetric taps. */
  readonly delay: number;
  /** Its part of a state's parameters, besides the rates. */
  readonly parameters: Readonly<Record<string, number | string>>;
  readonly #bank: Bank;
  readonly #itemOutputs: number;

  constructor(interpolation: Interpolation, { values, count = values.length, id }: Taps) {
    const { up, down, phases, mode } = interpolation;
    this.#bank = bankOf(interpolation, values, id);
    const { tapsPerPhase } = this.#bank;
    this.history = tapsPerPhase;
    this.delay = (count - 1) / (2 * phases);
    this.parameters = { mode, phases, tapsPerPhase, taps: id };
    const outputs = Math.floor(ITEM_PRODUCTS / Math.max(tapsPerPhase, down / up, 16));
    this.#itemOutputs = Math.max(outputs, LEAST_ITEM_OUTPUTS);
  }

  /** The outputs of each row for `length` samples that follow `count` others. */
  outputs(length: number, count = 0): number {
    return Number(outputsAfter(this.#bank, count + length) - outputsAfter(this.#bank, count));
  }

  /** The outputs are finite. For the next chunk the stage holds `advance(held, chunk)`. */
  async run(held: Held, chunk: Rows, submit: Submit, into?: Place): Promise<Rows> {
    const { complex, items } = chunk;
    const bank = this.#bank;
    const length = this.outputs(chunk.length, held.count);
    const bytes = bytesPerSample(complex);
    checkLimit(items * length * bank.width, "products", "maxResamplerProducts");
    checkLimit(items * length * bytes, "bytes", "maxResampledBytes");
    const { data, pitch } = into ?? {
      data: allocate(items * length * bytes),
      pitch: length,
    };
    const first = outputsAfter(bank, held.count);
    const most = this.#itemOutputs;

    const runWholeRows = (): Promise<unknown> =>
      submit({
        plan: polyphasePlan(bank, { complex, length: chunk.length, outputs: length }),
        items,
        inputs: {
          history: held.data,
          samples: chunk.data,
          start: startOf(bank, first, held.count),
        },
        repeats: { start: items },
        into: { resampled: data.subarray(0, items * length * bytes) },
      });

    // Every piece but a row's last has the same sizes, and so the same plan.
    const pieces = Math.ceil(length / most);
    const reach = Math.ceil((most * bank.down) / bank.up) + 2;
    const usual = polyphasePlan(bank, { complex, length: reach, outputs: most });
    const runPiece = (piece: number): Promise<unknown> => {
      const [row, done] = [Math.floor(piece / pieces), (piece % pieces) * most];
      const output = first + BigInt(done);
      const from = Math.max(sampleOf(bank, output) - held.count, 0);
      const size = {
        length: Math.min(reach, chunk.length - from),
        outputs: Math.min(most, length - done),
      };
      const isUsual = size.length === reach && size.outputs === most;
      const at = (row * pitch + done) * bytes;
      return submit({
        plan: isUsual ? usual : polyphasePlan(bank, { complex, ...size }),
        items: 1,
        inputs: {
          history: stretchOf(held, chunk, row, from - this.history, from),
          samples: stretchOf(held, chunk, row, from, from + size.length),
          start: startOf(bank, output, held.count + from),
        },
        into: { resampled: data.subarray(at, at + size.outputs * bytes) },
      });
    };

    if (items * length > 0)
      await (pieces === 1 && pitch === length
        ? runWholeRows()
        : runPieces(items * pieces, runPiece));
    return { complex, items, length, data };
  }
}

function checkLimit(amount: number, unit: string, limit: string): void {
  if (amount <= RESAMPLER_LIMITS[limit]) return;
  const cause = `Resampling samples takes ${amount} ${unit}`;
  refuseOverLimit("samples", cause, limit, RESAMPLER_LIMITS[limit], "Send shorter chunks.");
}

/** A filter must grow with the fall in rate, or it lets aliases through. */
const stretchFor = ({ up, down }: Ratio): number => Math.ceil(down / (2 * up));

export interface Filter {
  readonly tapsPerPhase?: number | undefined;
  /** In place of the default filter. They fill whole phases. */
  readonly taps?: Taps | undefined;
}

/** Interpolates by `up`, and keeps one sample in `down`. Both are at most MAX_PHASES. */
export function rationalResampler({ up, down, tapsPerPhase, taps }: Ratio & Filter): Resampler {
  const length = up * (tapsPerPhase ?? 32 * stretchFor({ up, down }));
  return new Resampler(
    { ...ratioOf(down, up), phases: up, mode: "exact" },
    taps ?? kaiserTaps("tapsPerPhase", length, 0.5 / Math.max(up, down), 7, up),
  );
}

export interface Rates {
  readonly sampleRate: number;
  readonly outputRate: number;
  readonly phases?: number | undefined;
  readonly mode?: Mode | undefined;
}

/** Checks two positive rates and fills in the defaults. `field` takes the blame. */
export function interpolationOf(rates: Rates, field = "outputRate"): Interpolation {
  const { sampleRate, outputRate, phases, mode = "linear" } = rates;
  if (!(Math.max(sampleRate / outputRate, outputRate / sampleRate) <= MAX_RATE_CHANGE)) {
    const cause = `${field} asks for a change of rate from ${sampleRate} to ${outputRate}`;
    refuseOverLimit(field, cause, "maxRateChange", MAX_RATE_CHANGE);
  }
  const ratio = ratioOf(sampleRate, outputRate);
  return { ...ratio, phases: phases ?? Math.ceil(16 / stretchFor(ratio)), mode };
}

/** Interpolates by `phases`, and reads between those samples. Designing its filter takes time. */
export function arbitraryResampler(options: Rates & Filter, field?: string): Resampler {
  const interpolation = interpolationOf(options, field);
  const { up, down, phases } = interpolation;
  const length = phases * (options.tapsPerPhase ?? 32 * stretchFor(interpolation));
  const cutoff = (0.5 * Math.min(1, up / down)) / phases;
  const blamed = options.tapsPerPhase ? "tapsPerPhase" : "phases";
  return new Resampler(
    interpolation,
    options.taps ?? kaiserTaps(blamed, length, cutoff, 11, phases),
  );
}
