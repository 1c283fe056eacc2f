/** turbo-hb with Givens rotations on a GPU. Given analog matrices are left to the CPU. */
import type { GpuKernel } from "../../gpu/kernel.ts";
import { type DigitalPlan, METHODS, sweepsFor } from "../plan.ts";
import { trialJob } from "../scene.ts";

/** The paper's sizes fit the first, which leaves room for more groups on a multiprocessor. */
const SIDES = [20, 32];
const CHAINS = 4;
const RANKS = 8;
/** A work item for each column of [Z, I]. */
const WIDTH = 64;

/** Of `steerUsers`, which takes the most. */
function sharedBytes(side: number): number {
  const matrices = side * (3 * side + Math.max(side, RANKS * CHAINS) + CHAINS + 2);
  return 8 * (matrices + 8 * RANKS) + 16 * WIDTH;
}

export const turboBeamformer: GpuKernel = {
  plan({ settings, tables, tablesId = "" }, limits) {
    const { users, userChains, baseChains, streams, powerIterations, factored } = settings;
    const ranks = tables.ranks.length;
    const side = SIDES.find((each) => each >= Math.max(baseChains, users * userChains));
    if (METHODS[settings.method] !== "givens-qr" || users === 1) return undefined;
    if (settings.baseAntennas || settings.userAntennas) return undefined;
    if (!side || userChains > CHAINS || ranks > RANKS) return undefined;
    if (sharedBytes(side) > limits.sharedBytes || WIDTH > limits.maxGroupSize) return undefined;
    const sizes = [users, userChains, baseChains, streams];
    const sweeps = sweepsFor(userChains);
    const amplitude = { float: Math.sqrt(settings.power) };
    const channel = [factored ? "rightVectors" : "channel", "singularValues", "noiseVariance"];
    const candidates = ["beams", "rates", "powers", "ranks"];
    const results = ["precoder", "rate", "sumRate", "rank", "ok"];
    return {
      variant: {
        title: `turbo-hb, up to ${side} chains`,
        sources: [
          "modem/constellation.cl",
          "linalg/team.cl",
          "linalg/product.cl",
          "beamform/gpu/rotations.cl",
          "beamform/gpu/turbo.cl",
          "beamform/gpu/rate.cl",
        ],
        defines: { SIDE: side, CHAINS, RANKS, WIDTH },
        entries: {
          decomposeUsers: WIDTH,
          steerUsers: WIDTH,
          measureRates: WIDTH,
          chooseRank: WIDTH,
        },
      },
      tables: { id: tablesId, arrays: tables },
      scratch: (items) => ({
        rows: 8 * items * users * userChains * baseChains,
        beams: 8 * items * ranks * users * streams * baseChains,
        noises: 4 * items,
        rates: 4 * items * ranks * users,
        powers: 4 * items * ranks,
      }),
      steps: (items) => [
        {
          entry: "decomposeUsers",
          groups: items,
          groupSize: WIDTH,
          args: [...channel, "rows", "noises", "combiner", ...sizes, sweeps, factored, amplitude],
        },
        {
          entry: "steerUsers",
          groups: items * users,
          groupSize: WIDTH,
          args: ["rows", "omega", "ranks", "beams", ...sizes, sweeps, ranks, powerIterations],
        },
        {
          entry: "measureRates",
          groups: items * ranks,
          groupSize: WIDTH,
          args: ["rows", "beams", "noises", "rates", "powers", ...sizes, ranks],
        },
        {
          entry: "chooseRank",
          groups: items,
          groupSize: WIDTH,
          args: [...candidates, ...results, users, baseChains, streams, ranks, amplitude],
        },
      ],
    };
  },
  trial: (plan) => trialJob(plan as DigitalPlan),
};
