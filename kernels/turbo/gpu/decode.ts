/** The launch plan of the turbo decoder. */
import type { GpuKernel, Variant } from "../../gpu/kernel.ts";
import type { Plan } from "../../job.ts";
import { trialJob } from "../../llr/trial.ts";

/** The windows of a tile: two of NVIDIA's warps, or one of AMD's wavefronts. */
const LANES = 64;
const WIDE_GROUP = 256;
/** As in ranges.h. */
const STRETCH = 8;
const SHARED_BYTES = 5 << 10;

const VARIANT: Variant = {
  title: "turbo, work item per window",
  sources: [
    ...["llr/quantize.cl", "llr/typical.cl", "turbo/ranges.h", "turbo/gpu/scalars.cl"],
    ...["turbo/steps.h", "turbo/gpu/recover.cl", "turbo/gpu/iterate.cl"],
  ],
  defines: { WORD_BYTES: 2, LANES, WIDE_GROUP },
  entries: { recoverBlocks: WIDE_GROUP, iterateBlocks: LANES, writeBlocks: WIDE_GROUP },
};

/** iterate.cl describes these. */
function tablesOf({ settings, tables }: Plan): { routes: Int32Array; syndromes: Int32Array } {
  const { k, size, windows, crcWidth, crcPolynomial } = settings;
  const steps = size / windows;
  const indexOf = (bit: number, lanes: number): number =>
    (bit % steps) * lanes + Math.floor(bit / steps);
  const routes = new Int32Array(2 * size);
  tables.interleaver.forEach((natural, interleaved) => {
    routes[indexOf(natural, windows)] = indexOf(interleaved, LANES);
    routes[size + indexOf(interleaved, windows)] = indexOf(natural, LANES);
  });
  const syndromes = new Int32Array(size);
  const top = 1 << crcWidth;
  for (let bit = size - 1, power = 1; crcWidth > 0 && bit >= size - k; bit--) {
    syndromes[indexOf(bit, windows)] = power;
    power = power << 1 < top ? power << 1 : (power << 1) ^ top ^ crcPolynomial;
  }
  return { routes, syndromes };
}

export const turboGpuDecoder: GpuKernel = {
  plan(plan, limits) {
    const { k, size, e, start, sendable, floatInput, negate, harqIn, harqOut } = plan.settings;
    const { windows, runUp, crcWidth, crcPolynomial, alpha, packed } = plan.settings;
    const { maxIterations, earlyStop } = plan.settings;
    const adds = harqIn || harqOut || e > sendable;
    if (limits.maxGroupSize < WIDE_GROUP || limits.sharedBytes < SHARED_BYTES) return undefined;
    // A sum of subnormal values would differ.
    if (adds && !limits.exactFloats) return undefined;
    const steps = size / windows;
    const tiles = (items: number): number => Math.ceil((items * windows) / LANES);
    const words = (items: number): number => tiles(items) * steps * LANES;
    const { places, interleaver } = plan.tables;
    return {
      variant: VARIANT,
      tables: {
        id: `${plan.tablesId} gpu ${windows} ${crcWidth} ${crcPolynomial}`,
        arrays: { places, interleaver, ...tablesOf(plan) },
      },
      scratch: (items) => ({
        sums: adds && !harqOut ? items * 4 * sendable : 4,
        channel: 4 * 2 * words(items),
        tails: items * 2 * 12,
        soft: 4 * 2 * words(items),
        metrics: tiles(items) * (4 + Math.ceil(steps / STRETCH)) * 8 * 2 * LANES,
      }),
      steps: (items) => [
        {
          ...{ entry: "recoverBlocks", groups: items, groupSize: WIDE_GROUP },
          args: [
            ...["llr", "harqIn", "places", "interleaver", harqOut ? "harqOut" : "sums"],
            ...["channel", "tails", k, size, e, start, sendable, floatInput, negate, harqIn],
            ...[harqOut, windows, words(items)],
          ],
        },
        {
          ...{ entry: "iterateBlocks", groups: tiles(items), groupSize: LANES },
          args: [
            ...["channel", "tails", "routes", "syndromes", "soft", "metrics", "ok", "iterations"],
            ...[items, size, windows, words(items), runUp, crcWidth, alpha],
            ...[maxIterations, earlyStop],
          ],
        },
        {
          ...{ entry: "writeBlocks", groups: items, groupSize: WIDE_GROUP },
          args: ["soft", "bits", k, size, windows, words(items), packed],
        },
      ],
    };
  },
  trial: trialJob,
};
