/** The launch plan of the polyphase resampler. */
import type { GpuKernel, Variant } from "../../gpu/kernel.ts";
import { uniforms } from "../../random/seeded.ts";
import { sampleOf, startOf } from "../plan.ts";

/** As in polyphase.cl. */
const GROUP_SIZE = 256;
const SHARED_BYTES = 2048 * 8 + 8;

const VARIANT: Variant = {
  title: "resampler, work item per output",
  sources: ["resample/gpu/polyphase.cl"],
  defines: {},
  entries: { resampleTiles: GROUP_SIZE },
};

/** Arguments are of 32 bits, and a ratio's terms of up to 45. */
const halves = (term: number): number[] => [Math.floor(term / 2 ** 22), term % 2 ** 22];

export const resamplerOnGpu: GpuKernel = {
  plan({ settings, tables, tablesId }, { sharedBytes, maxGroupSize }) {
    if (sharedBytes < SHARED_BYTES || maxGroupSize < GROUP_SIZE) return undefined;
    const { complex, length, outputs, tapsPerPhase, width, phases, blends, up, down, gain } =
      settings;
    const spread = ([32, 16, 8, 4, 2].find((banks) => down % (banks * up) === 0) ?? 1) - 1;
    const buffers = ["history", "samples", "start", "weights", "resampled"];
    const sizes = [1 + complex, length, outputs, tapsPerPhase, width, phases, blends, spread];
    const args = [...buffers, ...sizes, ...halves(up), ...halves(down), { float: gain }];
    // A short row leaves no whole warp idle.
    const groupSize = Math.min(GROUP_SIZE, 64 * Math.ceil(outputs / 64));
    const groups = Math.ceil(outputs / groupSize);
    return {
      variant: VARIANT,
      tables: { id: tablesId as string, arrays: tables },
      scratch: () => ({}),
      steps: (items) => [{ entry: "resampleTiles", groups: items * groups, groupSize, args }],
    };
  },
  trial(plan) {
    const { up, down, outputs, gain } = plan.settings;
    const items = outputs > 4096 ? 1 : 3;
    const next = uniforms(1);
    const noise = (bytes: number): Float32Array =>
      new Float32Array((items * bytes) / 4).map(() => (2 * next() - 1) / gain);
    const start = new BigInt64Array(3 * items);
    for (let item = 0; item < items; item++) {
      const output = BigInt(Math.floor(next() * 2 ** 40));
      const from = sampleOf({ up, down }, output) + (item % 2);
      start.set(startOf({ up, down }, output, from), 3 * item);
    }
    const inputs = {
      history: noise(plan.inputs.history),
      samples: noise(plan.inputs.samples),
      start,
    };
    return { plan, items, inputs };
  },
};
