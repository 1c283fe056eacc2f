/** Gaussian mixtures and the search of a graph. */
import { entriesOf, MOMENTS, SOURCES } from "../../../kernels/gmm-fit/plan.ts";
import { RECORD_BYTES } from "../../../kernels/wfst/records.ts";
import {
  exponentials,
  type Formulas,
  floats,
  integersOf,
  products,
  times,
  type Work,
  words,
} from "../work.ts";

/** |A x - b|^2: a product for each entry of the triangle or diagonal, and a square a dimension. */
const gaussian = (kind: string, dimensions: number): Work =>
  products(entriesOf(kind, dimensions) + dimensions);

/** The mean over the items of one field of a port of int32 structures. */
function fieldOf(
  port: ArrayBufferView | undefined,
  items: number,
  fields: number,
  at: number,
): number {
  const values = integersOf(port as ArrayBufferView);
  let total = 0;
  for (let item = 0; item < items; item++) total += values[item * fields + at];
  return total / items;
}

export const SPEECH: Formulas = {
  // Each Gaussian's score, then a maximum, a difference, an exponential and a sum. The model is read once.
  "gmm/score": ({ settings: s, tables: { mixtureStart } }) => {
    const gaussians = mixtureStart[s.end] - mixtureStart[s.begin];
    const kind = s.full ? "full" : "diag";
    return {
      ...times(gaussians, gaussian(kind, s.dimension), floats(3), exponentials(1)),
      tables: 4 * gaussians * (entriesOf(kind, s.dimension) + s.dimension + 1),
    };
  },

  // A score and 2 to compare for each component, and the moments of the one that has the most share.
  "gmm/pass": ({ settings: s }) => {
    const [source, moments] = [SOURCES[s.source], MOMENTS[s.moments]];
    const scored = ["diag", "full", "nearest"].includes(source) ? s.components : 0;
    const summed = moments === "none" ? 0 : s.dimensions + entriesOf(moments, s.dimensions);
    return times(
      s.points,
      times(scored, gaussian(source, s.dimensions), floats(2)),
      products(summed),
    );
  },

  // Both floats of a pair are widened and added.
  "gmm/add-sums": ({ settings: s }) => words(4 * s.blocks * s.length, 8),

  // Each trial of each later centre takes a dot product, a minimum and a sum for every sampled point.
  "gmm/seed-centres": ({ settings: s }) => ({
    ...times(s.sample * (1 + (s.components - 1) * s.trials), products(s.dimensions), floats(2)),
    read: 4 * s.sample * s.dimensions,
  }),

  // Scalar, since it follows pointers. Mixtures that are scored on the way are not counted.
  "wfst/search": ({ job, outputs }) => {
    const [nodes, links, arcs] = [2, 3, 5].map((at) => fieldOf(outputs.summary, job.items, 7, at));
    // An arc: 3 loads, 2 sums, a comparison and a step. A record: 6 to find its state, and 6 stores.
    const scalar = 7 * arcs + 12 * (nodes + links);
    return { scalar, read: 12 * arcs, written: RECORD_BYTES * (nodes + links) };
  },

  // Scalar likewise. A node is tested and numbered in 4; a link takes 4 loads, a sum, a minimum and a store.
  "wfst/prune": ({ job, outputs }) => {
    const [nodes, links] = [0, 1].map((at) => fieldOf(job.inputs.counts, job.items, 4, at));
    const kept =
      fieldOf(outputs.summary, job.items, 4, 0) + fieldOf(outputs.summary, job.items, 4, 1);
    const written = RECORD_BYTES * kept;
    return {
      scalar: 4 * nodes + 7 * links + 6 * kept,
      read: RECORD_BYTES * links + written,
      written,
    };
  },
};
