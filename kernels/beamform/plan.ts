/** The plans of hybrid beamforming's two stages. An item is a resource block. */
import { definePlan, type Plan } from "../job.ts";
import { complexNormals, uniforms } from "../random/seeded.ts";
import { codebookOf } from "./codebook.ts";

/** As in analog.cpp and digital.cpp. */
export const MOST_BASE_CHAINS = 64;
export const MOST_USER_CHAINS = 8;
export const MOST_BASE_ANTENNAS = 1024;
export const MOST_USER_ANTENNAS = 256;
export const MOST_RANKS = 16;
/** Of all users together. It keeps the longest group of blocks to seconds. */
export const MOST_CHANNEL_ROWS = 128;

export const NULLSPACES = ["givens-qr", "randomized-svd"] as const;
/** In the order of `Method` in design.h. The first two are turbo-hb. */
export const METHODS = [...NULLSPACES, "hb-bd", "hb-mmse", "hb-zf"] as const;
export type Method = (typeof METHODS)[number];

export interface Chains {
  readonly users: number;
  readonly userChains: number;
  readonly baseChains: number;
}

export interface DigitalOptions extends Chains {
  readonly streams: number;
  readonly method?: Method;
  readonly power?: number;
  readonly ranks?: readonly number[];
  readonly powerIterations?: number;
  readonly seed?: number;
  /** The channel comes as singular values and right vectors. */
  readonly factored?: boolean;
  /** The rows of the analog matrices that come. One that does not is taken to be orthonormal. */
  readonly baseAntennas?: number;
  readonly userAntennas?: number;
}

export type DigitalInput =
  | "channel"
  | "singularValues"
  | "rightVectors"
  | "noiseVariance"
  | "analogPrecoder"
  | "analogCombiner";
export type DigitalOutput = "precoder" | "combiner" | "rate" | "sumRate" | "rank" | "ok";
export type DigitalPlan = Plan<DigitalInput, DigitalOutput>;

/** The most directions of the other users that a user can avoid and keep room for its streams. */
export function highestRank({ users, userChains, baseChains, streams }: DigitalOptions): number {
  return Math.min((users - 1) * userChains, baseChains - streams);
}

function ranksOf(options: DigitalOptions, method: Method): number[] {
  const highest = highestRank(options);
  if (method === "hb-mmse" || method === "hb-zf" || highest === 0) return [0];
  if (method === "hb-bd") return [highest];
  // The paper's five, which at a high SNR can all be too low, and the highest.
  const around = [-2, -1, 0, 1, 2].map((step) => Math.max((options.baseChains >> 1) + step, 1));
  const ranks = options.ranks ?? [...around.map((rank) => Math.min(rank, highest)), highest];
  return [...new Set(ranks)].sort((a, b) => a - b);
}

/** As in rotations.h. */
export function sweepsFor(rows: number): number {
  return rows <= 2 ? 1 : rows <= 4 ? 5 : rows <= 8 ? 7 : 10;
}

/** Complex multiplications for one block. */
function digitalWork(options: DigitalOptions, method: Method, ranks: readonly number[]): number {
  const { users, userChains: u, baseChains: b, streams, powerIterations = 1 } = options;
  const { baseAntennas = 0, userAntennas = 0 } = options;
  const [m, n, r] = [(users - 1) * u, users * streams, ranks[ranks.length - 1]];
  const jacobi = (rows: number): number => sweepsFor(rows) * rows * (rows - 1) * (3 * b + 20);
  const sketch = (powerIterations + 1) * r * (2 * m * b + (r + 8) * (m + b));
  const perUser: Record<Method, number> = {
    "givens-qr": sketch + 2 * r * r * b,
    "randomized-svd": ranks.reduce((sum, rank) => sum + jacobi(rank) + 2 * rank * u * b, sketch),
    "hb-bd": 2 * r * (r + 8) * b,
    "hb-mmse": 7 * streams * n * (b + n),
    "hb-zf": 7 * streams * n * b,
  };
  const perRank = users * (jacobi(u) + 40) + n * (n + 4) * (b + streams);
  const analog = (baseAntennas && baseAntennas + ranks.length * n) * b * (b + 4);
  const eachUser = perUser[method] + jacobi(u) + 2 * (r + 4) * u * b + userAntennas * u * (u + 4);
  return users * eachUser + ranks.length * perRank + analog;
}

