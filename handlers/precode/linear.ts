/** The linear precoders: the Wiener filter with its decentralised forms, and the two at its limits. */
import { z } from "zod";
import { MOST_CG_ITERATIONS } from "../../kernels/mimo-linear/plan.ts";
import {
  linearPrecoder,
  MOST_CLUSTERS,
  MOST_CONSENSUS_ENTRIES,
} from "../../kernels/precode/plan.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import { type Algorithm, requireNoise, requireWide, type Situation } from "./algorithm.ts";
import { normalization } from "./parameters.ts";

const factor = z.number().min(0).max(1e6);

export const linearParameters = {
  normalization,
  clusters: z
    .union([z.int().min(1).max(MOST_CLUSTERS), z.array(z.int().min(1)).min(1).max(MOST_CLUSTERS)])
    .default(1)
    .describe(
      "How the antennas are split, in order: a count of equal clusters, or a list of sizes.",
    ),
  tau: z
    .union([factor, z.array(factor).min(1).max(MOST_CLUSTERS)])
    .default(0.125)
    .describe(
      "What fd-wf multiplies a cluster's regularisation by: one value, or one per cluster.",
    ),
  maxIterations: z
    .int()
    .min(1)
    .max(MOST_CG_ITERATIONS)
    .default(2)
    .describe("The iterations of admm-wf. The clusters exchange once between each two."),
  penalty: z
    .number()
    .min(1e-6)
    .max(1e6)
    .default(0.3)
    .describe("The weight that admm-wf gives to a cluster's distance from the consensus."),
  stepSize: z.number().gt(0).max(2).default(1).describe("The step of admm-wf's multipliers."),
};

type Linear = Algorithm<typeof linearParameters>;

export const LINEAR_LIMITS: Record<string, number> = {
  maxClusters: MOST_CLUSTERS,
  maxConsensusEntries: MOST_CONSENSUS_ENTRIES,
  maxAdmmIterations: MOST_CG_ITERATIONS,
};

const COMMON = ["symbolEnergy", "normalization"] as const;
const OF_MATRIX = ["precoder", "userGain"];

function sizesOf(clusters: number | readonly number[], { antennas }: Situation): readonly number[] {
  if (typeof clusters === "number") {
    if (antennas % clusters === 0) return Array(clusters).fill(antennas / clusters);
    const cause = `clusters is ${clusters}, which does not divide the ${antennas} antennas of channel.`;
    refuse("clusters", `${cause} A list of sizes allows unequal clusters.`);
  }
  const sum = clusters.reduce((total, size) => total + size);
  if (sum === antennas) return clusters;
  return refuse("clusters", `clusters adds up to ${sum}, but channel has ${antennas} antennas.`);
}

const wf: Linear = {
  isLinear: true,
  options: COMMON,
  offers: [...OF_MATRIX, "whitened"],
  work({ normalization }, situation) {
    requireNoise(situation);
    return linearPrecoder(situation, { filter: "wf", perUser: normalization === "per-user" });
  },
};

export const LINEAR: Record<string, Linear> = {
  wf,
  "pd-wf": {
    ...wf,
    options: [...COMMON, "clusters"],
    // The clusters' Gram matrices add up to the whole channel's, however it is split.
    work(options, situation) {
      sizesOf(options.clusters, situation);
      return wf.work(options, situation);
    },
  },
  "fd-wf": {
    isLinear: true,
    options: [...COMMON, "clusters", "tau"],
    offers: OF_MATRIX,
    work({ normalization, clusters, tau: given }, situation) {
      requireNoise(situation);
      const sizes = sizesOf(clusters, situation);
      const tau = typeof given === "number" ? sizes.map(() => given) : given;
      if (tau.length !== sizes.length) {
        const cause = `tau is a list of ${tau.length}, but clusters makes ${sizes.length}.`;
        refuse("tau", `${cause} Give one number, or one for each cluster.`);
      }
      return linearPrecoder(situation, {
        filter: "wf",
        perUser: normalization === "per-user",
        sizes,
        tau,
      });
    },
  },
  "admm-wf": {
    isLinear: true,
    options: [...COMMON, "clusters", "maxIterations", "penalty", "stepSize"],
    offers: OF_MATRIX,
    work({ normalization, clusters, maxIterations: iterations, penalty, stepSize }, situation) {
      requireNoise(situation);
      const sizes = sizesOf(clusters, situation);
      const entries = sizes.length * situation.users ** 2;
      if (entries > MOST_CONSENSUS_ENTRIES) {
        const cause = `clusters times the square of the users is ${entries}`;
        refuseOverLimit("clusters", cause, "maxConsensusEntries", MOST_CONSENSUS_ENTRIES);
      }
      const admm = { iterations, penalty, stepSize };
      return linearPrecoder(situation, {
        filter: "wf",
        perUser: normalization === "per-user",
        sizes,
        admm,
      });
    },
  },
  zf: {
    ...wf,
    work({ normalization }, situation) {
      requireWide(situation);
      return linearPrecoder(situation, { filter: "zf", perUser: normalization === "per-user" });
    },
  },
  mrt: {
    ...wf,
    work: ({ normalization }, situation) =>
      linearPrecoder(situation, { filter: "mrt", perUser: normalization === "per-user" }),
  },
};
