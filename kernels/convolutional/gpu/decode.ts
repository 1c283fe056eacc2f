/** The launch plan of the Viterbi decoder. */
import { LRUCache } from "lru-cache";
import type { GpuKernel, Variant } from "../../gpu/kernel.ts";
import type { Plan } from "../../job.ts";
import { type Code, valuesIn } from "../code.ts";
import { groupMatrices, type MatrixGroup } from "../matrices.ts";
import { FRAGMENT_WORDS, fragmentTable, WARP } from "./fragments.ts";
import { decoderTrial } from "./trial.ts";

/** The fields of Layout in tiles.cl. */
const LAYOUT = `memory outputs period inverted method copies source limit octaves above below
  stages phase lead bits frame overlap skip startsAtZero endsAtZero tailBiting packed
  bytes more tiles mostRuns mostValues mostBlocks products`.split(/\s+/);
const MOST_PERIOD = 64;
/** The words of Paths in search.cl. */
const PATH_WORDS = 8;
const ENTRIES = { readTiles: 64, searchTiles: 256, writeItems: 256 };
const SHARED_BYTES = 12 << 10;
/** float16 holds every whole number up to this. */
const EXACT_IN_HALF = 2048;

function variantOf(tensor: boolean): Variant {
  const files = tensor ? ["tiles", "product", "search"] : ["tiles", "search"];
  return {
    title: `Viterbi, ${tensor ? "tensor cores" : "a work item for each state"}`,
    sources: files.map((file) => `convolutional/gpu/${file}.cl`),
    defines: { TENSOR: Number(tensor) },
    entries: ENTRIES,
  };
}

function codeOf({ settings, tables }: Plan): Code {
  const [generators, sent] = [[...tables.generators], [...tables.sent]];
  return { constraintLength: settings.memory + 1, generators, sent, inverted: settings.inverted };
}

/**
 * For each right state: its left states, and then their labels. Left states that are 32 apart share
 * a bank of shared memory, so their dragonflies take them in different orders.
 */
function paths(groups: readonly MatrixGroup[], radix: number, states: number): Int32Array {
  const words = new Int32Array(PATH_WORDS * states);
  for (const { rows, members } of groups) {
    for (const { dragonfly, twist } of members) {
      const first = radix * dragonfly;
      const lefts = [0, 1, 2, 3].map((a) => (a ^ (first >> 5)) % radix);
      for (let c = 0; c < radix; c++) {
        const labels = lefts.map((a) => rows[radix * c + (a ^ twist)]);
        const state = dragonfly + (c * states) / radix;
        words.set([...lefts.map((a) => first + a), ...labels], PATH_WORDS * state);
      }
    }
  }
  return words;
}

const trellises = new LRUCache<string, Record<string, Int32Array>, Plan>({
  max: 32,
  memoMethod(_id, _stale, { context: plan }) {
    const { memory, outputs, method, grouped } = plan.settings;
    const [code, states] = [codeOf(plan), 1 << memory];
    const pairs = groupMatrices(code, 2, grouped ? 4 : 0);
    return {
      singles: paths(groupMatrices(code, 1, method === 2 ? 1 : 0), 2, states),
      doubles: paths(pairs, 4, states),
      fragments: grouped
        ? fragmentTable(pairs, outputs, states)
        : new Int32Array(FRAGMENT_WORDS * WARP),
    };
  },
});

export const viterbiOnGpu: GpuKernel = {
  plan(plan, limits) {
    if (limits.maxGroupSize < ENTRIES.searchTiles || limits.sharedBytes < SHARED_BYTES)
      return undefined;
    const { memory, outputs, stages, bits, frame, overlap, grouped, limit } = plan.settings;
    const code = codeOf(plan);
    const trellis = trellises.memo(plan.tablesId as string, { context: plan });
    const mostStages = Math.min(stages, frame + 2 * overlap);
    const sizes = {
      tiles: Math.ceil(bits / frame),
      mostRuns: Math.ceil(mostStages / 4),
      mostValues: mostStages * outputs,
      mostBlocks: Math.ceil((mostStages * outputs) / 128),
      products: trellis.fragments.length / (FRAGMENT_WORDS * WARP),
    };
    const fields: Record<string, number> = { ...plan.settings, ...sizes };
    const layout = new Int32Array(LAYOUT.length + 2 * MOST_PERIOD + 1);
    layout.set(LAYOUT.map((name) => fields[name]));
    layout.set(code.sent, LAYOUT.length);
    layout.set(
      code.sent.map((_, t) => valuesIn(code, t + 1)),
      LAYOUT.length + MOST_PERIOD + 1,
    );
    const { tiles, mostRuns } = sizes;
    return {
      variant: variantOf(grouped === 1 && limit <= EXACT_IN_HALF),
      tables: { id: plan.key, arrays: { ...trellis, layout } },
      scratch: (items) => ({
        levels: 4 * items * tiles * sizes.mostBlocks,
        words: 2 * items * tiles * sizes.mostValues,
        tags: items * tiles * mostRuns * 2 ** memory,
        paths: items * tiles * mostRuns,
        heard: items * tiles,
      }),
      steps: (items) => [
        {
          entry: "readTiles",
          groups: items * tiles,
          groupSize: ENTRIES.readTiles,
          args: ["layout", "llr", "next", "levels", "words", "heard"],
        },
        {
          entry: "searchTiles",
          groups: items * tiles,
          groupSize: Math.max(1 << memory, WARP),
          args: ["layout", "singles", "doubles", "fragments", "words", "tags", "paths"],
        },
        {
          entry: "writeItems",
          groups: Math.ceil((items * plan.outputs.bits) / ENTRIES.writeItems),
          groupSize: ENTRIES.writeItems,
          args: ["layout", "paths", "heard", "bits", "ok", items],
        },
      ],
    };
  },
  trial: decoderTrial,
};
