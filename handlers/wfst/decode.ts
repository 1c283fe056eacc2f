import { createHash } from "node:crypto";
import { mixtureCount } from "../../kernels/gmm/tables.ts";
import type { Problem, Rules } from "../../kernels/wfst/plan.ts";
import { wordsIn } from "../../kernels/wfst/records.ts";
import { refuse } from "../errors.ts";
import { modelAsset } from "../gmm/model/asset.ts";
import { defineOperation } from "../operation.ts";
import { STATE_LIMITS, type StateParameters } from "../state.ts";
import { warnUnused } from "../unused.ts";
import { nameOf, statesOf, UTTERANCE_LIMITS, utterancesOf } from "../utterances.ts";
import { RESULT_FIELDS, searchParameters } from "./fields.ts";
import { symbolTableAsset } from "./fst/symbols.ts";
import { graphAsset, graphIn, MOST_LABEL } from "./graph/asset.ts";
import { columnsOf } from "./graph/columns.ts";
import { MOST_FLATTENED_ARCS } from "./graph/flatten.ts";
import {
  LATTICE_FIELDS,
  LATTICE_LIMITS,
  latticeParameters,
  needsLattice,
} from "./lattice/outputs.ts";
import { SEARCH_LIMITS, Searcher } from "./search/advance.ts";
import { decodeAll, type Part } from "./search/utterance.ts";

const MOST_DENSE_ARCS = 2 ** 22;
const MOST_COLUMNS = 2 ** 24;
const ALL = 2 ** 31 - 1;

/** What every chunk of a stream must agree in. */
function fixedBy(
  { graph, columns }: Problem,
  rules: Rules,
  { epsilon, algorithm }: { epsilon: string; algorithm: string },
): StateParameters {
  return {
    items: 1,
    epsilon,
    algorithm,
    ...rules,
    latticeBeam: rules.latticeBeam ?? "none",
    graph: graph.id,
    labelToColumn: columns
      ? createHash("sha256").update(columns).digest("hex").slice(0, 16)
      : "none",
  };
}

