/**
 * Word lattices and n-best lists. Both take the cheapest exit not yet taken, and go on from it the
 * cheapest way to the end. What they hold is thus whole paths at any time, even among endless ties.
 */
import { type Determinizer, OutOfSteps, type WordArc, type WordState } from "./determinizer.ts";
import { Heap } from "./heap.ts";
import { reversePostorder } from "./ordered.ts";

type Path = { readonly arc: WordArc; readonly earlier: Path } | undefined;

/** Exit number `exit` of a state that `path` leads to, with the cost of the best way through it. */
interface Turn {
  readonly path: Path;
  readonly state: WordState;
  readonly exit: number;
  readonly total: number;
}

/** The search of both: the turns not yet taken, cheapest first. */
class Turns {
  readonly #words: Determinizer;
  readonly #heap = new Heap<Turn>();
  readonly best: number;

  constructor(words: Determinizer) {
    this.#words = words;
    const [cheapest] = words.exitsOf(words.start);
    this.best = cheapest?.cost;
    if (cheapest) this.#add({ path: undefined, state: words.start, exit: 0, total: this.best });
  }

  next(): Turn | undefined {
    return this.#heap.pop();
  }

  /** Goes from a turn to the end or to a state that `stopsAt`, and notes the turns passed by. */
  take(turn: Turn, stopsAt: (state: WordState) => boolean): Path {
    let { path, state, exit } = turn;
    for (;;) {
      this.#words.spend(STEPS_OF_A_TURN);
      const exits = this.#words.exitsOf(state);
      if (exit + 1 < exits.length) {
        const total = turn.total + (exits[exit + 1].cost - exits[exit].cost);
        this.#add({ path, state, exit: exit + 1, total });
      }
      const arc = this.#words.arcOf(exits[exit]);
      path = { arc, earlier: path };
      if (!arc.next || stopsAt(arc.next)) return path;
      [state, exit] = [arc.next, 0];
    }
  }

  #add(turn: Turn): void {
    this.#heap.push(turn.total, turn);
  }
}

/** A turn holds about as much memory as this many links of a closure. */
const STEPS_OF_A_TURN = 4;
/** The search pruned with float32 sums, so a path on the beam's edge may seem just beyond it. */
const BEAM_SLACK = 1e-4;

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

/** Yields distinct word sequences, cheapest first. */
export function* hypotheses(words: Determinizer): Generator<Hypothesis> {
  const turns = new Turns(words);
  for (let turn = turns.next(); turn; turn = turns.next()) {
    const arcs = arcsBetween(
      undefined,
      turns.take(turn, () => false),
    );
    words.spend(arcs.length);
    yield {
      wordIds: new Int32Array(arcs.slice(0, -1).map((arc) => arc.word)),
      graphCost: arcs.reduce((sum, arc) => sum + arc.graph, 0),
      acousticCost: arcs.reduce((sum, arc) => sum + arc.acoustic, 0),
    };
  }
}

/** Grows a word lattice by whole paths, cheapest first. */
export class WordLattice {
  readonly #arcs = new Map<WordState, WordArc[]>();
  /** Every word sequence that costs less than the best one plus this is present. */
  beam = 0;

  /** The best path is kept whatever its length. */
  grow(words: Determinizer, beam: number, mostArcs: number): void {
    const turns = new Turns(words);
    let count = 0;
    for (let turn = turns.next(); turn; turn = turns.next()) {
      if (turn.total - turns.best > beam + BEAM_SLACK) break;
      this.beam = Math.min(beam, turn.total - turns.best);
      const arcs = arcsBetween(
        turn.path,
        turns.take(turn, (state) => this.#arcs.has(state)),
      );
      const grown = count + arcs.filter((arc) => arc.next).length;
      if (grown > mostArcs && this.#arcs.size > 0) return;
      count = grown;
      let { state } = turn;
      for (const arc of arcs) {
        const own = this.#arcs.get(state) ?? [];
        own.push(arc);
        this.#arcs.set(state, own);
        state = arc.next ?? state;
      }
    }
    this.beam = beam;
  }

  /** Each state's arcs, in topological order, and the number of the state that an arc enters. */
  states(): { arcs: WordArc[][]; targetOf(arc: WordArc): number } {
    const found = [...this.#arcs.keys()];
    const lists = [...this.#arcs.values()];
    const numbers = new Map<WordState | undefined, number>(found.map((state, n) => [state, n]));
    const targetOf = (arc: WordArc): number => numbers.get(arc.next) ?? -1;
    const first = new Int32Array(found.length + 1);
    const targets: number[] = [];
    for (const [state, arcs] of lists.entries()) {
      for (const arc of arcs) if (arc.next) targets.push(targetOf(arc));
      first[state + 1] = targets.length;
    }
    const order = reversePostorder(found.length, first, Int32Array.from(targets));
    for (const [rank, state] of order.entries()) numbers.set(found[state], rank);
    return { arcs: Array.from(order, (state) => lists[state]), targetOf };
  }
}
