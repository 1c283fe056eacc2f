/**
 * Determinises a lattice on its words, a state at a time and only where asked. A state is a set of
 * nodes, each with the costs and input labels that the arcs so far have not yet put out.
 */
import { Heap } from "./heap.ts";
import type { OrderedLattice } from "./ordered.ts";

/** Input labels, last first. Paths share their beginnings. */
type Labels = { readonly label: number; readonly earlier: Labels } | undefined;

interface Member {
  readonly node: number;
  readonly graph: number;
  readonly acoustic: number;
  readonly labels: Labels;
}

export interface WordState {
  readonly members: readonly Member[];
  exits?: readonly Exit[];
}

/** A word that can come next, or with word 0 the end of the utterance. */
export interface Exit {
  readonly word: number;
  /** Of the cheapest way to the end through this exit. */
  cost: number;
  members: Member[];
  arc?: WordArc;
}

export interface WordArc {
  readonly word: number;
  readonly graph: number;
  readonly acoustic: number;
  readonly labels: readonly number[];
  /** Undefined at the end of the utterance. */
  readonly next: WordState | undefined;
}

export class OutOfSteps extends Error {}

/** Rounding can make an epsilon cycle look negative, so a link that leads back must gain this. */
const LEAST_GAIN = 1e-5;
/** Sets are the same if their costs round to the same multiple of 1 / this. */
const RESOLUTION = 2 ** 16;

function listOf(labels: Labels): number[] {
  const list: number[] = [];
  for (let at = labels; at; at = at.earlier) list.push(at.label);
  return list.reverse();
}

export class Determinizer {
  readonly start: WordState = { members: [{ node: 0, graph: 0, acoustic: 0, labels: undefined }] };
  readonly #lattice: OrderedLattice;
  readonly #scale: number;
  readonly #states = new Map<string, WordState>();
  readonly #queue = new Heap<Member>();
  /** The cheapest way to each node in the closure under way. */
  readonly #reached: (Member | undefined)[];
  readonly #toEnd: Float64Array;
  #steps: number;

  /** Any method throws `OutOfSteps` once `steps` links and labels have been handled. */
  constructor(lattice: OrderedLattice, acousticScale: number, steps: number) {
    this.#lattice = lattice;
    this.#scale = acousticScale;
    this.#steps = steps;
    this.#reached = new Array(lattice.nodes).fill(undefined);
    this.#toEnd = Float64Array.from(lattice.finalCost);
    while (this.#sweepBackwards()) this.spend(lattice.target.length);
  }

  spend(steps: number): void {
    this.#steps -= steps;
    if (this.#steps < 0) throw new OutOfSteps();
  }

  /** Cheapest first. */
  exitsOf(state: WordState): readonly Exit[] {
    state.exits ??= this.#expand(state.members);
    return state.exits;
  }

  arcOf(exit: Exit): WordArc {
    if (!exit.arc) {
      exit.arc = this.#follow(exit);
      exit.members = [];
    }
    return exit.arc;
  }

  /** Lowers the costs to the end, and tells whether a cycle calls for another sweep. */
  #sweepBackwards(): boolean {
    const { nodes, first, target, graphCost, acousticCost } = this.#lattice;
    const toEnd = this.#toEnd;
    let [cyclic, changed] = [false, false];
    for (let node = nodes - 1; node >= 0; node--) {
      for (let link = first[node]; link < first[node + 1]; link++) {
        const back = target[link] <= node;
        const cost = graphCost[link] + this.#scale * acousticCost[link] + toEnd[target[link]];
        cyclic ||= back;
        if (cost < toEnd[node] - (back ? LEAST_GAIN : 0)) {
          toEnd[node] = cost;
          changed = true;
        }
      }
    }
    return cyclic && changed;
  }

  #costOf({ graph, acoustic }: Member): number {
    return graph + this.#scale * acoustic;
  }