export function digitalPlan(options: DigitalOptions): DigitalPlan {
  const { users, userChains, baseChains, streams, method = "givens-qr", power = 1 } = options;
  const { powerIterations = 1, seed = 0, factored = false } = options;
  const { baseAntennas = 0, userAntennas = 0 } = options;
  const ranks = ranksOf(options, method);
  const columns = method.startsWith("hb-") ? 0 : ranks[ranks.length - 1];
  const channel = 8 * users * userChains * baseChains;
  return definePlan<DigitalInput, DigitalOutput>({
    kernel: "beamform/digital",
    settings: {
      ...{ users, userChains, baseChains, streams, baseAntennas, userAntennas },
      ...{ method: METHODS.indexOf(method), power, powerIterations, factored },
    },
    tables: {
      id: `beamform ${baseChains}×${columns} ${seed} ${ranks}`,
      arrays: {
        ranks: Int32Array.from(ranks),
        omega: complexNormals(baseChains * columns, 1, uniforms(seed)),
      },
    },
    inputs: {
      channel: factored ? 0 : channel,
      singularValues: factored ? 4 * users * userChains : 0,
      rightVectors: factored ? channel : 0,
      noiseVariance: 4,
      analogPrecoder: 8 * baseAntennas * baseChains,
      analogCombiner: 8 * users * userAntennas * userChains,
    },
    outputs: {
      precoder: 8 * users * baseChains * streams,
      combiner: 8 * users * userChains * streams,
      rate: 4 * users,
      sumRate: 4,
      rank: 4,
      ok: 1,
    },
    cost: 100 + 0.13 * digitalWork(options, method, ranks),
    grain: 16,
    tolerances: {
      precoder: 2e-3,
      combiner: 1e-3,
      rate: 1e-3,
      sumRate: 1e-3,
    },
  });
}

export interface AnalogOptions extends Chains {
  readonly baseAntennas: number;
  readonly userAntennas: number;
  readonly givenPrecoder?: boolean;
  readonly givenCombiner?: boolean;
  /** Only a matrix that is not given can be wanted. */
  readonly wantsPrecoder?: boolean;
  readonly wantsCombiner?: boolean;
}

export type AnalogPlan = Plan<
  "antennaChannel" | "givenPrecoder" | "givenCombiner",
  "channel" | "analogPrecoder" | "analogCombiner"
>;

export function analogPlan(options: AnalogOptions): AnalogPlan {
  const { users, userChains, baseChains, baseAntennas, userAntennas } = options;
  const { givenPrecoder = false, givenCombiner = false } = options;
  const { wantsPrecoder = false, wantsCombiner = false } = options;
  const precoder = 8 * baseAntennas * baseChains;
  const combiner = 8 * users * userAntennas * userChains;
  const perAntenna =
    userAntennas * (4 + (givenCombiner ? userChains : userAntennas)) +
    userChains * (givenPrecoder ? baseChains : baseAntennas);
  const [base, user] = [givenPrecoder ? 0 : baseAntennas, givenCombiner ? 0 : userAntennas];
  return definePlan({
    kernel: "beamform/analog",
    tables: {
      id: `codebooks ${base} ${user}`,
      arrays: { baseCodebook: codebookOf(base), userCodebook: codebookOf(user) },
    },
    settings: {
      ...{ users, userChains, baseChains, baseAntennas, userAntennas },
      ...{ givenPrecoder, givenCombiner, wantsPrecoder, wantsCombiner },
    },
    inputs: {
      antennaChannel: 8 * users * userAntennas * baseAntennas,
      givenPrecoder: givenPrecoder ? precoder : 0,
      givenCombiner: givenCombiner ? combiner : 0,
    },
    outputs: {
      channel: 8 * users * userChains * baseChains,
      analogPrecoder: wantsPrecoder ? precoder : 0,
      analogCombiner: wantsCombiner ? combiner : 0,
    },
    cost: 500 + precoder / 4 + 0.1 * users * Math.max(baseAntennas, 16) * perAntenna,
    tolerances: { channel: 1e-4 },
  });
}
