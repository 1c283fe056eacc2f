/** The launch plan of mixture scoring: every Gaussian's score, and then each mixture's sum. */
import type { GpuKernel, Step, Variant } from "../../gpu/kernel.ts";
import { uniforms } from "../../random/seeded.ts";
import { placeOf, rowsOf, TILE, triangle } from "../tables.ts";

/** As in score.cl. */
const GROUP_SIZE = 128;
const FRAMES = 8;
const MOST_DIMENSION = 256;

const VARIANT: Variant = {
  title: "mixture scoring",
  sources: ["gmm/gpu/mixture.cl", "gmm/gpu/score.cl"],
  defines: {},
  entries: { scoreGaussians: GROUP_SIZE, sumMixtures: GROUP_SIZE },
};

export const mixtureGpuScorer: GpuKernel = {
  plan({ settings, tables, tablesId }) {
    const { dimension, full, begin, end, bestComponents, responsibilities } = settings;
    if (dimension > MOST_DIMENSION) return undefined;
    const first = tables.mixtureStart[begin];
    const count = tables.mixtureStart[end] - first;
    const groupSize = Math.min(GROUP_SIZE, 32 * Math.ceil(count / 32));
    const runs = (items: number): number => Math.ceil(items / FRAMES);
    const outputs = ["logLikelihoods", "bestComponents", "responsibilities"];
    const sizes = [begin, end, bestComponents, responsibilities];
    return {
      variant: VARIANT,
      tables: { id: tablesId as string, arrays: tables },
      scratch: (items) => ({ scores: 4 * runs(items) * FRAMES * count }),
      steps: (items): Step[] => [
        {
          entry: "scoreGaussians",
          groups: runs(items) * Math.ceil(count / groupSize),
          groupSize,
          args: ["features", "gaussians", "scores", items, dimension, full, first, count],
        },
        {
          entry: "sumMixtures",
          groups: Math.ceil((runs(items) * FRAMES * (end - begin)) / GROUP_SIZE),
          groupSize: GROUP_SIZE,
          args: ["scores", "mixtureStart", ...outputs, items, ...sizes],
        },
      ],
    };
  },
  /** Each frame lies within about a standard deviation of one of the plan's Gaussians. */
  trial(plan) {
    const { dimension, full, begin, end } = plan.settings;
    const { gaussians, mixtureStart } = plan.tables;
    const rows = rowsOf({ dimension, full: full === 1 });
    const [items, next] = [FRAMES + 3, uniforms(1)];
    const features = new Float32Array(items * dimension);
    for (let frame = 0; frame < items; frame++) {
      const offset = Math.floor(next() * (mixtureStart[end] - mixtureStart[begin]));
      const place = placeOf(mixtureStart[begin] + offset, rows);
      for (let i = 0; i < dimension; i++) {
        const pivot = gaussians[place + TILE * (1 + dimension + (full ? triangle(i) + i : i))];
        features[frame * dimension + i] =
          gaussians[place + TILE * (1 + i)] + (next() - 0.5) / pivot;
      }
    }
    // Whole outputs are compared, so they must have no gaps.
    const settings = { ...plan.settings, pitched: 0 };
    const dense = { ...plan, key: `dense ${plan.key}`, settings, pitches: undefined };
    return { plan: dense, items, inputs: { features } };
  },
};
