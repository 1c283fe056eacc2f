/** A raw lattice in topological order, which Kaldi's programs and our determinisation want. */
import type { RawLattice } from "./raw.ts";
import { zeros } from "./slab.ts";

/**
 * Nodes go by frame, and links lead forwards unless they close an epsilon cycle. Node n has links
 * `first[n]` to `first[n + 1]`.
 */
export interface OrderedLattice extends Omit<RawLattice, "frame" | "source"> {
  readonly first: Int32Array;
}

/** The items in the order of their keys, and where each key's run starts. It is stable. */
function groupBy(keys: Int32Array, groups: number): { first: Int32Array; items: Int32Array } {
  const first = zeros(Int32Array, groups + 2);
  for (let item = 0; item < keys.length; item++) first[keys[item] + 2]++;
  for (let group = 2; group < first.length; group++) first[group] += first[group - 1];
  const items = zeros(Int32Array, keys.length);
  for (let item = 0; item < keys.length; item++) items[first[keys[item] + 1]++] = item;
  return { first, items };
}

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

function pick(values: Int32Array, indices: Int32Array): Int32Array {
  const picked = zeros(Int32Array, indices.length);
  for (let at = 0; at < picked.length; at++) picked[at] = values[indices[at]];
  return picked;
}

export function orderLattice(raw: RawLattice): OrderedLattice {
  const { first: runs, items: links } = groupBy(raw.source, raw.nodes);
  const reached = reversePostorder(raw.nodes, runs, pick(raw.target, links));
  const frames = pick(raw.frame, reached);
  let lastFrame = 0;
  for (let at = 0; at < frames.length; at++) lastFrame = Math.max(lastFrame, frames[at]);
  const order = pick(reached, groupBy(frames, lastFrame + 1).items);

  const rank = zeros(Int32Array, raw.nodes);
  const first = zeros(Int32Array, order.length + 1);
  for (let at = 0; at < order.length; at++) {
    rank[order[at]] = at;
    first[at + 1] = first[at] + runs[order[at] + 1] - runs[order[at]];
  }
  const count = first[order.length];
  const finalCost = zeros(Float32Array, order.length);
  const target = zeros(Int32Array, count);
  const [inputLabel, outputLabel] = [zeros(Int32Array, count), zeros(Int32Array, count)];
  const [graphCost, acousticCost] = [zeros(Float32Array, count), zeros(Float32Array, count)];
  for (let at = 0, to = 0; at < order.length; at++) {
    const node = order[at];
    finalCost[at] = raw.finalCost[node];
    for (let run = runs[node]; run < runs[node + 1]; run++, to++) {
      const link = links[run];
      target[to] = rank[raw.target[link]];
      inputLabel[to] = raw.inputLabel[link];
      outputLabel[to] = raw.outputLabel[link];
      graphCost[to] = raw.graphCost[link];
      acousticCost[to] = raw.acousticCost[link];
    }
  }
  const nodes = order.length;
  return { nodes, first, finalCost, target, inputLabel, outputLabel, graphCost, acousticCost };
}
