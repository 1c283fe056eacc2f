/** Runs a feedback loop over streams, and gathers the differing numbers of symbols that they give. */

import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { allocate } from "../../kernels/buffers.ts";
import type { Plan, Submit } from "../../kernels/job.ts";
import { runPieces } from "../../kernels/pieces.ts";
import { bytesPerSample } from "../../kernels/resample/plan.ts";
import type { Loop } from "../../kernels/timing/plan.ts";
import type { OutputSpec } from "../operation.ts";
import { remembered } from "../prepared-cache.ts";
import { refuseDamagedState } from "../state.ts";
import { advance, type Stream, silence, stretchOf } from "./stream.ts";

/** A piece's work, in nanoseconds. Between pieces others overtake, and a caller's leaving counts. */
const PIECE_COST = 8e6;
const BYTES_BETWEEN_PAUSES = 2 ** 22;
const ROWS_BETWEEN_PAUSES = 2 ** 14;
/** What the capacities of two stretches may add up to, beyond that of both as one. */
const SLACK = 8;

export const last = z
  .boolean()
  .optional()
  .describe(
    "Whether the stream ends here. If so, the symbols still in the filters come out, and the " +
      "reply's state begins a new stream. By default it goes on.",
  );

export const counts: OutputSpec = {
  dtype: "int32",
  shape: ["..."],
  description: "How many symbols each stream gave. Shorter rows end in zeros.",
};

export interface Tracked<Out extends string> {
  /** Rows of `longest` symbols. */
  readonly rows: Record<Out, Uint8Array>;
  readonly counts: Int32Array;
  readonly longest: number;
  /** Each stream's `summary`, if the kernel gives one. */
  readonly summaries: readonly Uint8Array[];
  /** The stream after this chunk. */
  readonly stream: Stream;
}

/** Moves rows of `from` bytes together, in place, and ends each with zeros. */
async function closeUp(
  data: Uint8Array,
  from: number,
  to: number,
  used: readonly number[],
): Promise<Uint8Array> {
  let moved = 0;
  for (const [row, bytes] of used.entries()) {
    for (let at = 0; row > 0 && at < bytes; at += BYTES_BETWEEN_PAUSES) {
      const end = Math.min(at + BYTES_BETWEEN_PAUSES, bytes);
      data.copyWithin(row * to + at, row * from + at, row * from + end);
      moved += end - at;
      if (moved < BYTES_BETWEEN_PAUSES) continue;
      moved = 0;
      await setImmediate();
    }
    data.fill(0, row * to + bytes, (row + 1) * to);
    if ((row + 1) % ROWS_BETWEEN_PAUSES === 0) await setImmediate();
  }
  return data.subarray(0, used.length * to);
}

/** The loop's history is the stream's first stage, and its state the stream's `extra`. */
export async function runLoop<Out extends string>(
  loop: Loop<Out>,
  { chunk, held, extra }: Stream,
  ends: boolean,
  submit: Submit,
): Promise<Tracked<Out>> {
  const { items, complex } = chunk;
  const { history, stateBytes } = loop;
  const after = held.map((stage) => advance(stage, chunk));
  const flush = ends ? Math.ceil(loop.delay) : 0;
  const zeros = new Uint8Array(flush * bytesPerSample(complex));
  const most = Math.min(Math.max(Math.floor(PIECE_COST / loop.sampleCost), 256), 2 ** 20);
  // Pages that no symbol reaches are never touched, and so take no memory.
  const room = loop.capacity(chunk.length + flush) + SLACK;
  const wanted = (Object.entries(loop.symbolBytes) as [Out, number][]).filter(
    ([, bytes]) => bytes > 0,
  );
  const rows = {} as Record<Out, Uint8Array>;
  for (const [name, bytes] of wanted) rows[name] = allocate(items * room * bytes);
  const states = extra ?? new Uint8Array(items * stateBytes);
  const [totals, summaries] = [new Int32Array(items), [] as Uint8Array[]];
  const plans = new Map<number, Plan>();

  async function runPiece(
    row: number,
    next: Uint8Array,
    before: Uint8Array,
    samples: Uint8Array,
  ): Promise<void> {
    const length = samples.length / bytesPerSample(complex);
    const plan = remembered(plans, length, () => loop.plan(length));
    const into: Record<string, Uint8Array> = { next };
    for (const [name, bytes] of wanted) {
      const at = (row * room + totals[row]) * bytes;
      into[name] = rows[name].subarray(at, at + plan.outputs[name]);
    }
    const state = states.subarray(row * stateBytes, (row + 1) * stateBytes);
    const done = await submit({
      plan,
      items: 1,
      inputs: { history: before, samples, state },
      into,
    });
    const [count] = new Int32Array(done.count.buffer, done.count.byteOffset, 1);
    if (count < 0) refuseDamagedState("its loops hold values that are out of range");
    totals[row] += count;
    summaries[row] = done.summary;
    state.set(next);
  }

  await runPieces(items, async (row) => {
    const next = Buffer.allocUnsafe(stateBytes);
    // An empty chunk is one piece too, which checks the state.
    for (let from = 0; from < Math.max(chunk.length, 1); from += most) {
      const samples = stretchOf(held[0], chunk, row, from, Math.min(from + most, chunk.length));
      await runPiece(row, next, stretchOf(held[0], chunk, row, from - history, from), samples);
    }
    if (ends) await runPiece(row, next, stretchOf(after[0], chunk, row, -history, 0), zeros);
  });

  const longest = totals.reduce((a, b) => Math.max(a, b), 0);
  for (const [name, bytes] of wanted) {
    const used = Array.from(totals, (count) => count * bytes);
    rows[name] = await closeUp(rows[name], room * bytes, longest * bytes, used);
  }
  const next = ends ? held.map((stage) => silence(complex, items, stage.length)) : after;
  const stream = { chunk, held: next, extra: ends ? states.fill(0) : states };
  return { rows, counts: totals, longest, summaries, stream };
}

/** For a request that may be a whole signal, if the filters keep over a hundredth of it. */
export function warnOfHeldSymbols(
  { delay }: Pick<Loop<string>, "delay">,
  length: number,
  samplesPerSymbol: number,
  warn: (message: string) => void,
): void {
  if (length === 0 || length > 100 * delay) return;
  const held = Math.ceil(Math.min(delay, length) / samplesPerSymbol);
  warn(
    `The last ${held} symbols or so are still in the filters. Set last to true if the signal ` +
      "ends here, or send state with the next chunk.",
  );
}

/** Makes its value once for real samples and once for complex ones, when first asked. */
export function byKind<Value>(make: (complex: boolean) => Value): (complex: boolean) => Value {
  const values: Value[] = [];
  return (complex) => {
    values[Number(complex)] ??= make(complex);
    return values[Number(complex)];
  };
}
