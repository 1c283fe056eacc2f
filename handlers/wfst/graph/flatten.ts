/** Folds chains of epsilon arcs into single arcs, so that a frame needs one pass over them or none. */
import { type Graph, layOut } from "../../../kernels/wfst/graph.ts";
import { refuse } from "../../errors.ts";

export const EPSILON_FORMS = ["original", "two-level", "one-level"] as const;
export type EpsilonForm = (typeof EPSILON_FORMS)[number];

export const MOST_FLATTENED_ARCS: number = 2 ** 24;
const MOST_WORDS = 64;
const MOST_ENTRIES = 2 ** 18;
const MOST_STEPS = 8 * MOST_FLATTENED_ARCS;

/** The cheapest way by epsilon arcs to a state. */
interface Entry {
  readonly state: number;
  readonly cost: number;
  readonly words: readonly number[];
}

function refuseSize(): never {
  const cause = "epsilon would make too large a graph";
  const limit = `maxFlattenedArcs is ${MOST_FLATTENED_ARCS}`;
  return refuse("epsilon", `${cause}: ${limit}. Use original.`, "over-limit");
}

/** Gives each state's entries but itself. If `distinct`, there is one for each word sequence. */
function closures(graph: Graph, distinct: boolean): (from: number) => Entry[] {
  const { first, weight, target, word } = graph;
  let steps = 0;
  const keyOf = ({ state, words }: Entry): number | string =>
    distinct && words.length > 0 ? `${state} ${words}` : state;
  return (from) => {
    if (first[2 * from + 1] === first[2 * from + 2]) return [];
    const queue: Entry[] = [{ state: from, cost: 0, words: [] }];
    const best = new Map([[keyOf(queue[0]), queue[0]]]);
    for (const entry of queue) {
      if (best.get(keyOf(entry)) !== entry) continue;
      for (let arc = first[2 * entry.state + 1]; arc < first[2 * entry.state + 2]; arc++) {
        const words = word[arc] === 0 ? entry.words : [...entry.words, word[arc]];
        const next = { state: target[arc], cost: entry.cost + weight[arc], words };
        if (++steps > MOST_STEPS) refuseSize();
        if (next.cost >= (best.get(keyOf(next))?.cost ?? Infinity)) continue;
        if (words.length > MOST_WORDS || queue.length > MOST_ENTRIES) {
          const cause = `epsilon cannot flatten graph: the epsilon arcs from state ${from}`;
          const why = "spell too many words, as a cycle that carries a word does in a lattice";
          refuse("epsilon", `${cause} ${why}. Use original.`);
        }
        best.set(keyOf(next), next);
        queue.push(next);
      }
    }
    return [...best.values()].slice(1);
  };
}

export function flatten(graph: Graph, form: "two-level" | "one-level", distinct: boolean): Graph {
  const { states, first, label, weight, target, word } = graph;
  const closureOf = closures(graph, distinct);
  const [sources, targets, labels, words, weights, phrases] = Array.from(
    { length: 6 },
    (): number[] => [],
  );
  const places = new Map<string, number>();
  const phraseOf = (own: number, after: readonly number[]): number => {
    const key = `${own} ${after}`;
    if (!places.has(key)) {
      places.set(key, phrases.length);
      phrases.push(1 + after.length, own, ...after);
      if (phrases.length > MOST_FLATTENED_ARCS) refuseSize();
    }
    return ~(places.get(key) as number);
  };
  const add = (source: number, input: number, own: number, rest: Entry, cost: number): void => {
    if (sources.push(source) > MOST_FLATTENED_ARCS) refuseSize();
    targets.push(rest.state);
    labels.push(input);
    words.push(rest.words.length === 0 ? own : phraseOf(own, rest.words));
    weights.push(cost + rest.cost);
  };
  const addEpsilons = (source: number, entries: readonly Entry[]): void => {
    for (const entry of entries) {
      add(source, 0, entry.words[0] ?? 0, { ...entry, words: entry.words.slice(1) }, 0);
    }
  };
  const itself = (state: number): Entry => ({ state, cost: 0, words: [] });

  for (let state = 0; state < states; state++) {
    for (let arc = first[2 * state]; arc < first[2 * state + 1]; arc++) {
      add(state, label[arc], word[arc], itself(target[arc]), weight[arc]);
      if (form === "two-level") continue;
      for (const rest of closureOf(target[arc])) {
        add(state, label[arc], word[arc], rest, weight[arc]);
      }
    }
    if (form === "two-level") addEpsilons(state, closureOf(state));
  }
  // No arc comes before the first frame's, so a new start keeps the old one's closure.
  const opening = form === "one-level" ? closureOf(graph.start) : [];
  const finals = new Float32Array(states + Math.sign(opening.length)).fill(Infinity);
  finals.set(graph.finals);
  if (opening.length > 0) addEpsilons(states, [itself(graph.start), ...opening]);
  const start = opening.length > 0 ? states : graph.start;
  const arcs = { source: sources, target: targets, inputLabel: labels, outputLabel: words };
  return layOut({ start, finals, ...arcs, weight: weights }, phrases, true);
}
