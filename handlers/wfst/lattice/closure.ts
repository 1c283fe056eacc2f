/** The cheapest ways through a lattice from a set of nodes to each next word. */
import { LabelTree, NO_LABELS } from "./labels.ts";
import type { OrderedLattice } from "./ordered.ts";
import { zeros } from "./slab.ts";

export class OutOfSteps extends Error {}

interface Place {
  readonly node: number;
  readonly cost: number;
  readonly graph: number;
  readonly acoustic: number;
}

/** A node to set out from, with the costs and input labels that are owed there. */
export interface Origin extends Place {
  readonly labels: readonly number[];
}

/** A way to a node, with what its origin owed. Its labels are a sequence of the closure's tree. */
export interface Way extends Place {
  readonly labels: number;
}

/** A word that can come next, or with word 0 the end of the utterance. */
export interface Crossing {
  readonly word: number;
  /** Of the cheapest way to the end. */
  cost: number;
  readonly ways: Way[];
}

/** Rounding can make an epsilon cycle look negative, so a link that leads back must gain this. */
const LEAST_GAIN = 1e-5;
const ROUNDING = 1e-12;
const NEVER = Number.POSITIVE_INFINITY;
/** A way is an object, which costs as much time and memory as this many links. */
const STEPS_OF_A_WAY = 8;

export class Closure {
  readonly #lattice: OrderedLattice;
  readonly #linkCost: Float64Array;
  readonly #toEnd: Float64Array;
  /** Of each node in the search under way: its costs, and its labels but for the last link's. */
  readonly #cost: Float64Array;
  readonly #graph: Float64Array;
  readonly #acoustic: Float64Array;
  readonly #labels: Int32Array;
  readonly #lastLabel: Int32Array;
  /** A bit for each node that waits. The lowest goes first, which is the lattice's order. */
  readonly #queued: Int32Array;
  /** Of all searches so far. */
  readonly tree: LabelTree = new LabelTree();
  #steps: number;

  /** Any method throws `OutOfSteps` once `steps` links have been handled. */
  constructor(lattice: OrderedLattice, acousticScale: number, steps: number) {
    const { nodes, graphCost, acousticCost } = lattice;
    this.#lattice = lattice;
    this.#steps = steps;
    this.#linkCost = zeros(Float64Array, graphCost.length);
    for (let link = 0; link < graphCost.length; link++) {
      this.#linkCost[link] = graphCost[link] + acousticScale * acousticCost[link];
    }
    this.#cost = zeros(Float64Array, nodes).fill(NEVER);
    this.#graph = zeros(Float64Array, nodes);
    this.#acoustic = zeros(Float64Array, nodes);
    this.#labels = zeros(Int32Array, nodes);
    this.#lastLabel = zeros(Int32Array, nodes);
    this.#queued = zeros(Int32Array, (nodes + 31) >> 5);
    this.#toEnd = zeros(Float64Array, nodes);
    this.#toEnd.set(lattice.finalCost);
    while (this.#sweepBackwards()) this.spend(graphCost.length);
  }

  get links(): number {
    return this.#linkCost.length;
  }

  spend(steps: number): void {
    this.#steps -= steps;
    if (this.#steps < 0) throw new OutOfSteps();
  }

  /** Lowers the costs to the end, and tells whether a cycle calls for another sweep. */
  #sweepBackwards(): boolean {
    const { nodes, first, target } = this.#lattice;
    const toEnd = this.#toEnd;
    let [cyclic, changed] = [false, false];
    for (let node = nodes - 1; node >= 0; node--) {
      for (let link = first[node]; link < first[node + 1]; link++) {
        const back = target[link] <= node;
        const cost = this.#linkCost[link] + toEnd[target[link]];
        cyclic ||= back;
        if (cost < toEnd[node] - (back ? LEAST_GAIN : 0)) {
          toEnd[node] = cost;
          changed = true;
        }
      }
    }
    return cyclic && changed;
  }

  #offer(crossings: Map<number, Crossing>, word: number, way: Way, cost: number): void {
    this.spend(STEPS_OF_A_WAY);
    const known = crossings.get(word);
    if (!known) crossings.set(word, { word, cost, ways: [way] });
    else {
      known.cost = Math.min(known.cost, cost);
      known.ways.push(way);
    }
  }

  /**
   * Cheapest first. Ways that end more than `slack` above the cheapest one are left out. The origins
   * go by node.
   */
  cross(origins: readonly Origin[], slack: number): Crossing[] {
    const { first, target, inputLabel, outputLabel, graphCost, acousticCost, finalCost } =
      this.#lattice;
    const [costs, graphs, acoustics] = [this.#cost, this.#graph, this.#acoustic];
    const [linkCost, toEnd, queued, tree] = [this.#linkCost, this.#toEnd, this.#queued, this.tree];
    const [before, lastLabel] = [this.#labels, this.#lastLabel];
    let best = NEVER;
    for (const { node, cost, graph, acoustic, labels } of origins) {
      best = Math.min(best, cost + toEnd[node]);
      costs[node] = cost;
      graphs[node] = graph;
      acoustics[node] = acoustic;
      before[node] = NO_LABELS;
      for (const label of labels) before[node] = tree.append(before[node], label);
      lastLabel[node] = 0;
      queued[node >> 5] |= 1 << node;
      this.spend(labels.length);
    }
    const limit = Math.min(best + slack + ROUNDING * Math.abs(best), Number.MAX_VALUE);
    const crossings = new Map<number, Crossing>();
    const visited: number[] = [];
    let highest = origins[origins.length - 1].node;
    for (let group = origins[0].node >> 5, skipped = 0; group <= highest >> 5; ) {
      const bits = queued[group];
      if (bits === 0) {
        group++;
        if (++skipped % 8 === 0) this.spend(1);
        continue;
      }
      const node = (group << 5) + 31 - Math.clz32(bits & -bits);
      queued[group] = bits ^ (1 << node);
      this.spend(1 + first[node + 1] - first[node]);
      const here = costs[node];
      const graphHere = graphs[node];
      const acousticHere = acoustics[node];
      const labels = tree.append(before[node], lastLabel[node]);
      const cost = here + finalCost[node];
      if (cost <= limit) {
        const graph = graphHere + finalCost[node];
        this.#offer(crossings, 0, { node, cost, graph, acoustic: acousticHere, labels }, cost);
      }
      for (let link = first[node]; link < first[node + 1]; link++) {
        const next = target[link];
        const cost = here + linkCost[link];
        const total = cost + toEnd[next];
        if (!(total <= limit)) continue;
        const graph = graphHere + graphCost[link];
        const acoustic = acousticHere + acousticCost[link];
        if (outputLabel[link] !== 0) {
          const way = {
            node: next,
            cost,
            graph,
            acoustic,
            labels: tree.append(labels, inputLabel[link]),
          };
          this.#offer(crossings, outputLabel[link], way, total);
        } else if (cost < costs[next] - (next <= node ? LEAST_GAIN : 0)) {
          costs[next] = cost;
          graphs[next] = graph;
          acoustics[next] = acoustic;
          before[next] = labels;
          lastLabel[next] = inputLabel[link];
          queued[next >> 5] |= 1 << next;
          if (next > highest) highest = next;
          if (next >> 5 < group) group = next >> 5;
        }
      }
      visited.push(node);
    }
    for (const node of visited) costs[node] = NEVER;
    return [...crossings.values()].sort((a, b) => a.cost - b.cost || a.word - b.word);
  }
}
