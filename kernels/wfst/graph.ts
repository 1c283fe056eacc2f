/** A decoding graph as the kernels read it: compressed rows in shared memory, an array per field. */
import { createHash } from "node:crypto";
import { bytesOf } from "../arrays/ndarray.ts";
import { sharedArray } from "../job.ts";

/** As in graph.h. */
const ARC_PADDING = 16;

export interface GraphArrays {
  /** State s has emitting arcs from `first[2s]`, and epsilon arcs from `first[2s + 1]`. */
  readonly first: Int32Array;
  readonly label: Int32Array;
  readonly weight: Float32Array;
  readonly target: Int32Array;
  /** A word, or 0. If negative, its complement is a place in `phrases`. */
  readonly word: Int32Array;
  /** At each such place: a count, the arc's own word or 0, and the words that follow it. */
  readonly phrases: Int32Array;
  readonly finals: Float32Array;
}

export interface Graph extends GraphArrays {
  /** A hash of the content. */
  readonly id: string;
  readonly states: number;
  readonly arcs: number;
  readonly start: number;
  readonly epsilonArcs: number;
  /** One pass over the epsilon arcs completes a frame. */
  readonly onePass: boolean;
  /** For the dense form: each arc's source, or `states` if it consumes no frame. */
  readonly source?: Int32Array | undefined;
}

/** Arcs in any order. */
export interface ArcList {
  readonly start: number;
  readonly finals: Float32Array;
  readonly source: ArrayLike<number>;
  readonly target: ArrayLike<number>;
  readonly inputLabel: ArrayLike<number>;
  readonly outputLabel: ArrayLike<number>;
  readonly weight: ArrayLike<number>;
}

/** Each state's arcs keep their order. Those of infinite cost are left out. */
export function layOut(list: ArcList, phraseList: readonly number[] = [], onePass = false): Graph {
  const { start, source, inputLabel } = list;
  const states = list.finals.length;
  const rowOf = (arc: number): number => 2 * source[arc] + (inputLabel[arc] === 0 ? 1 : 0);
  const first = sharedArray(Int32Array, 2 * states + 1);
  let epsilonArcs = 0;
  for (let arc = 0; arc < source.length; arc++) {
    if (list.weight[arc] === Infinity) continue;
    first[rowOf(arc)]++;
    if (inputLabel[arc] === 0) epsilonArcs++;
  }
  for (let row = 1; row < first.length; row++) first[row] += first[row - 1];
  const arcs = first[2 * states];
  const [label, target] = [0, 1].map(() => sharedArray(Int32Array, arcs + ARC_PADDING));
  const weight = sharedArray(Float32Array, arcs + ARC_PADDING);
  const word = sharedArray(Int32Array, arcs);
  for (let arc = source.length - 1; arc >= 0; arc--) {
    if (list.weight[arc] === Infinity) continue;
    const at = --first[rowOf(arc)];
    label[at] = inputLabel[arc];
    weight[at] = list.weight[arc];
    target[at] = list.target[arc];
    word[at] = list.outputLabel[arc];
  }
  const finals = sharedArray(Float32Array, states);
  finals.set(list.finals);
  const phrases = sharedArray(Int32Array, phraseList.length);
  phrases.set(phraseList);

  const arrays: GraphArrays = { first, label, weight, target, word, phrases, finals };
  const hash = createHash("sha256").update(`${states} ${arcs} ${start} ${onePass}`);
  for (const array of Object.values(arrays)) hash.update(bytesOf(array));
  const id = hash.digest("hex").slice(0, 32);
  return { id, states, arcs, start, epsilonArcs, onePass, ...arrays };
}

export function withSources(graph: Graph): Graph {
  const { states, first } = graph;
  const source = sharedArray(Int32Array, graph.arcs + ARC_PADDING).fill(states);
  for (let state = 0; state < states; state++) {
    source.fill(state, first[2 * state], first[2 * state + 1]);
  }
  return { ...graph, source };
}

export function graphBytes(graph: Graph): number {
  return Object.values(graph).reduce((sum, field) => sum + (field?.byteLength ?? 0), 0);
}

/** An arc's own word or 0, and then those of the epsilon arcs that were folded into it. */
export function wordsOf({ word, phrases }: GraphArrays, arc: number): ArrayLike<number> {
  if (word[arc] >= 0) return [word[arc]];
  const place = ~word[arc];
  return phrases.subarray(place + 1, place + 1 + phrases[place]);
}
