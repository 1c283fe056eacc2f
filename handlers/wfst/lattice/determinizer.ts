/**
 * Determinises a lattice on its words, a state at a time and only where asked. A state is a set of
 * nodes, each with the costs and input labels that the arcs so far have not yet put out.
 */
import type { Closure, Crossing, Origin as Member, Way } from "./closure.ts";

export interface WordState {
  readonly members: readonly Member[];
  exits: readonly Crossing[] | undefined;
  /** Those of the first exits, as far as they have been asked for. */
  readonly arcs: WordArc[];
  /** Its place in a word lattice, or -1, and how many of its arcs are there. */
  number: number;
  kept: number;
}

export interface WordArc {
  readonly word: number;
  readonly graph: number;
  readonly acoustic: number;
  /** A sequence of the closure's tree. */
  readonly labels: number;
  /** Undefined at the end of the utterance. */
  readonly next: WordState | undefined;
}

/** Sets are the same if their costs round to the same multiple of 1 / this. */
const RESOLUTION = 2 ** 16;

function stateOf(members: readonly Member[]): WordState {
  return { members, exits: undefined, arcs: [], number: -1, kept: 0 };
}

const rounded = (cost: number): number => Math.round(cost * RESOLUTION);
const mix = (hash: number, value: number): number =>
  Math.imul(hash ^ (hash >>> 15) ^ value, 0x2c1b3c6d);

function hashOf(members: readonly Member[]): number {
  let hash = 0;
  for (const { node, graph, acoustic, labels } of members) {
    hash = mix(mix(mix(hash, node), rounded(graph)), rounded(acoustic));
    for (let at = 0; at < labels.length; at++) hash = mix(hash, labels[at]);
  }
  return hash >> 2;
}

function isSame(a: Member, b: Member): boolean {
  return (
    a.node === b.node &&
    rounded(a.graph) === rounded(b.graph) &&
    rounded(a.acoustic) === rounded(b.acoustic) &&
    a.labels.length === b.labels.length &&
    a.labels.every((label, at) => label === b.labels[at])
  );
}

const NONE: readonly number[] = [];

/** The cheapest way to each node, by node. */
function distinct(ways: Way[]): Way[] {
  if (ways.length === 1) return ways;
  return ways
    .sort((a, b) => a.node - b.node || a.cost - b.cost)
    .filter(({ node }, at) => at === 0 || node !== ways[at - 1].node);
}

export class Determinizer {
  readonly start: WordState = stateOf([{ node: 0, cost: 0, graph: 0, acoustic: 0, labels: [] }]);
  readonly #closure: Closure;
  readonly #states = new Map<number, WordState>();

  constructor(closure: Closure) {
    this.#closure = closure;
  }

  /** Cheapest first, as far as `slack` above that one. A state's first call must have its widest. */
  exitsOf(state: WordState, slack: number): readonly Crossing[] {
    state.exits ??= this.#closure.cross(state.members, slack);
    return state.exits;
  }

  /** The arc takes the cheapest way's costs, and the labels that all ways start with. */
  follow({ word, ways }: Crossing): WordArc {
    const { tree } = this.#closure;
    const reached = word === 0 ? ways : distinct(ways);
    let best = reached[0];
    for (const way of reached) {
      if (way.cost < best.cost) best = way;
      this.#closure.spend(tree.lengthOf(way.labels));
    }
    const { cost, graph, acoustic } = best;
    let { labels } = best;
    if (word === 0) return { word, graph, acoustic, labels, next: undefined };

    for (const way of reached) labels = tree.common(labels, way.labels);
    const members: Member[] = [];
    for (const way of reached) {
      const length = tree.lengthOf(way.labels) - tree.lengthOf(labels);
      const owed = length > 0 ? new Array<number>(length) : undefined;
      if (owed) tree.copy(way.labels, owed, 0, length);
      members.push({
        node: way.node,
        cost: way.cost - cost,
        graph: way.graph - graph,
        acoustic: way.acoustic - acoustic,
        labels: owed ?? NONE,
      });
    }
    return { word, graph, acoustic, labels, next: this.#intern(members) };
  }

  /** Sets whose hashes clash take the keys that follow. */
  #intern(members: readonly Member[]): WordState {
    let key = hashOf(members);
    for (let known = this.#states.get(key); known; known = this.#states.get(++key)) {
      const theirs = known.members;
      this.#closure.spend(1);
      if (theirs.length === members.length && theirs.every((m, k) => isSame(m, members[k])))
        return known;
    }
    const state = stateOf(members);
    this.#states.set(key, state);
    return state;
  }
}
