/** A pruned history as a lattice. No device or cut into chunks changes the order of a node's links. */
import { type Graph, wordsOf } from "../../../kernels/wfst/graph.ts";
import { integersIn, LINK, NODE, RECORD_WORDS, wordsIn } from "../../../kernels/wfst/records.ts";
import type { RawLattice } from "../lattice/raw.ts";
import { zeros } from "../lattice/slab.ts";
import type { Records } from "./history.ts";
import { endingOf } from "./trace.ts";

/** Gives each link's place in `link`, by source and then by arc, and fills `first`. */
function sortLinks(link: Int32Array, { nodes, links }: Records, first: Int32Array): Int32Array {
  const end = RECORD_WORDS * links;
  for (let field = 0; field < end; field += RECORD_WORDS) first[link[field + LINK.from]]++;
  for (let node = 1; node <= nodes; node++) first[node] += first[node - 1];
  const fields = zeros(Int32Array, links);
  for (let field = end - RECORD_WORDS; field >= 0; field -= RECORD_WORDS) {
    fields[--first[link[field + LINK.from]]] = field;
  }
  // The CPU lists a node's links in this order already.
  for (let at = 1; at < links; at++) {
    const node = link[fields[at] + LINK.from];
    if (at === first[node] || link[fields[at - 1] + LINK.arc] <= link[fields[at] + LINK.arc])
      continue;
    fields
      .subarray(first[node], first[node + 1])
      .sort((a, b) => link[a + LINK.arc] - link[b + LINK.arc]);
    at = first[node + 1];
  }
  return fields;
}

/** A token that ends too dearly is only passed through. */
function finalCosts(
  graph: Graph,
  records: Records,
  ended: boolean,
  beam: number,
  nodes: number,
): Float32Array {
  const { final, extras } = endingOf(graph, records, ended);
  const node = integersIn(records.nodeBytes);
  const costs = zeros(Float32Array, nodes).fill(Infinity);
  for (let token = 0, at = records.nodes - records.tokens; at < records.nodes; token++, at++) {
    if (extras[token] > Math.fround(beam) || extras[token] === Infinity) continue;
    costs[at] = final ? graph.finals[node[RECORD_WORDS * at + NODE.state]] : 0;
  }
  return costs;
}

/** Of a history that has had its last pruning. An arc of several words becomes a chain. */
export function rawLattice(
  graph: Graph,
  records: Records,
  ended: boolean,
  beam: number,
): RawLattice {
  const node = integersIn(records.nodeBytes);
  const [link, linkReal] = wordsIn(records.linkBytes);
  const { label, weight, word, phrases } = graph;
  let added = 0;
  for (let at = 0; phrases.length > 0 && at < records.links; at++) {
    added += wordsOf(graph, link[RECORD_WORDS * at + LINK.arc]).length - 1;
  }
  const nodes = records.nodes + added;
  const links = records.links + added;
  const frame = zeros(Int32Array, nodes);
  for (let at = 0; at < records.nodes; at++) frame[at] = node[RECORD_WORDS * at + NODE.frame];

  const first = zeros(Int32Array, nodes + 1);
  const fields = sortLinks(link, records, first);
  const target = zeros(Int32Array, links);
  const inputLabel = zeros(Int32Array, links);
  const outputLabel = zeros(Int32Array, links);
  const graphCost = zeros(Float32Array, links);
  const acousticCost = zeros(Float32Array, links);
  for (let at = 0, fresh = records.nodes; at < fields.length; at++) {
    const field = fields[at];
    const arc = link[field + LINK.arc];
    const to = link[field + LINK.to];
    target[at] = to;
    inputLabel[at] = label[arc];
    outputLabel[at] = word[arc];
    graphCost[at] = weight[arc];
    acousticCost[at] = linkReal[field + LINK.acoustic];
    if (word[arc] >= 0) continue;
    const words = wordsOf(graph, arc);
    outputLabel[at] = words[0];
    for (let place = 1, last = at; place < words.length; place++, fresh++) {
      target[last] = fresh;
      last = first[fresh];
      first[fresh + 1] = last + 1;
      frame[fresh] = frame[to];
      target[last] = to;
      outputLabel[last] = words[place];
    }
  }
  const finalCost = finalCosts(graph, records, ended, beam, nodes);
  return {
    nodes,
    frame,
    finalCost,
    first,
    target,
    inputLabel,
    outputLabel,
    graphCost,
    acousticCost,
  };
}
