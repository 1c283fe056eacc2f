/**
 * Word lattices and n-best lists. Both take the cheapest exit not yet taken, and go on from it the
 * cheapest way to the end. What they hold is thus whole paths at any time, even among endless ties.
 */
import { type Closure, OutOfSteps } from "./closure.ts";
import { Determinizer, type WordArc, type WordState } from "./determinizer.ts";
import { Heap } from "./heap.ts";
import type { LabelTree } from "./labels.ts";
import { reversePostorder } from "./ordered.ts";

type Path = { readonly arc: WordArc; readonly earlier: Path } | undefined;

/** Exit number `exit` of a state that `path` leads to. */
interface Turn {
  readonly path: Path;
  readonly state: WordState;
  readonly exit: number;
  /** How much more than the best path the best way through it costs. */
  readonly extra: number;
}

/** A turn holds about as much memory as this many links of a closure. */
const STEPS_OF_A_TURN = 16;
/** The search pruned with float32 sums, so a path on the beam's edge may seem just beyond it. */
const BEAM_SLACK = 1e-4;
/** An n-best list tries each in turn, since the work grows steeply with the beam. */
const LIST_BEAMS = [3, 6, 12, Number.POSITIVE_INFINITY];
/** So small a lattice is quicker to search once, with no beam. */
const FEW_LINKS = 2048;

/** The search of both: the turns not yet taken within a beam, cheapest first. */
class Turns {
  readonly #closure: Closure;
  readonly #words: Determinizer;
  readonly #heap = new Heap<Turn>();
  readonly #beam: number;

  constructor(closure: Closure, beam: number) {
    this.#closure = closure;
    this.#words = new Determinizer(closure);
    this.#beam = beam + BEAM_SLACK;
    const state = this.#words.start;
    if (this.#words.exitsOf(state, this.#beam).length === 0) return;
    this.#heap.push(0, { path: undefined, state, exit: 0, extra: 0 });
  }

  next(): Turn | undefined {
    return this.#heap.pop();
  }

  /** Goes from a turn to the end or to a state that `stopsAt`, and notes the turns passed by. */
  take(turn: Turn, stopsAt: (state: WordState) => boolean): Path {
    let { path, state, exit } = turn;
    for (;;) {
      this.#closure.spend(STEPS_OF_A_TURN);
      const exits = this.#words.exitsOf(state, this.#beam - turn.extra + BEAM_SLACK);
      // Costs so large that they cancel inexactly can hide even the best way on.
      if (exits.length === 0) throw new OutOfSteps();
      if (exit + 1 < exits.length) {
        const extra = turn.extra + (exits[exit + 1].cost - exits[exit].cost);
        if (extra <= this.#beam) this.#heap.push(extra, { path, state, exit: exit + 1, extra });
      }
      state.arcs[exit] ??= this.#words.follow(exits[exit]);
      const arc = state.arcs[exit];
      path = { arc, earlier: path };
      if (!arc.next || stopsAt(arc.next)) return path;
      [state, exit] = [arc.next, 0];
    }
  }
}

function arcsBetween(from: Path, to: Path): WordArc[] {
  const arcs: WordArc[] = [];
  for (let at = to; at && at !== from; at = at.earlier) arcs.push(at.arc);
  return arcs.reverse();
}

/** Runs `work`, and tells whether the steps sufficed. */
export function finishes(work: () => void): boolean {
  try {
    work();
    return true;
  } catch (error) {
    if (error instanceof OutOfSteps) return false;
    throw error;
  }
}

export interface Hypothesis {
  readonly wordIds: Int32Array;
  readonly graphCost: number;
  readonly acousticCost: number;
}

/** Fills `list` with up to `count` distinct word sequences, cheapest first. */
export function listBest(closure: Closure, count: number, list: Hypothesis[]): void {
  for (const beam of LIST_BEAMS.slice(closure.links > FEW_LINKS ? 0 : -1)) {
    const turns = new Turns(closure, beam);
    for (let turn = turns.next(), rank = 0; turn; turn = turns.next()) {
      const arcs = arcsBetween(
        undefined,
        turns.take(turn, () => false),
      );
      closure.spend(arcs.length);
      list[rank++] = {
        wordIds: new Int32Array(arcs.slice(0, -1).map((arc) => arc.word)),
        graphCost: arcs.reduce((sum, arc) => sum + arc.graph, 0),
        acousticCost: arcs.reduce((sum, arc) => sum + arc.acoustic, 0),
      };
      if (rank === count) return;
    }
  }
}

const isListed = (state: WordState): boolean => state.number >= 0;

/** Grows a word lattice by whole paths, cheapest first. */
export class WordLattice {
  readonly #states: WordState[] = [];
  /** It holds the labels of the arcs, if there are any. */
  tree: LabelTree | undefined;
  /** Every word sequence that costs less than the best one plus this is present. */
  beam = 0;

  /** The best path is kept whatever its length. */
  grow(closure: Closure, beam: number, mostArcs: number): void {
    const turns = new Turns(closure, beam);
    this.tree = closure.tree;
    let count = 0;
    for (let turn = turns.next(); turn; turn = turns.next()) {
      this.beam = Math.min(beam, turn.extra);
      const arcs = arcsBetween(turn.path, turns.take(turn, isListed));
      count += arcs.length - (arcs[arcs.length - 1].next ? 0 : 1);
      if (count > mostArcs && this.#states.length > 0) return;
      let { state } = turn;
      for (const arc of arcs) {
        if (!isListed(state)) state.number = this.#states.push(state) - 1;
        state.kept++;
        state = arc.next ?? state;
      }
    }
    this.beam = beam;
  }

  /** In topological order, which their numbers then follow. */
  states(): WordState[] {
    const found = this.#states;
    const first = new Int32Array(found.length + 1);
    const targets: number[] = [];
    for (const { arcs, kept, number } of found) {
      for (let exit = 0; exit < kept; exit++) {
        const { next } = arcs[exit];
        if (next) targets.push(next.number);
      }
      first[number + 1] = targets.length;
    }
    const order = reversePostorder(found.length, first, new Int32Array(targets));
    return Array.from(order, (state, rank) => {
      found[state].number = rank;
      return found[state];
    });
  }
}
