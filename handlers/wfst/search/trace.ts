/** Reads the best path out of a history, and the part of it that all tokens share. */
import { type Graph, wordsOf } from "../../../kernels/wfst/graph.ts";
import { NODE, RECORD_WORDS, wordsIn } from "../../../kernels/wfst/records.ts";
import { refuse } from "../../errors.ts";
import type { Records } from "./history.ts";

export interface Path {
  readonly wordIds: Int32Array;
  readonly wordFrames: Int32Array;
  readonly alignment: Int32Array;
  readonly graphCost: number;
  readonly acousticCost: number;
}

const NONE = new Int32Array(0);
export const EMPTY_PATH: Path = {
  wordIds: NONE,
  wordFrames: NONE,
  alignment: NONE,
  graphCost: 0,
  acousticCost: 0,
};

export interface Ending {
  readonly best: number;
  /** Whether final costs count: they were asked for, and some token has one. */
  readonly final: boolean;
  /** What ending in each token costs above the best. */
  readonly extras: Float32Array;
}

/** Of equal tokens, that of the lowest state is the best. */
export function endingOf({ finals }: Graph, records: Records, last: boolean): Ending {
  const [whole, real] = wordsIn(records.nodeBytes);
  const first = records.nodes - records.tokens;
  const stateOf = (token: number): number => whole[RECORD_WORDS * (first + token) + NODE.state];
  let final = false;
  for (let token = 0; last && token < records.tokens; token++) {
    final ||= finals[stateOf(token)] < Infinity;
  }
  const totals = new Float64Array(records.tokens);
  let best = 0;
  for (let token = 0; token < totals.length; token++) {
    const cost = real[RECORD_WORDS * (first + token) + NODE.cost];
    totals[token] = cost + (final ? finals[stateOf(token)] : 0);
    if ((totals[token] - totals[best] || stateOf(token) - stateOf(best)) < 0) best = token;
  }
  const extras = new Float32Array(totals.map((total) => total - totals[best]));
  return { best: first + best, final, extras };
}

/** A node, and its ancestors up to the root. */
function chainOf(whole: Int32Array, nodes: number, end: number): number[] {
  const chain: number[] = [];
  for (let node = end; node >= 0; node = whole[RECORD_WORDS * node + NODE.back]) {
    if (chain.push(node) <= nodes) continue;
    const state = whole[RECORD_WORDS * node + NODE.state];
    const cause = `graph has a cycle of epsilon arcs through state ${state}`;
    refuse("graph", `${cause} whose cost rounds to less than 0.`);
  }
  return chain;
}

function joined(before: Int32Array, after: readonly number[]): Int32Array {
  const both = new Int32Array(before.length + after.length);
  both.set(before);
  both.set(after, before.length);
  return both;
}

/** `before` leads to the root. Costs add up in the path's order, however it was cut. */
function follow(graph: Graph, records: Records, before: Path, chain: readonly number[]): Path {
  const [whole, real] = wordsIn(records.nodeBytes);
  const [wordIds, wordFrames, alignment]: number[][] = [[], [], []];
  let { graphCost, acousticCost } = before;
  for (let step = chain.length - 2; step >= 0; step--) {
    const at = RECORD_WORDS * chain[step];
    const arc = whole[at + NODE.arc];
    const label = graph.label[arc];
    graphCost += graph.weight[arc];
    acousticCost += real[at + NODE.acoustic];
    if (label !== 0) alignment.push(label);
    if (graph.word[arc] === 0) continue;
    const words = wordsOf(graph, arc);
    for (let place = words[0] === 0 ? 1 : 0; place < words.length; place++) {
      wordIds.push(words[place]);
      wordFrames.push(whole[at + NODE.frame] - (place === 0 && label !== 0 ? 1 : 0));
    }
  }
  return {
    wordIds: joined(before.wordIds, wordIds),
    wordFrames: joined(before.wordFrames, wordFrames),
    alignment: joined(before.alignment, alignment),
    graphCost,
    acousticCost,
  };
}

/** The place in `chain` of the latest node that every token descends from. */
function sharedFrom(whole: Int32Array, records: Records, chain: readonly number[]): number {
  const placeOf = new Int32Array(records.nodes);
  for (const [place, node] of chain.entries()) placeOf[node] = place + 1;
  let shared = 1;
  for (let token = records.nodes - records.tokens; token < records.nodes; token++) {
    let node = token;
    for (; placeOf[node] === 0; node = whole[RECORD_WORDS * node + NODE.back]) placeOf[node] = -1;
    shared = Math.max(shared, placeOf[node]);
  }
  return shared - 1;
}

export interface Trace extends Ending {
  readonly path: Path;
  /** Before the utterance ends: the path that can no longer change, and its last node. */
  readonly trunk?: { readonly path: Path; readonly node: number };
}

export function trace(
  graph: Graph,
  records: Records,
  before: Path,
  goal: "final" | "cheapest" | "trunk",
): Trace {
  const end = endingOf(graph, records, goal === "final");
  const [whole] = wordsIn(records.nodeBytes);
  const chain = chainOf(whole, records.nodes, end.best);
  const path = follow(graph, records, before, chain);
  if (goal !== "trunk") {
    const final = end.final ? graph.finals[whole[RECORD_WORDS * end.best + NODE.state]] : 0;
    return { ...end, path: { ...path, graphCost: path.graphCost + final } };
  }
  const shared = chain.slice(sharedFrom(whole, records, chain));
  return { ...end, path, trunk: { path: follow(graph, records, before, shared), node: shared[0] } };
}
