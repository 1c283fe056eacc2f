/** The launch plan of a pass whose shares come from a mixture, or from the nearest centre. */
import type { GpuKernel, Variant } from "../../gpu/kernel.ts";
import { entriesOf, MOMENTS, SOURCES } from "../plan.ts";
import { passTrial } from "./trial.ts";

/** As in pass.cl. */
const GROUP_SIZE = 256;
const TILE_FLOATS = 8320;
const SHARED_BYTES = 4 * (TILE_FLOATS + 2 * GROUP_SIZE);
const LEAST_TILE = 32;
/** A group sums this many points in float32. */
const STRETCH = 512;

const VARIANT: Variant = {
  title: "mixture pass",
  sources: ["gmm-fit/gpu/pass.cl"],
  defines: {},
  entries: { passStretches: GROUP_SIZE, addStretches: GROUP_SIZE },
};

/** For each of a component's sums, the two dimensions that it multiplies, or -1. */
function pairsOf(dimensions: number, full: boolean): Int32Array {
  const pairs = [-1, -1, -1, -1];
  for (let i = 0; i < dimensions; i++) pairs.push(i, -1);
  for (let i = 0; i < dimensions; i++) {
    for (let j = full ? 0 : i; j <= i; j++) pairs.push(i, j);
  }
  return Int32Array.from(pairs);
}

export const mixturePassOnGpu: GpuKernel = {
  plan({ settings, inputs, outputs }, { sharedBytes, maxGroupSize }) {
    const { components, dimensions, points, source } = settings;
    const fitting = 2 ** Math.floor(Math.log2(TILE_FLOATS / dimensions - 1));
    const tile = Math.min(fitting, GROUP_SIZE);
    const fits = sharedBytes >= SHARED_BYTES && maxGroupSize >= GROUP_SIZE;
    if (inputs.given > 0 || tile < LEAST_TILE || !fits) return undefined;
    const length = outputs.sums / 8;
    const stretches = Math.ceil(points / STRETCH);
    const full = MOMENTS[settings.moments] === "full";
    const args = [
      ...["points", "model", "pairs", "shares", "partials"],
      ...["labels", "responsibilities", "logLikelihoods"],
      ...[points, stretches, STRETCH, tile, components, dimensions, source],
      ...[entriesOf(SOURCES[source], dimensions), (length - 2) / components],
      ...[settings.labels, settings.responsibilities, settings.logLikelihoods],
    ];
    return {
      variant: VARIANT,
      tables: {
        id: `gmm pairs ${dimensions} ${full}`,
        arrays: { pairs: pairsOf(dimensions, full) },
      },
      scratch: (items) => ({
        shares: 4 * items * stretches * components * tile,
        partials: 4 * items * stretches * length,
      }),
      steps: (items) => [
        { entry: "passStretches", groups: items * stretches, groupSize: GROUP_SIZE, args },
        {
          entry: "addStretches",
          groups: Math.ceil((items * length) / GROUP_SIZE),
          groupSize: GROUP_SIZE,
          args: ["partials", "sums", items, stretches, length],
        },
      ],
    };
  },
  trial: passTrial,
};
