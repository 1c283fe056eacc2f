/** The polyphase channelizer on a GPU: a transposition, the branch filters, and a batched transform. */
import { rootsOfUnity } from "../../fft/roots.ts";
import type { GpuKernel, Step, Variant } from "../../gpu/kernel.ts";
import { definePlan, type Job, type Plan } from "../../job.ts";
import { uniforms } from "../../random/seeded.ts";
import { ratioOf } from "../../resample/ratio.ts";

/** As in polyphase.cl. */
const [TURNED, BLOCK, POINTS] = [1024, 256, 2048];
const MOST_TURNED_ROWS = 32;

const VARIANT: Variant = {
  title: "channelizer",
  sources: ["modem/constellation.cl", "fft/fft.cl", "channelize/gpu/polyphase.cl"],
  defines: {},
  entries: { transposeWindows: BLOCK, filterBranches: BLOCK, transformOutputs: BLOCK },
};

function columnsOf({ settings: { outputs, length, decimation } }: Plan): number {
  return outputs - 1 + Math.ceil(length / decimation);
}

function stepsOf(plan: Plan, items: number): Step[] {
  const { channels, decimation, length, outputs, real, gain } = plan.settings;
  const columns = columnsOf(plan);
  const height = Math.min(decimation, MOST_TURNED_ROWS);
  const tiles = Math.ceil(columns / Math.floor(TURNED / height)) * Math.ceil(decimation / height);
  const { up: hop, down: period } = ratioOf(decimation, channels);
  const together = Math.floor(POINTS / channels);
  const step = (entry: string, groups: number, args: Step["args"]): Step => {
    return { entry, groups: items * groups, groupSize: BLOCK, args };
  };
  return [
    step("transposeWindows", tiles, [
      ...["samples", "rows"],
      ...[(outputs - 1) * decimation + length, real, decimation, columns, height],
    ]),
    step("filterBranches", channels * Math.ceil(outputs / BLOCK), [
      ...["rows", "taps", "sums", channels, decimation, length / channels],
      ...[outputs, columns, period, hop],
    ]),
    step("transformOutputs", Math.ceil(outputs / together), [
      ...["sums", "phase", "roots", "wanted", "channels"],
      ...[channels, decimation, outputs, plan.tables.wanted.length, together, { float: gain }],
    ]),
  ];
}

export const channelizerOnGpu: GpuKernel = {
  plan(plan, limits) {
    const { channels, decimation, outputs } = plan.settings;
    if (channels > POINTS || limits.maxGroupSize < BLOCK || limits.sharedBytes < 16 * POINTS) {
      return undefined;
    }
    const arrays = { ...plan.tables, roots: rootsOfUnity(channels, -1) };
    return {
      variant: VARIANT,
      tables: { id: `${plan.tablesId} ${channels}`, arrays },
      scratch: (items) => ({
        rows: 8 * items * decimation * columnsOf(plan),
        sums: 8 * items * channels * outputs,
      }),
      steps: (items) => stepsOf(plan, items),
    };
  },

  trial(plan): Job {
    const next = uniforms(1);
    const samples = new Float32Array(plan.inputs.samples / 2).map(() => 2 * next() - 1);
    // Gaps between the channels would hold nothing to compare.
    const { kernel, inputs, outputs, cost, tolerances } = plan;
    const dense = definePlan({
      ...{ kernel, inputs, outputs, cost, tolerances },
      settings: { ...plan.settings, pitch: plan.settings.outputs },
      tables: { id: plan.tablesId as string, arrays: plan.tables },
    });
    return { plan: dense, items: 2, inputs: { samples, phase: Int32Array.of(0, 1) } };
  },
};
