/** A pruned history as a lattice, in an order that no device or cut into chunks changes. */
import { type Graph, wordsOf } from "../../../kernels/wfst/graph.ts";
import { LINK, NODE, RECORD_WORDS, wordsIn } from "../../../kernels/wfst/records.ts";
import type { RawLattice } from "../lattice/raw.ts";
import { zeros } from "../lattice/slab.ts";
import type { Records } from "./history.ts";

/** A sort key holds a state or an arc above a record's number. */
const NUMBERS = 2 ** 24;

/** Sorts each run of `keys` that starts at an entry of `starts`, and leaves the records' numbers. */
function sortRuns(keys: Float64Array, starts: Int32Array): Int32Array {
  for (let run = 0; run + 1 < starts.length; run++) {
    const [begin, end] = [starts[run], starts[run + 1]];
    if (end - begin > 16) keys.subarray(begin, end).sort();
    for (let next = begin + 1; next < end; next++) {
      const key = keys[next];
      let at = next;
      for (; at > begin && keys[at - 1] > key; at--) keys[at] = keys[at - 1];
      keys[at] = key;
    }
  }
  const order = zeros(Int32Array, keys.length);
  for (let at = 0; at < keys.length; at++) order[at] = keys[at] & (NUMBERS - 1);
  return order;
}

/** The start, and then by frame and state. */
function orderNodes(node: Int32Array, nodes: number): Int32Array {
  const keys = zeros(Float64Array, nodes);
  const starts = [1];
  for (let at = 1; at < nodes; at++) {
    const field = RECORD_WORDS * at;
    keys[at] = node[field + NODE.state] * NUMBERS + at;
    if (node[field + NODE.frame] !== node[field - RECORD_WORDS + NODE.frame]) starts.push(at);
  }
  starts.push(nodes);
  return sortRuns(keys, new Int32Array(starts));
}

/** By source and arc. */
function orderLinks(link: Int32Array, links: number, numberOf: Int32Array): Int32Array {
  const starts = zeros(Int32Array, numberOf.length + 1);
  for (let at = 0; at < links; at++) starts[numberOf[link[RECORD_WORDS * at + LINK.from]]]++;
  for (let node = 1; node < starts.length; node++) starts[node] += starts[node - 1];
  const keys = zeros(Float64Array, links);
  for (let at = links - 1; at >= 0; at--) {
    const field = RECORD_WORDS * at;
    keys[--starts[numberOf[link[field + LINK.from]]]] = link[field + LINK.arc] * NUMBERS + at;
  }
  return sortRuns(keys, starts);
}

/** `finals` holds the final cost of each of the tokens. An arc of several words becomes a chain. */
export function rawLattice(graph: Graph, records: Records, finals: Float32Array): RawLattice {
  const [node] = wordsIn(records.nodeBytes);
  const [link, linkReal] = wordsIn(records.linkBytes);
  let added = 0;
  for (let at = 0; graph.phrases.length > 0 && at < records.links; at++) {
    added += wordsOf(graph, link[RECORD_WORDS * at + LINK.arc]).length - 1;
  }
  const [nodes, links] = [records.nodes + added, records.links + added];
  const [frame, finalCost] = [zeros(Int32Array, nodes), zeros(Float32Array, nodes).fill(Infinity)];
  const numberOf = zeros(Int32Array, records.nodes);
  const firstToken = records.nodes - records.tokens;
  const nodeOrder = orderNodes(node, records.nodes);
  for (let number = 0; number < nodeOrder.length; number++) {
    const old = nodeOrder[number];
    numberOf[old] = number;
    frame[number] = node[RECORD_WORDS * old + NODE.frame];
    if (old >= firstToken) finalCost[number] = finals[old - firstToken];
  }

  const [source, target, inputLabel, outputLabel] = [0, 1, 2, 3].map(() =>
    zeros(Int32Array, links),
  );
  const [graphCost, acousticCost] = [zeros(Float32Array, links), zeros(Float32Array, links)];
  let [at, fresh] = [0, records.nodes];
  const linkOrder = orderLinks(link, records.links, numberOf);
  for (let rank = 0; rank < linkOrder.length; rank++) {
    const field = RECORD_WORDS * linkOrder[rank];
    const arc = link[field + LINK.arc];
    const to = numberOf[link[field + LINK.to]];
    source[at] = numberOf[link[field + LINK.from]];
    inputLabel[at] = graph.label[arc];
    graphCost[at] = graph.weight[arc];
    acousticCost[at] = linkReal[field + LINK.acoustic];
    const words = graph.word[arc] < 0 ? wordsOf(graph, arc) : undefined;
    outputLabel[at] = words ? words[0] : graph.word[arc];
    for (let place = 1; words && place < words.length; place++) {
      frame[fresh] = frame[to];
      target[at++] = fresh;
      source[at] = fresh++;
      outputLabel[at] = words[place];
    }
    target[at++] = to;
  }
  const arcs = { source, target, inputLabel, outputLabel, graphCost, acousticCost };
  return { nodes, frame, finalCost, ...arcs };
}
