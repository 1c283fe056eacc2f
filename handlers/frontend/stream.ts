/**
 * Streams of samples. A filter's stage holds the end of each row from one chunk to the next, and
 * reads a chunk where it lies.
 */
import { z } from "zod";
import { convert } from "../../kernels/arrays/convert.ts";
import { product } from "../../kernels/arrays/ndarray.ts";
import type { Submit } from "../../kernels/job.ts";
import { bytesPerSample } from "../../kernels/resample/plan.ts";
import { refuse } from "../errors.ts";
import type { Input } from "../operation.ts";
import {
  checkStateSize,
  openState,
  refuseDamagedState,
  type StateFormat,
  sealState,
} from "../state.ts";
import type { StateText } from "../state-text.ts";

/** Rows of `length` samples, back to back, as float32 or complex64. */
export interface Rows {
  readonly complex: boolean;
  readonly items: number;
  readonly length: number;
  readonly data: Uint8Array;
}

/** The latest samples of each row, oldest first, with zeros before the stream began. */
export interface Held extends Rows {
  /** How many samples each row has had, which is the place of the next chunk's first. */
  readonly count: number;
}

const MOST_SAMPLES = 2 ** 52;

export function rowsOf({ dtype, shape, data }: Input): Rows {
  const [items, length] = [product(shape.slice(0, -1)), shape[shape.length - 1]];
  return { complex: dtype === "complex64", items, length, data };
}

/** What a new stream holds. */
export function silence(complex: boolean, items: number, length: number): Held {
  const data = new Uint8Array(items * length * bytesPerSample(complex));
  return { complex, items, length, data, count: 0 };
}

function part({ complex, length, data }: Rows, row: number, from: number, to: number): Uint8Array {
  const bytes = bytesPerSample(complex);
  return data.subarray((row * length + from) * bytes, (row * length + to) * bytes);
}

/**
 * Samples `from` to `to` of a row, counted from the chunk's first, so that the held ones are
 * negative. It copies only a stretch that has some of each.
 */
export function stretchOf(
  held: Held,
  chunk: Rows,
  row: number,
  from: number,
  to: number,
): Uint8Array {
  if (from >= 0) return part(chunk, row, from, to);
  const before = part(held, row, held.length + from, held.length + Math.min(to, 0));
  return to <= 0 ? before : Buffer.concat([before, part(chunk, row, 0, to)]);
}

/** What a stage holds once it has had `chunk`. */
export function advance(held: Held, chunk: Rows): Held {
  if (chunk.length === 0) return held;
  const data = new Uint8Array(held.data.length);
  const [fresh, bytes] = [Math.min(chunk.length, held.length), bytesPerSample(held.complex)];
  // One move shifts every row, and the new samples cover what spills over from the next.
  if (fresh < held.length) data.set(held.data.subarray(fresh * bytes));
  for (let row = 0; row < held.items; row++) {
    const end = (row + 1) * held.length;
    data.set(part(chunk, row, chunk.length - fresh, chunk.length), (end - fresh) * bytes);
  }
  return { ...held, data, count: held.count + chunk.length };
}

/** One filter of an operation. */
export interface Stage {
  /** The samples that it holds of each row. */
  readonly history: number;
  /** Its rows for each of the request's. By default 1. */
  readonly rows?: number;
  /** By default its samples are of the request's kind. */
  readonly complex?: boolean;
}

export interface Layout {
  /** As in a `StateFormat`. */
  readonly kind: string;
  readonly version: number;
  /** What must stay the same throughout a stream, under the names that the caller knows. */
  readonly parameters: Readonly<Record<string, number | string | boolean>>;
  readonly stages: readonly Stage[];
  /** Further bytes for each of the request's rows, which the operation must check itself. */
  readonly extraBytes?: number;
}

export interface Stream {
  /** The request's samples. An empty chunk is real or complex as its stream is. */
  readonly chunk: Rows;
  /** One for each stage. */
  readonly held: readonly Held[];
  /** A new stream has none. */
  readonly extra?: Uint8Array | undefined;
}

function formatOf({
  kind,
  version,
  stages,
}: Layout): StateFormat<{ complex: boolean; counts: number[] }> {
  const counts = z.array(z.int().min(0).max(MOST_SAMPLES)).length(stages.length);
  return { kind, version, details: z.object({ complex: z.boolean(), counts }) };
}

/** Each stage's bytes in a state, for one of the request's rows. */
function stageBytes({ stages }: Layout, complex: boolean): number[] {
  return stages.map(
    (stage) => stage.history * (stage.rows ?? 1) * bytesPerSample(stage.complex ?? complex),
  );
}

/** Begins a stream, or takes it up from a caller's `state`. Its held samples are finite. */
export async function openStream(
  layout: Layout,
  fresh: Rows,
  state: StateText | undefined,
  submit: Submit,
): Promise<Stream> {
  const { stages, parameters, extraBytes = 0 } = layout;
  const { items } = fresh;
  const size = (complex: boolean): number =>
    items * stageBytes(layout, complex).reduce((sum, bytes) => sum + bytes, extraBytes);
  checkStateSize(size(fresh.complex));
  const begin = (complex: boolean): Held[] =>
    stages.map((stage) =>
      silence(stage.complex ?? complex, items * (stage.rows ?? 1), stage.history),
    );
  if (state === undefined) return { chunk: fresh, held: begin(fresh.complex) };

  const { details, payload } = await openState(
    state,
    formatOf(layout),
    { ...parameters, items },
    ({ complex }) => size(complex),
  );
  if (details.counts.every((count) => count === 0))
    return openStream(layout, fresh, undefined, submit);
  const { complex, counts } = details;
  if (complex !== fresh.complex && fresh.length > 0) {
    const [was, is] = complex ? ["complex", "real"] : ["real", "complex"];
    refuse("state", `state was made for ${was} samples, but this request has ${is} ones.`);
  }
  let end = 0;
  const held = begin(complex).map((stage, index) => {
    stage.data.set(payload.subarray(end, end + stage.data.length));
    end += stage.data.length;
    return { ...stage, count: counts[index] };
  });
  for (const { data } of held) {
    const checked = await convert(
      { dtype: "float32", shape: [data.length / 4], data },
      "real",
      submit,
    );
    if (checked.firstInvalid >= 0) refuseDamagedState("it holds a sample that is not finite");
  }
  return { chunk: { ...fresh, complex }, held, extra: new Uint8Array(payload.subarray(end)) };
}

/** `held` is what each stage holds after the chunk. The caller may lose it. */
export function sealStream(layout: Layout, { chunk, held, extra }: Stream): Promise<StateText> {
  const details = { complex: chunk.complex, counts: held.map(({ count }) => count) };
  const parts = [...held.map(({ data }) => data), ...(extra ? [extra] : [])];
  const payload = parts.length === 1 ? parts[0] : Buffer.concat(parts);
  return sealState(
    formatOf(layout),
    { ...layout.parameters, items: chunk.items },
    { details, payload },
  );
}
