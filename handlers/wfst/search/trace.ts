/** Reads the best path out of a history, and the part of it that all tokens share. */
import { type Graph, wordsOf } from "../../../kernels/wfst/graph.ts";
import { integersIn, NODE, RECORD_WORDS, wordsIn } from "../../../kernels/wfst/records.ts";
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

interface Ending {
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
  const begin = RECORD_WORDS * first;
  let final = false;
  for (let token = 0; last && token < records.tokens; token++) {
    final ||= finals[whole[begin + RECORD_WORDS * token + NODE.state]] < Infinity;
  }
  const totals = new Float64Array(records.tokens);
  let best = 0;
  for (let token = 0, at = begin; token < totals.length; token++, at += RECORD_WORDS) {
    const state = whole[at + NODE.state];
    totals[token] = real[at + NODE.cost] + (final ? finals[state] : 0);
    const bestState = whole[begin + RECORD_WORDS * best + NODE.state];
    if ((totals[token] - totals[best] || state - bestState) < 0) best = token;
  }
  const extras = new Float32Array(totals.length);
  for (let token = 0; token < totals.length; token++) extras[token] = totals[token] - totals[best];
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
function follow(
  graph: Graph,
  records: Records,
  before: Path,
  chain: readonly number[],
  finalCost: number,
): Path {
  const [whole, real] = wordsIn(records.nodeBytes);
  const wordIds: number[] = [];
  const wordFrames: number[] = [];
  let frames = before.alignment.length;
  const alignment = new Int32Array(frames + chain.length);
  alignment.set(before.alignment);
  let { graphCost, acousticCost } = before;
  for (let step = chain.length - 2; step >= 0; step--) {
    const at = RECORD_WORDS * chain[step];
    const arc = whole[at + NODE.arc];
    const label = graph.label[arc];
    graphCost += graph.weight[arc];
    acousticCost += real[at + NODE.acoustic];
    if (label !== 0) alignment[frames++] = label;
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
    alignment: alignment.subarray(0, frames),
    graphCost: graphCost + finalCost,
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

export interface Trace extends Omit<Ending, "best"> {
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
  const { best, final, extras } = endingOf(graph, records, goal === "final");
  const whole = integersIn(records.nodeBytes);
  const chain = chainOf(whole, records.nodes, best);
  const finalCost = final ? graph.finals[whole[RECORD_WORDS * best + NODE.state]] : 0;
  const path = follow(graph, records, before, chain, finalCost);
  if (goal !== "trunk") return { final, extras, path };
  const shared = chain.slice(sharedFrom(whole, records, chain));
  const trunk = { path: follow(graph, records, before, shared, 0), node: shared[0] };
  return { final, extras, path, trunk };
}
