/** The launch plans of the search and of lattice pruning: a work group for each item. */
import type { GpuKernel } from "../../gpu/kernel.ts";
import { LINK, NODE, RECORD_WORDS, wordsIn } from "../records.ts";

/** As in group.cl. */
const LANES = 256;
const TRIAL_FRAMES = 6;
const SIZES = (
  "states arcs start dense epsilons onePass minActive maxActive frames width columns labels " +
  "room nodeRoom linkRoom work"
).split(" ");

/** From 0 to 1, in no order. */
const scattered = (index: number): number => (Math.imul(index + 1, 2654435761) >>> 20) / 4096;

export const searchOnGpu: GpuKernel = {
  plan({ settings, tables, tablesId }, { maxGroupSize, exactFloats }) {
    if (maxGroupSize < LANES || !exactFloats) return undefined;
    const { states, room, columns, full = 0 } = settings;
    const live = Number("gaussians" in tables);
    const stride = 4 * states + 5 * room + 3 * live * columns + Math.max(states, room);
    const ports = ["task", "tokens", "rows", "columns", "summary", "nodes", "links", "searchWork"];
    const arrays = ["first", "label", "weight", "target", "source", "gaussians", "mixtureStart"];
    const args = [
      ...ports,
      ...arrays.map((name) => (name in tables ? name : "first")),
      full,
      ...SIZES.map((name) => settings[name]),
      stride,
      ...["scale", "beam", "latticeBeam"].map((name) => ({ float: settings[name] })),
    ];
    return {
      variant: {
        title: live ? "graph search, live mixtures" : "graph search",
        sources: [
          ...(live ? ["gmm/gpu/mixture.cl"] : []),
          "wfst/gpu/group.cl",
          "wfst/gpu/search.cl",
        ],
        defines: { LIVE: live },
        entries: { searchStretch: LANES },
      },
      tables: { id: tablesId as string, arrays: tables },
      scratch: (items) => ({ searchWork: 4 * stride * items }),
      steps: (groups) => [{ entry: "searchStretch", groups, groupSize: LANES, args }],
    };
  },
  trial(plan) {
    const { frames, width, labels, columns } = plan.settings;
    // Mixtures' scores differ by rounding, so only the counts of one frame can be compared.
    const exact = !("gaussians" in plan.tables);
    const inputs = {
      task: Int32Array.of(exact ? Math.min(frames, TRIAL_FRAMES) : 1, 0, 0, 0, Number(exact)),
      tokens: new Uint8Array(plan.inputs.tokens),
      rows: new Float32Array(frames * width).map((_, at) => -8 * scattered(at)),
      ...(labels > 0 && { columns: new Int32Array(labels).map((_, label) => label % columns) }),
    };
    return { plan, items: 1, inputs };
  },
};

export const pruningOnGpu: GpuKernel = {
  plan({ settings: { nodeRoom, linkRoom, room, latticeBeam } }, { maxGroupSize, exactFloats }) {
    // Following back-pointers has nothing for many lanes to do.
    if (linkRoom === 0 || maxGroupSize < LANES || !exactFloats) return undefined;
    const ports = ["counts", "nodes", "links", "ends", "summary", "keptNodes", "keptLinks"];
    const args = [...ports, "pruneWork", nodeRoom, linkRoom, room, { float: latticeBeam }];
    return {
      variant: {
        title: "lattice pruning",
        sources: ["wfst/gpu/group.cl", "wfst/gpu/prune.cl"],
        defines: {},
        entries: { pruneLattice: LANES },
      },
      tables: { id: "lattice pruning", arrays: {} },
      scratch: (items) => ({ pruneWork: 8 * nodeRoom * items }),
      steps: (groups) => [{ entry: "pruneLattice", groups, groupSize: LANES, args }],
    };
  },
  /** Eight frames of 8 nodes, each with 16 emitting links and 16 epsilon links. */
  trial(plan) {
    const [nodes, links] = [new Uint8Array(plan.inputs.nodes), new Uint8Array(plan.inputs.links)];
    const [[node], [link, slack]] = [wordsIn(nodes), wordsIn(links)];
    for (let at = 0; at < 72; at++) node[RECORD_WORDS * at + NODE.back] = at - 8;
    for (let at = 0; at < 256; at++) {
      const [field, step] = [RECORD_WORDS * at, 2 + (at >> 4)];
      link[field + LINK.from] = 8 * ((step - 1) >> 1) + Math.floor(8 * scattered(at * at));
      link[field + LINK.to] = 8 * (step >> 1) + (at % 8);
      link[field + LINK.step] = step;
      slack[field + LINK.slack] = 0.4 * plan.settings.latticeBeam * scattered(at);
    }
    const ends = new Float32Array(plan.settings.room).fill(Infinity, 0, 3);
    return { plan, items: 1, inputs: { counts: Int32Array.of(72, 256, 8, 1), nodes, links, ends } };
  },
};
