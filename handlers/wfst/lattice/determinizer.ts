/**
 * Determinises a lattice on its words, a state at a time and only where asked. A state is a set of
 * nodes, each with the costs and input labels that the arcs so far have not yet put out.
 */
import type { Closure, Crossing } from "./closure.ts";

interface Member {
  readonly node: number;
  readonly cost: number;
  readonly graph: number;
  readonly acoustic: number;
  readonly labels: readonly number[];
}

export interface WordState {
  readonly members: readonly Member[];
  exits: readonly Crossing[] | undefined;
  /** Those of the first exits, as far as they have been asked for. */
  readonly arcs: WordArc[];
}

export interface WordArc {
  readonly word: number;
  readonly graph: number;
  readonly acoustic: number;
  readonly labels: readonly number[];
  /** Undefined at the end of the utterance. */
  readonly next: WordState | undefined;
}

/** Sets are the same if their costs round to the same multiple of 1 / this. */
const RESOLUTION = 2 ** 16;

function stateOf(members: readonly Member[]): WordState {
  return { members, exits: undefined, arcs: [] };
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

function sharedLength(members: readonly Member[]): number {
  const model = members[0].labels;
  let shared = model.length;
  for (const { labels } of members) {
    let same = 0;
    while (same < shared && same < labels.length && labels[same] === model[same]) same++;
    shared = same;
  }
  return shared;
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
  follow(state: WordState, { word, ways }: Crossing): WordArc {
    const distinct = ways
      .sort((a, b) => (word === 0 ? 0 : a.node - b.node) || a.cost - b.cost)
      .filter(({ node }, at) => at === 0 || (word !== 0 && node !== ways[at - 1].node));
    const reached = distinct.map((way): Member => {
      const since = this.#closure.trace(way);
      const from = state.members[since.origin];
      this.#closure.spend(from.labels.length);
      return {
        node: way.node,
        cost: way.cost,
        graph: from.graph + since.graph + (word === 0 ? this.#closure.finalCost(way.node) : 0),
        acoustic: from.acoustic + since.acoustic,
        labels: from.labels.length > 0 ? [...from.labels, ...since.labels] : since.labels,
      };
    });
    const { cost, graph, acoustic, labels } = reached.reduce((a, b) => (b.cost < a.cost ? b : a));
    if (word === 0) return { word, graph, acoustic, labels, next: undefined };

    const shared = sharedLength(reached);
    const members = reached.map((member) => ({
      node: member.node,
      cost: member.cost - cost,
      graph: member.graph - graph,
      acoustic: member.acoustic - acoustic,
      labels: member.labels.slice(shared),
    }));
    return { word, graph, acoustic, labels: labels.slice(0, shared), next: this.#intern(members) };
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
