/** A channelizer and then a resampler on every channel, a slab of the signal at a time. */
import { allocate, buffers } from "../../kernels/buffers.ts";
import type { Submit } from "../../kernels/job.ts";
import type { Channelizer } from "./channelizer.ts";
import type { Resampler } from "./resampler.ts";
import { advance, type Held, type Rows, type Stream } from "./stream.ts";

/** The samples between the two stages, over all channels. */
const SLAB_SAMPLES = 2 ** 19;

/** Gives the resampled channels, and what the resampler holds after them. */
export async function runChain(
  channelizer: Channelizer,
  resampler: Resampler,
  { chunk, held: [early, late] }: Stream,
  submit: Submit,
): Promise<{ rows: Rows; held: Held }> {
  const { items } = late;
  const between = channelizer.outputs(chunk.length, early.count);
  const length = resampler.outputs(between, late.count);
  const data = allocate(8 * items * length);
  // A slab shorter than this would spend its time on carrying the history along.
  const slab = Math.min(Math.max(Math.floor(SLAB_SAMPLES / items), 2 * resampler.history), between);
  const room = allocate(8 * items * slab);
  let held = late;
  for (let first = 0; first < between && items > 0; first += slab) {
    const range = { first, length: Math.min(slab, between - first), room };
    const channels = await channelizer.run(early, chunk, submit, range);
    const done = resampler.outputs(first, late.count);
    await resampler.run(held, channels, submit, { data: data.subarray(8 * done), pitch: length });
    held = advance(held, channels);
  }
  buffers.give(room);
  return { rows: { complex: true, items, length, data }, held };
}
