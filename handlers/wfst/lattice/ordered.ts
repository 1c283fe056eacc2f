/** A raw lattice in topological order, which Kaldi's programs and our determinisation want. */
import type { RawLattice } from "./raw.ts";
import { zeros } from "./slab.ts";

/** Nodes go by frame, and links lead forwards unless they close an epsilon cycle. */
export type OrderedLattice = Omit<RawLattice, "frame">;

/** The nodes that node 0 reaches, each before its successors if there is no cycle. */
export function reversePostorder(nodes: number, first: Int32Array, target: Int32Array): Int32Array {
  const order = zeros(Int32Array, nodes);
  const next = zeros(Int32Array, nodes).fill(-1);
  const stack = zeros(Int32Array, nodes);
  let placed = nodes;
  next[0] = first[0];
  for (let top = Math.min(nodes, 1) - 1; top >= 0; ) {
    const node = stack[top];
    if (next[node] === first[node + 1]) {
      order[--placed] = node;
      top--;
      continue;
    }
    const successor = target[next[node]++];
    if (next[successor] < 0) {
      next[successor] = first[successor];
      stack[++top] = successor;
    }
  }
  return order.subarray(placed);
}

/** A stable sort. */
function byFrame(nodes: Int32Array, frame: Int32Array): Int32Array {
  let lastFrame = 0;
  for (let at = 0; at < frame.length; at++) lastFrame = Math.max(lastFrame, frame[at]);
  const next = zeros(Int32Array, lastFrame + 2);
  for (let at = 0; at < nodes.length; at++) next[frame[nodes[at]] + 1]++;
  for (let at = 1; at < next.length; at++) next[at] += next[at - 1];
  const sorted = zeros(Int32Array, nodes.length);
  for (let at = 0; at < nodes.length; at++) sorted[next[frame[nodes[at]]]++] = nodes[at];
  return sorted;
}

export function orderLattice(raw: RawLattice): OrderedLattice {
  const runs = raw.first;
  const order = byFrame(reversePostorder(raw.nodes, runs, raw.target), raw.frame);
  const nodes = order.length;
  const rank = zeros(Int32Array, raw.nodes);
  const first = zeros(Int32Array, nodes + 1);
  const finalCost = zeros(Float32Array, nodes);
  const links = zeros(Int32Array, raw.target.length);
  let count = 0;
  for (let at = 0; at < nodes; at++) {
    const node = order[at];
    rank[node] = at;
    finalCost[at] = raw.finalCost[node];
    for (let link = runs[node], end = runs[node + 1]; link < end; link++) links[count++] = link;
    first[at + 1] = count;
  }
  const target = zeros(Int32Array, count);
  const inputLabel = zeros(Int32Array, count);
  const outputLabel = zeros(Int32Array, count);
  const graphCost = zeros(Float32Array, count);
  const acousticCost = zeros(Float32Array, count);
  for (let to = 0; to < count; to++) {
    const link = links[to];
    target[to] = rank[raw.target[link]];
    inputLabel[to] = raw.inputLabel[link];
    outputLabel[to] = raw.outputLabel[link];
    graphCost[to] = raw.graphCost[link];
    acousticCost[to] = raw.acousticCost[link];
  }
  return { nodes, first, finalCost, target, inputLabel, outputLabel, graphCost, acousticCost };
}
