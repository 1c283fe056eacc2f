/**
 * Turns streams into jobs. Tiles lie at fixed places in a stream, so its bits do not depend on how
 * it is cut, whether into requests or into jobs.
 *
 * Frames of ordinary length are the items of one job. A long stream is read where it lies, as items
 * of a few tiles each, and only its two ends are copied.
 */
import { allocate } from "../../kernels/buffers.ts";
import { stagesIn, valuesIn } from "../../kernels/convolutional/code.ts";
import {
  type DecoderOptions,
  decodePlans,
  SOURCES,
  type Stretch,
} from "../../kernels/convolutional/plan.ts";
import { bitBytes, type Submit, settleAll } from "../../kernels/job.ts";
import { copyRows, type Rows } from "./rows.ts";

/** A frame of up to this many tiles is one item. */
const MOST_ITEM_TILES = 32;
/** Eight tiles hold whole bytes of packed values. */
const SPAN_TILES = 8;

/** What one request decodes of a batch of streams. */
export interface Chunk {
  readonly items: number;
  readonly held: Rows | undefined;
  readonly fresh: Rows;
  /** The whole stages that have come since the stream began. */
  readonly stages: number;
  /** It decodes bits `from` to `to` of the stream. The first is the start of a tile. */
  readonly from: number;
  readonly to: number;
  readonly last: boolean;
}

export interface Decoded {
  readonly bits: Uint8Array;
  readonly ok: Uint8Array;
}

export class TiledDecoder {
  readonly #options: DecoderOptions;
  readonly #planFor: ReturnType<typeof decodePlans>;

  constructor(options: DecoderOptions) {
    this.#options = options;
    this.#planFor = decodePlans(options);
  }

  async decode(chunk: Chunk, submit: Submit): Promise<Decoded> {
    const { items, fresh, from, to } = chunk;
    if (from === to || items === 0) {
      return { bits: new Uint8Array(0), ok: new Uint8Array(items).fill(1) };
    }
    const isLong = to - from > MOST_ITEM_TILES * this.#options.frame;
    if (isLong) return this.#decodeLong(chunk, submit);
    if (fresh.start > 0 || !chunk.last) return this.#decodeCopy(chunk, from, to, submit);
    const plan = this.#planFor(fresh.source, this.#stretch(chunk, from, to));
    if (plan.inputs.llr !== fresh.rowBytes) return this.#decodeCopy(chunk, from, to, submit);
    return submit({ plan, items, inputs: { llr: fresh.data } });
  }

  #stretch({ stages, last }: Chunk, from: number, to: number): Stretch {
    const { frame, overlap } = this.#options;
    const start = Math.max(from - overlap, 0);
    const end = Math.min(frame * Math.ceil(to / frame) + overlap, stages);
    const ends = last && end === stages;
    return { start, stages: end - start, lead: from - start, bits: to - from, last: ends };
  }

  #decodeCopy(chunk: Chunk, from: number, to: number, submit: Submit): Promise<Decoded> {
    const { items, held, fresh } = chunk;
    const stretch = this.#stretch(chunk, from, to);
    const start = valuesIn(this.#options.code, stretch.start);
    const end = valuesIn(this.#options.code, stretch.start + stretch.stages);
    const parts = held ? [held, fresh] : [fresh];
    const { source, data } = copyRows(parts, items, { source: fresh.source, start, end });
    return submit({ plan: this.#planFor(source, stretch), items, inputs: { llr: data } });
  }

  async #decodeLong(chunk: Chunk, submit: Submit): Promise<Decoded> {
    const { code, frame, overlap, packed } = this.#options;
    const { items, fresh, from, to } = chunk;
    const bytesOf = (count: number): number => bitBytes(count, packed);
    const rowBytes = bytesOf(to - from);
    const bits = allocate(items * rowBytes);
    const ok = new Uint8Array(items).fill(1);
    const place = (item: number, bit: number): Uint8Array =>
      bits.subarray(item * rowBytes + bytesOf(bit - from));

    // The spans between the ends touch neither the held values nor a termination.
    const span = SPAN_TILES * frame * (1 + Math.floor(overlap / (2 * frame)));
    const inside = frame * Math.ceil((stagesIn(code, fresh.start) + 1 + overlap) / frame);
    const first = Math.min(Math.max(inside, from), to);
    const spans = Math.max(
      Math.floor((Math.min(to, chunk.stages - overlap - 1) - first) / span),
      0,
    );

    const decodeEnd = async (start: number, end: number): Promise<void> => {
      if (start === end) return;
      const part = await this.#decodeCopy(chunk, start, end, submit);
      const size = bytesOf(end - start);
      for (let item = 0; item < items; item++) {
        place(item, start).set(part.bits.subarray(item * size, (item + 1) * size));
        ok[item] &= part.ok[item];
      }
    };
    const work = [decodeEnd(from, first), decodeEnd(first + spans * span, to)];
    if (spans > 0) {
      const width = SOURCES[fresh.source];
      const offset = (valuesIn(code, first - overlap) - fresh.start) * width;
      const plan = this.#planFor(fresh.source, {
        ...this.#stretch(chunk, first, first + span),
        skip: offset % 8,
        stride: (valuesIn(code, span) * width) / 8,
      });
      const decodeSpans = async (item: number): Promise<void> => {
        const llr = fresh.data.subarray(item * fresh.rowBytes + Math.floor(offset / 8));
        const inputs = { llr, next: llr.subarray(plan.settings.more) };
        const into = { bits: place(item, first).subarray(0, spans * plan.outputs.bits) };
        if ((await submit({ plan, items: spans, inputs, into })).ok.includes(0)) ok[item] = 0;
      };
      for (let item = 0; item < items; item++) work.push(decodeSpans(item));
    }
    await settleAll(work);
    return { bits, ok };
  }
}