  #extend(from: Member, link: number): Member {
    const { target, inputLabel, graphCost, acousticCost } = this.#lattice;
    const label = inputLabel[link];
    return {
      node: target[link],
      graph: from.graph + graphCost[link],
      acoustic: from.acoustic + acousticCost[link],
      labels: label === 0 ? from.labels : { label, earlier: from.labels },
    };
  }

  /** The cheapest way to each node that needs no further word. */
  #close(members: readonly Member[]): Member[] {
    const { first, target, outputLabel } = this.#lattice;
    const reached = this.#reached;
    const queue = this.#queue;
    const visited: Member[] = [];
    for (const member of members) {
      reached[member.node] = member;
      queue.push(member.node, member);
    }
    for (let member = queue.pop(); member; member = queue.pop()) {
      const { node } = member;
      if (reached[node] !== member) continue;
      visited.push(member);
      this.spend(1 + first[node + 1] - first[node]);
      for (let link = first[node]; link < first[node + 1]; link++) {
        if (outputLabel[link] !== 0) continue;
        const rival = reached[target[link]];
        const next = this.#extend(member, link);
        const margin = next.node <= node ? LEAST_GAIN : 0;
        if (rival && this.#costOf(next) >= this.#costOf(rival) - margin) continue;
        reached[next.node] = next;
        queue.push(next.node, next);
      }
    }
    const closure = visited.filter((member) => reached[member.node] === member);
    for (const { node } of closure) reached[node] = undefined;
    return closure;
  }

  #expand(members: readonly Member[]): Exit[] {
    const { first, outputLabel, finalCost } = this.#lattice;
    const exits = new Map<number, Exit>();
    const offer = (word: number, member: Member, rest: number): void => {
      const cost = this.#costOf(member) + rest;
      if (cost === Number.POSITIVE_INFINITY) return;
      const exit = exits.get(word);
      if (!exit) exits.set(word, { word, cost, members: [member], arc: undefined });
      else {
        exit.cost = Math.min(exit.cost, cost);
        exit.members.push(member);
      }
    };
    for (const member of this.#close(members)) {
      const { node } = member;
      if (finalCost[node] < Number.POSITIVE_INFINITY) {
        offer(0, { ...member, node: 0, graph: member.graph + finalCost[node] }, 0);
      }
      for (let link = first[node]; link < first[node + 1]; link++) {
        if (outputLabel[link] === 0) continue;
        const next = this.#extend(member, link);
        offer(outputLabel[link], next, this.#toEnd[next.node]);
      }
    }
    return [...exits.values()].sort((a, b) => a.cost - b.cost || a.word - b.word);
  }

  /** The arc takes the cheapest member's costs, and the labels that all members start with. */
  #follow({ word, members: offered }: Exit): WordArc {
    const distinct = offered
      .sort((a, b) => a.node - b.node || this.#costOf(a) - this.#costOf(b))
      .filter(({ node }, at) => at === 0 || node !== offered[at - 1].node);
    const { graph, acoustic } = distinct.reduce((a, b) =>
      this.#costOf(b) < this.#costOf(a) ? b : a,
    );
    const lists = distinct.map(({ labels }) => {
      const list = listOf(labels);
      this.spend(1 + list.length);
      return list;
    });
    if (word === 0) return { word, graph, acoustic, labels: lists[0], next: undefined };

    let shared = lists[0].length;
    for (const list of lists) {
      let same = 0;
      while (same < shared && same < list.length && list[same] === lists[0][same]) same++;
      shared = same;
    }
    const parts: number[] = [];
    const members = distinct.map((from, index): Member => {
      const list = lists[index];
      const [restOfGraph, restOfAcoustic] = [from.graph - graph, from.acoustic - acoustic];
      parts.push(from.node, list.length - shared);
      parts.push(Math.round(restOfGraph * RESOLUTION), Math.round(restOfAcoustic * RESOLUTION));
      let labels: Labels;
      for (let at = shared; at < list.length; at++) {
        labels = { label: list[at], earlier: labels };
        parts.push(list[at]);
      }
      return { node: from.node, graph: restOfGraph, acoustic: restOfAcoustic, labels };
    });
    const key = parts.join();
    const next = this.#states.get(key) ?? { members, exits: undefined };
    this.#states.set(key, next);
    return { word, graph, acoustic, labels: lists[0].slice(0, shared), next };
  }
}
