/** A channelizer, as a stage of a stream. */
import { allocate } from "../../kernels/buffers.ts";
import {
  type Bank,
  type ChannelizerPlan,
  channelizerPlan,
  costOfOutput,
  type Design,
  prepareBank,
  windowOf,
} from "../../kernels/channelize/plan.ts";
import { extentOf, type Submit } from "../../kernels/job.ts";
import { runPieces } from "../../kernels/pieces.ts";
import { type Held, type Rows, type Stage, stretchOf } from "./stream.ts";

/** A longer row is cut into items of about this estimated time, in whole vectors of outputs. */
const ITEM_NS = 250e3;
const VECTOR = 16;
/** Fewer would spend their time on copying the filter's overlap. */
const LEAST_ITEM_OUTPUTS = 64;
/** Even so, an item should end within this time, since nothing interrupts it. */
const MOST_ITEM_NS = 20e6;
/** Short rows are copied, with what is held of them, into jobs of about this size. */
const JOB_BYTES = 1 << 18;
const JOBS_AT_ONCE = 64;

/** Some consecutive outputs of a chunk, and memory that is large enough for them. */
export interface Slab {
  readonly first: number;
  readonly length: number;
  readonly room: Uint8Array;
}

export class Channelizer implements Stage {
  readonly history: number;
  readonly bank: Bank;
  readonly #itemOutputs: number;

  constructor(design: Design) {
    this.bank = prepareBank(design);
    this.history = this.bank.length - 1;
    const cost = costOfOutput(this.bank);
    const outputs = Math.max(VECTOR * Math.floor(ITEM_NS / cost / VECTOR), LEAST_ITEM_OUTPUTS);
    this.#itemOutputs = Math.min(outputs, Math.ceil(MOST_ITEM_NS / cost));
  }

  /** The outputs of each channel for `length` samples that follow `count` others. */
  outputs(length: number, count = 0): number {
    const { decimation } = this.bank;
    return Math.floor(((count % decimation) + length) / decimation);
  }

  /** Gives a row for each wanted channel of each of the chunk's: all its outputs, or those of `slab`. */
  async run(held: Held, chunk: Rows, submit: Submit, slab?: Slab): Promise<Rows> {
    const { bank } = this;
    const { channels, decimation, wanted } = bank;
    const length = slab?.length ?? this.outputs(chunk.length, held.count);
    const rowBytes = 8 * wanted.length * length;
    const bytes = chunk.items * rowBytes;
    const data = slab?.room.subarray(0, bytes) ?? allocate(bytes);
    const result = { complex: true, items: chunk.items * wanted.length, length, data };
    if (bytes === 0) return result;

    const most = Math.min(this.#itemOutputs, length);
    const pieces = Math.ceil(length / most);
    const planFor = (outputs: number): ChannelizerPlan =>
      channelizerPlan(bank, !chunk.complex, outputs, length);
    const [usual, last] = [planFor(most), planFor(length - (pieces - 1) * most)];
    const together = pieces === 1 ? Math.ceil(JOB_BYTES / usual.inputs.samples) : 1;

    const runPiece = (job: number): Promise<unknown> => {
      const [first, piece] = [Math.floor(job / pieces) * together, job % pieces];
      const plan = piece === pieces - 1 ? last : usual;
      const items = Math.min(together, chunk.items - first);
      const end = ((slab?.first ?? 0) + piece * most + 1) * decimation - (held.count % decimation);
      const from = end - bank.length;
      const to = from + windowOf(bank, plan.settings.outputs);
      const windows = Array.from({ length: items }, (_, row) =>
        stretchOf(held, chunk, first + row, from, to),
      );
      const at = first * rowBytes + 8 * piece * most;
      return submit({
        plan,
        items,
        inputs: {
          samples: items === 1 ? windows[0] : Buffer.concat(windows),
          phase: Int32Array.of((held.count + end) % channels),
        },
        repeats: { phase: items },
        into: { channels: data.subarray(at, at + items * extentOf(plan, "channels")) },
      });
    };
    await runPieces(Math.ceil(chunk.items / together) * pieces, runPiece, JOBS_AT_ONCE);
    return result;
  }
}
