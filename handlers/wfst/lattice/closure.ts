/** The cheapest ways through a lattice from a set of nodes to each next word. */
import { Heap } from "./heap.ts";
import type { OrderedLattice } from "./ordered.ts";

export class OutOfSteps extends Error {}

/** A way to a node. `step` is its last link in the closure's log, or -1 - k for origin k. */
export interface Way {
  readonly node: number;
  readonly cost: number;
  readonly step: number;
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
  readonly #queue = new Heap<number>();
  /** Of each node in the search under way: its cost, and the link and step that it came by. */
  readonly #cost: Float64Array;
  readonly #link: Int32Array;
  readonly #step: Int32Array;
  readonly #queued: Uint8Array;
  /** Pairs of a link and the step before it, from all searches so far. */
  #log = new Int32Array(1024);
  #logged = 0;
  #steps: number;

  /** Any method throws `OutOfSteps` once `steps` links have been handled. */
  constructor(lattice: OrderedLattice, acousticScale: number, steps: number) {
    const { nodes, graphCost, acousticCost } = lattice;
    this.#lattice = lattice;
    this.#steps = steps;
    this.#linkCost = new Float64Array(graphCost);
    for (let link = 0; link < graphCost.length; link++) {
      this.#linkCost[link] += acousticScale * acousticCost[link];
    }
    this.#cost = new Float64Array(nodes).fill(NEVER);
    this.#link = new Int32Array(nodes);
    this.#step = new Int32Array(nodes);
    this.#queued = new Uint8Array(nodes);
    this.#toEnd = new Float64Array(lattice.finalCost);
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

  #record(link: number, before: number): number {
    if (this.#logged === this.#log.length) {
      const longer = new Int32Array(2 * this.#logged);
      longer.set(this.#log);
      this.#log = longer;
    }
    this.#log[this.#logged] = link;
    this.#log[this.#logged + 1] = before;
    this.#logged += 2;
    return this.#logged - 2;
  }

  #reach(node: number, cost: number, link: number, step: number): void {
    this.#cost[node] = cost;
    this.#link[node] = link;
    this.#step[node] = step;
    if (this.#queued[node]) return;
    this.#queued[node] = 1;
    this.#queue.push(node, node);
  }

  /** Cheapest first. Ways that end more than `slack` above the cheapest one are left out. */
  cross(origins: readonly Omit<Way, "step">[], slack: number): Crossing[] {
    const { first, target, outputLabel, finalCost } = this.#lattice;
    const [costs, linkCost, toEnd] = [this.#cost, this.#linkCost, this.#toEnd];
    const best = origins.reduce(
      (least, { node, cost }) => Math.min(least, cost + toEnd[node]),
      NEVER,
    );
    const limit = Math.min(best + slack + ROUNDING * Math.abs(best), Number.MAX_VALUE);
    const crossings = new Map<number, Crossing>();
    const offer = (word: number, way: Way, cost: number): void => {
      this.spend(STEPS_OF_A_WAY);
      const known = crossings.get(word);
      if (!known) crossings.set(word, { word, cost, ways: [way] });
      else {
        known.cost = Math.min(known.cost, cost);
        known.ways.push(way);
      }
    };
    const visited: number[] = [];
    for (const [k, { node, cost }] of origins.entries()) this.#reach(node, cost, -1, -1 - k);
    for (let node = this.#queue.pop(); node !== undefined; node = this.#queue.pop()) {
      this.#queued[node] = 0;
      visited.push(node);
      this.spend(1 + first[node + 1] - first[node]);
      const here = costs[node];
      const by = this.#link[node];
      const step = by < 0 ? this.#step[node] : this.#record(by, this.#step[node]);
      const ended = here + finalCost[node];
      if (ended <= limit) offer(0, { node, cost: ended, step }, ended);
      for (let link = first[node]; link < first[node + 1]; link++) {
        const next = target[link];
        const cost = here + linkCost[link];
        const total = cost + toEnd[next];
        if (!(total <= limit)) continue;
        if (outputLabel[link] !== 0) {
          offer(outputLabel[link], { node: next, cost, step: this.#record(link, step) }, total);
        } else if (cost < costs[next] - (next <= node ? LEAST_GAIN : 0)) {
          this.#reach(next, cost, link, step);
        }
      }
    }
    for (const node of visited) costs[node] = NEVER;
    return [...crossings.values()].sort((a, b) => a.cost - b.cost || a.word - b.word);
  }

  /** The origin that a way set out from, and its costs and input labels since. */
  trace(way: Way): { origin: number; graph: number; acoustic: number; labels: number[] } {
    const { inputLabel, graphCost, acousticCost } = this.#lattice;
    const labels: number[] = [];
    let graph = 0;
    let acoustic = 0;
    let step = way.step;
    for (; step >= 0; step = this.#log[step + 1]) {
      const link = this.#log[step];
      graph += graphCost[link];
      acoustic += acousticCost[link];
      if (inputLabel[link] !== 0) labels.push(inputLabel[link]);
      this.spend(1);
    }
    return { origin: -1 - step, graph, acoustic, labels: labels.reverse() };
  }

  finalCost(node: number): number {
    return this.#lattice.finalCost[node];
  }
}