export const wfstDecode = defineOperation({
  path: "wfst/decode",
  summary: "Decode speech with a weighted finite-state transducer",
  description:
    "Finds the cheapest path through `graph` that consumes every frame. An arc with input label i " +
    "costs its weight less `acousticScale` times the frame's log-likelihood in column i - 1, or in " +
    "the column that `labelToColumn` or a Kaldi `final.mdl` gives. With `features`, only the " +
    "mixtures of `model` that live arcs read are scored.",
  parameters: { ...searchParameters, ...latticeParameters },
  limits: {
    ...SEARCH_LIMITS,
    ...LATTICE_LIMITS,
    ...STATE_LIMITS,
    ...UTTERANCE_LIMITS,
    maxInputLabel: MOST_LABEL,
    maxScoreColumns: MOST_COLUMNS,
    maxDenseArcs: MOST_DENSE_ARCS,
    maxFlattenedArcs: MOST_FLATTENED_ARCS,
  },
  assets: { graph: graphAsset, symbolTable: symbolTableAsset, model: modelAsset },
  inputs: {
    logLikelihoods: {
      kind: "log-likelihood",
      shape: ["...", "frames", "columns"],
      utterances: true,
      optional: true,
      description: "A row for each frame: one matrix, a list of them, or a Kaldi archive.",
    },
    features: {
      kind: "real",
      shape: ["...", "frames", "dimension"],
      utterances: true,
      optional: true,
      description: "In place of `logLikelihoods`: frames for `model` to score, in the same forms.",
    },
    labelToColumn: {
      kind: "real",
      shape: ["labels"],
      optional: true,
      description: "Each input label's column, counted from 0. Entry 0 is ignored.",
    },
  },
  state: "The `state` of an utterance's last result, or a list with one for each utterance.",
  outputs: {
    results: {
      dtype: "records",
      shape: ["utterances"],
      fields: { ...RESULT_FIELDS, ...LATTICE_FIELDS },
      description: "One for each utterance.",
    },
    ok: { dtype: "bool", shape: ["utterances"], description: "Each result's `ok`." },
    ark: {
      dtype: "uint8",
      shape: ["bytes"],
      description: "The lattices as a Kaldi binary archive.",
      optional: true,
    },
  },
  example: {
    request: {
      graph: "0 1 1 1 0.5\n0 1 2 2 0.25\n1 1 1 0\n1 1 2 0\n1\n",
      symbolTable: "<eps> 0\nyes 1\nno 2\n",
      logLikelihoods: [
        [-0.5, -1.5],
        [-2, -1],
      ],
    },
    reply: { ok: [true] },
  },
  async configure({ parameters, assets, given, wants, warn }) {
    const { acousticScale, epsilon, last } = parameters;
    const { model } = assets;
    const asset = assets.graph ?? refuse("graph", `graph is missing. ${graphAsset.description}`);
    const [dense, distinct] = [parameters.algorithm === "dense", needsLattice(parameters)];
    if (dense) warnUnused({ given, warn }, ["beam", "maxActive", "minActive"], "dense");
    if (!distinct) warnUnused({ given, warn }, ["latticeBeam"], "a search for the best path");
    if (wants("ark") && (parameters.lattice === "none" || !last)) {
      refuse(
        "outputs",
        "outputs has ark, which needs lattice to be raw or word, and last to be true.",
      );
    }
    const rules = {
      acousticScale,
      beam: dense ? Number.MAX_VALUE : parameters.beam,
      minActive: dense ? 0 : parameters.minActive,
      maxActive: dense ? ALL : (parameters.maxActive ?? ALL),
      latticeBeam: distinct ? parameters.latticeBeam : undefined,
    };
    const lattice = { ...parameters, archive: wants("ark") };
    const spelt = asset.symbols?.numberedHere;
    if (spelt && assets.symbolTable) warn("symbolTable is ignored: graph spells its own words.");
    const symbols = spelt ? asset.symbols : (assets.symbolTable ?? asset.symbols);

    return {
      sizes: {},
      mayBeEmpty: ["frames", "columns", "dimension"],
      async run({ inputs, state, submit, warn }) {
        const { logLikelihoods, features, labelToColumn } = inputs;
        if (!logLikelihoods === !features) {
          refuse("logLikelihoods", "Send either logLikelihoods, or features with model.");
        }
        if (features && !model) refuse("model", "model is missing, and features need it.");
        const [field, input] = features
          ? ["features", features]
          : ["logLikelihoods", logLikelihoods];
        const mixtures = features && model?.tables;
        const sent = input.shape.at(-1) as number;
        // `[[]]` may be read as one frame of nothing.
        const utterances = utterancesOf(input, field).map((each) =>
          sent ? each : { ...each, frames: 0 },
        );
        const isEmpty = utterances.every(({ frames }) => frames === 0);
        if (!isEmpty && mixtures && sent !== mixtures.dimension) {
          refuse(
            field,
            `features has ${sent} columns, but model has dimension ${mixtures.dimension}.`,
          );
        }
        if (sent > MOST_COLUMNS) {
          refuse(
            field,
            `${field} has ${sent} columns, and maxScoreColumns is ${MOST_COLUMNS}.`,
            "over-limit",
          );
        }
        const map = labelToColumn
          ? { field: "labelToColumn", entries: wordsIn(labelToColumn.data)[1] }
          : model?.labelToColumn && { field: "model", entries: model.labelToColumn };
        if (model && !features && map?.field !== "model")
          warn("model is ignored: there are no features.");
        const count = mixtures ? mixtureCount(mixtures) : isEmpty ? MOST_COLUMNS : sent;
        const holder = mixtures ? `model has ${count} mixtures` : `${field} has ${sent} columns`;
        const columns = columnsOf(asset, map, count, holder);

        const graph = await graphIn(asset.graph, { epsilon, distinct, dense });
        if (dense && Math.max(graph.arcs, graph.states) > MOST_DENSE_ARCS) {
          const size = `graph has ${graph.states} states and ${graph.arcs} arcs`;
          refuse(
            "algorithm",
            `algorithm is dense, but ${size}: maxDenseArcs is ${MOST_DENSE_ARCS}.`,
            "over-limit",
          );
        }
        const states = statesOf(state);
        if (state !== undefined && states.length !== utterances.length) {
          const counts = `${states.length} utterances, but ${field} has ${utterances.length}`;
          refuse("state", `state is for ${counts}.`);
        }
        let offset = 0;
        const parts = utterances.map(({ key, frames }, index): Part => {
          const rows = input.data.subarray(offset);
          offset += 4 * sent * frames;
          return { key, index, frames, rows, name: nameOf({ key }, index), state: states[index] };
        });
        const width = mixtures?.dimension ?? (isEmpty ? 1 : sent);
        const problem = Object.assign({ graph, width, mixtures, columns }, rules);
        const searcher = new Searcher(problem, field, submit);
        const fixed =
          state !== undefined || !last ? fixedBy(problem, rules, parameters) : { items: 1 };
        const decoded = await decodeAll(
          { searcher, last, parameters: fixed, lattice, symbols },
          parts,
        );

        const ok = new Uint8Array(decoded.length);
        decoded.forEach(({ row, warning }, at) => {
          ok[at] = Number(row.ok);
          if (warning) warn(warning);
        });
        const ark = lattice.archive
          ? Buffer.concat(decoded.flatMap(({ archive }) => archive ?? []))
          : undefined;
        const results = decoded.map(({ row }) => row);
        return {
          outputs: { results, ok, ark },
          sizes: { utterances: results.length, bytes: ark?.length ?? 0 },
        };
      },
    };
  },
});
