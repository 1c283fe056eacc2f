/** wf, zf, pd-wf with its centre's stage, and fd-wf on a GPU. */
import type { GpuKernel, Step } from "../../gpu/kernel.ts";
import { overElements } from "../../gpu/stages.ts";
import type { Job, Plan } from "../../job.ts";
import { complexNormals, uniforms } from "../../random/seeded.ts";

/** As in linear.cl. */
const GROUP_SIZE = 256;
const MOST_USERS = 32;
const SHARED_BYTES = 26 << 10;
const ENTRIES = ["designMaps", "findGains", "whitenVectors", "spreadVectors"];

function stepsOf({ settings, tables }: Plan, items: number): Step[] {
  const { users, antennas, grams, vectors, perUser } = settings;
  const [clusters, count] = [tables.ends.length, items * vectors];
  const [ridge, level, weight] = [settings.ridge, settings.level, settings.noiseWeight].map(
    (float) => ({ float }),
  );
  const sources = [grams ? "gram" : "channel", "noiseVariance", "ends", "factors"];
  const designed = ["effects", "amplitudes", "regular"];
  const design = [
    ...sources,
    "maps",
    ...designed,
    users,
    antennas,
    clusters,
    grams,
    perUser,
    ridge,
    level,
  ];
  const gains = [
    ...designed,
    "noiseVariance",
    "gain",
    "userGain",
    "ok",
    users,
    clusters,
    settings.userGain,
    level,
    weight,
  ];
  const z = settings.whitened ? "whitened" : "ownWhitened";
  const sizes = [count, vectors, users, clusters];
  const whiten = overElements("whitenVectors", count * clusters * users, [
    "maps",
    "symbols",
    z,
    ...sizes,
  ]);
  const spread = overElements("spreadVectors", count * antennas, [
    "channel",
    z,
    "ends",
    "transmit",
    ...sizes,
    antennas,
  ]);
  return [
    { entry: "designMaps", groups: items * clusters, groupSize: GROUP_SIZE, args: design },
    { entry: "findGains", groups: items, groupSize: MOST_USERS, args: gains },
    whiten,
    ...(settings.transmit ? [spread] : []),
  ];
}

/** A strong diagonal in every cluster keeps it well conditioned. */
function trial(plan: Plan): Job {
  const { users, antennas, grams, vectors } = plan.settings;
  const [items, next, columns] = [2, uniforms(1), grams ? users : antennas];
  const rows = items * users * (grams || 1);
  const source = complexNormals(rows * columns, 1, next);
  for (let row = 0; row < rows; row++) {
    for (const end of grams ? [users] : plan.tables.ends)
      source[2 * (row * columns + end - users + (row % users))] += 30;
  }
  const symbols = complexNormals(items * vectors * users, 1, next);
  const noiseVariance = new Float32Array(items).fill(0.1);
  return { plan, items, inputs: { [grams ? "gram" : "channel"]: source, symbols, noiseVariance } };
}

export const linearGpuPrecoder: GpuKernel = {
  plan(plan, limits) {
    const { users, grams, vectors, iterations, matches, precoder, ridge, level } = plan.settings;
    const { ends } = plan.tables;
    if (users > MOST_USERS || vectors === 0 || iterations || matches || precoder) return undefined;
    if (!grams && [...ends].some((end, c) => end - (ends[c - 1] ?? 0) < users)) return undefined;
    // The CPU keeps its scales in doubles.
    if (Math.max(ridge, level, 1 / level) > 1e9) return undefined;
    if (limits.maxGroupSize < GROUP_SIZE || limits.sharedBytes < SHARED_BYTES) return undefined;
    return {
      variant: {
        title: "Wiener filter, a group per cluster",
        sources: [
          "modem/constellation.cl",
          "linalg/team.cl",
          "linalg/cholesky.cl",
          "precode/gpu/linear.cl",
        ],
        defines: { ON_CHIP: 1 },
        entries: Object.fromEntries(ENTRIES.map((name) => [name, GROUP_SIZE])),
      },
      tables: { id: plan.tablesId as string, arrays: plan.tables },
      scratch(items) {
        const count = items * ends.length;
        const matrices = 8 * count * users * users;
        return {
          maps: matrices,
          effects: matrices,
          amplitudes: 4 * count,
          regular: count,
          ownWhitened: 8 * count * vectors * users,
        };
      },
      steps: (items) => stepsOf(plan, items),
    };
  },
  trial,
};
