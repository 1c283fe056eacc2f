import type { Graph } from "../../../kernels/wfst/graph.ts";
import { MOST_ROUNDS } from "../../../kernels/wfst/records.ts";
import { refuse } from "../../errors.ts";

const MOST_STEPS = 2 ** 30;

/** A state on a cycle of `parent` links above one of `changed`, if there is one. */
function onCycle(parent: Int32Array, changed: Iterable<number>): number | undefined {
  const walkOf = new Int32Array(parent.length).fill(-1);
  for (const from of changed) {
    let state = from;
    for (; state >= 0 && walkOf[state] < 0; state = parent[state]) walkOf[state] = from;
    if (state >= 0 && walkOf[state] === from) return state;
  }
  return undefined;
}

/** Bellman and Ford's relaxation from every state at once, over the epsilon arcs. */
export function refuseNegativeCycles(graph: Graph, field: string): void {
  const { states, first, weight, target } = graph;
  let changed: number[] = [];
  for (let state = 0; state < states; state++) {
    let arc = first[2 * state + 1];
    while (arc < first[2 * state + 2] && weight[arc] >= 0) arc++;
    if (arc < first[2 * state + 2]) changed.push(state);
  }
  if (changed.length === 0) return;
  const cost = new Float64Array(states);
  const [parent, roundOf] = [new Int32Array(states).fill(-1), new Int32Array(states)];
  for (let round = 1, steps = 0; changed.length > 0; round++) {
    const sources = changed;
    changed = [];
    for (const state of sources) {
      for (let arc = first[2 * state + 1]; arc < first[2 * state + 2]; arc++, steps++) {
        const to = target[arc];
        if (cost[state] + weight[arc] >= cost[to]) continue;
        cost[to] = cost[state] + weight[arc];
        parent[to] = state;
        if (roundOf[to] !== round) changed.push(to);
        roundOf[to] = round;
      }
    }
    const exhausted = changed.length > 0 && (round >= MOST_ROUNDS || steps > MOST_STEPS);
    const state = exhausted || (round & (round - 1)) === 0 ? onCycle(parent, changed) : undefined;
    if (state !== undefined) {
      const cause = `${field} has a cycle of epsilon arcs through state ${state}`;
      refuse(field, `${cause} whose cost is negative, so no path is the cheapest.`);
    }
    if (exhausted) {
      const cause = `${field} has too long a chain of negative epsilon arcs into state ${changed[0]}`;
      refuse(field, `${cause}: maxEpsilonDepth is ${MOST_ROUNDS}.`, "over-limit");
    }
  }
}
