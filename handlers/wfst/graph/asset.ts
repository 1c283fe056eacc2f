/** The `graph` asset: read, checked and laid out once, on a worker thread. */
import { LRUCache } from "lru-cache";
import { sharedArray } from "../../../kernels/job.ts";
import { type Graph, graphBytes, layOut, withSources } from "../../../kernels/wfst/graph.ts";
import { refuse } from "../../errors.ts";
import { offload } from "../../offload.ts";
import type { AssetSource, AssetSpec } from "../../operation.ts";
import { FST_SCHEMA, readFst } from "../fst/read.ts";
import { type SymbolTable, symbolTableAsset } from "../fst/symbols.ts";
import { refuseNegativeCycles } from "./cycles.ts";
import { type EpsilonForm, flatten } from "./flatten.ts";

export const MOST_LABEL: number = 2 ** 20;
const FORM_CACHE_BYTES = 2 ** 30;

export interface GraphAsset {
  readonly graph: Graph;
  /** For each input label up to the largest, a state with such an arc, or -1. */
  readonly labelSources: Int32Array;
  readonly symbols?: SymbolTable | undefined;
}

export function readGraph(source: AssetSource, field: string): GraphAsset {
  const fst = readFst(source, field);
  let largest = 0;
  fst.inputLabel.forEach((label, arc) => {
    largest = Math.max(largest, label);
    if (label <= MOST_LABEL) return;
    const cause = `${field} has input label ${label} on an arc from state ${fst.source[arc]}`;
    refuse(field, `${cause}, and maxInputLabel is ${MOST_LABEL}.`, "over-limit");
  });
  const labelSources = sharedArray(Int32Array, largest + 1).fill(-1);
  for (let arc = fst.source.length - 1; arc >= 0; arc--) {
    labelSources[fst.inputLabel[arc]] = fst.source[arc];
  }
  const graph = layOut(fst);
  refuseNegativeCycles(graph, field);
  return { graph, labelSources, symbols: fst.symbols };
}

export const graphAsset: AssetSpec<GraphAsset> = {
  description:
    "The decoding graph, such as Kaldi's HCLG.fst or a CTC model's TLG.fst: an OpenFst file " +
    "(vector, const or text), or its arcs as arrays. Input label 0 consumes no frame.",
  schema: FST_SCHEMA,
  load: (source, field) => offload(import.meta.url, "readGraph", [source, field]),
  size: ({ graph, labelSources, symbols }) =>
    graphBytes(graph) + labelSources.byteLength + (symbols ? symbolTableAsset.size(symbols) : 0),
};

export interface Form {
  readonly epsilon: EpsilonForm;
  /** Whether paths that differ only in their words must all stay, as a lattice needs. */
  readonly distinct: boolean;
  readonly dense: boolean;
}

export function reshape(graph: Graph, { epsilon, distinct, dense }: Form): Graph {
  const flat = epsilon === "original" ? graph : flatten(graph, epsilon, distinct);
  return dense ? withSources(flat) : flat;
}

const forms = new LRUCache<string, Graph, [Graph, Form]>({
  max: 64,
  maxSize: FORM_CACHE_BYTES,
  sizeCalculation: graphBytes,
  ignoreFetchAbort: true,
  fetchMethod: (_key, _stale, { context }) => offload(import.meta.url, "reshape", context),
});

/** The graph in the form that a search walks. */
export async function graphIn(graph: Graph, wanted: Form): Promise<Graph> {
  const epsilon = graph.epsilonArcs === 0 ? "original" : wanted.epsilon;
  if (epsilon === "original" && !wanted.dense) return graph;
  const form = { ...wanted, epsilon, distinct: wanted.distinct && epsilon !== "original" };
  return forms.forceFetch(`${graph.id} ${Object.values(form)}`, { context: [graph, form] });
}
