/** The jobs that score frames against every mixture of a model. */
import { definePlan, type Job, type Plan, type Submit, settleAll } from "../job.ts";
import {
  gaussianCount,
  type MixtureTables,
  mixtureCount,
  modelArrays,
  modelSettings,
  rowsOf,
} from "./tables.ts";

export interface Extras {
  readonly bestComponents?: boolean;
  readonly responsibilities?: boolean;
}

export type ScoreOutput = "logLikelihoods" | keyof Extras;
export type ScorePlan = Plan<"features", ScoreOutput>;

/** A large model is cut into ranges of mixtures, so that threads share even one frame. */
const LEAST_RANGE_BYTES = 1 << 20;
const MOST_RANGES = 16;

function rowBytes(
  extras: Extras,
  mixtures: number,
  gaussians: number,
): Record<ScoreOutput, number> {
  return {
    logLikelihoods: 4 * mixtures,
    bestComponents: extras.bestComponents ? 4 * mixtures : 0,
    responsibilities: extras.responsibilities ? 4 * gaussians : 0,
  };
}

/** A model has a few ranges and extras, and making a plan takes as long as scoring some frames. */
const scorePlans = new WeakMap<MixtureTables, Map<string, ScorePlan>>();

/** An item is a frame. Mixtures `begin` to `end` fill their piece of its rows. */
export function scorePlan(
  tables: MixtureTables,
  extras: Extras = {},
  begin = 0,
  end = mixtureCount(tables),
): ScorePlan {
  const plans = scorePlans.get(tables) ?? new Map<string, ScorePlan>();
  const key = `${begin} ${end} ${extras.bestComponents} ${extras.responsibilities}`;
  const plan = plans.get(key) ?? newScorePlan(tables, extras, begin, end);
  scorePlans.set(tables, plans.set(key, plan));
  return plan;
}

function newScorePlan(
  tables: MixtureTables,
  extras: Extras,
  begin: number,
  end: number,
): ScorePlan {
  const { bestComponents = false, responsibilities = false } = extras;
  const gaussians = tables.mixtureStart[end] - tables.mixtureStart[begin];
  const whole = Object.entries(rowBytes(extras, mixtureCount(tables), gaussianCount(tables)));
  const pitches = Object.fromEntries(
    whole
      .filter(([, bytes]) => bytes > 0)
      .map(([port, bytes]) => [port, { rows: 1, bytes, stride: bytes }]),
  );
  const pitched = end - begin < mixtureCount(tables);
  return definePlan({
    kernel: "gmm/score",
    settings: { ...modelSettings(tables), begin, end, pitched, bestComponents, responsibilities },
    tables: { id: tables.id, arrays: modelArrays(tables) },
    inputs: { features: 4 * tables.dimension },
    outputs: rowBytes(extras, end - begin, gaussians),
    pitches: pitched ? pitches : undefined,
    // Rounding decides between components that are all but tied.
    tolerances: { logLikelihoods: 1e-3, bestComponents: Infinity, responsibilities: Infinity },
    cost: 20 + gaussians * (2 + rowsOf(tables) / 32),
    grain: 64,
  });
}

/** One job for the whole model. `features` is float32 [frames][dimension]. */
export function scoreJob(
  tables: MixtureTables,
  features: ArrayBufferView,
  extras: Extras = {},
): Job<"features", ScoreOutput> {
  const items = features.byteLength / (4 * tables.dimension);
  return { plan: scorePlan(tables, extras), items, inputs: { features } };
}

/** Scores on all threads and devices. Each output has a row for each frame. */
export async function scoreFrames(
  tables: MixtureTables,
  features: ArrayBufferView,
  submit: Submit,
  extras: Extras = {},
): Promise<Record<ScoreOutput, Uint8Array>> {
  const mixtures = mixtureCount(tables);
  const bySize = Math.floor(tables.gaussians.byteLength / LEAST_RANGE_BYTES);
  const ranges = Math.min(bySize, mixtures, MOST_RANGES);
  const items = features.byteLength / (4 * tables.dimension);
  if (ranges <= 1 || items === 0) return submit(scoreJob(tables, features, extras));

  const row = rowBytes(extras, mixtures, gaussianCount(tables));
  const eachPort = (make: (port: ScoreOutput) => Uint8Array): Record<ScoreOutput, Uint8Array> => ({
    logLikelihoods: make("logLikelihoods"),
    bestComponents: make("bestComponents"),
    responsibilities: make("responsibilities"),
  });
  // A range's rows start at its own column, so the last of them needs a row of slack.
  const room = eachPort((port) => Buffer.allocUnsafeSlow((items + 1) * row[port]));
  const from = (skipped: Record<ScoreOutput, number>): Record<ScoreOutput, Uint8Array> =>
    eachPort((port) => room[port].subarray(skipped[port], skipped[port] + items * row[port]));
  await settleAll(
    Array.from({ length: ranges }, (_, range) => {
      const [begin, end] = [range, range + 1].map((at) => Math.floor((at * mixtures) / ranges));
      const into = from(rowBytes(extras, begin, tables.mixtureStart[begin]));
      const plan = scorePlan(tables, extras, begin, end);
      return submit({ plan, items, inputs: { features }, into });
    }),
  );
  return from(rowBytes(extras, 0, 0));
}
