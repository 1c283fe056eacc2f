/** Random graphs, token passing in its plainest form, and a walk over every path. */

export type Arc = [source: number, target: number, input: number, output: number, weight: number];

export interface Case {
  readonly arcs: readonly Arc[];
  readonly finals: readonly number[];
  readonly scores: readonly (readonly number[])[];
}

export const COLUMNS = 4;

/**
 * Costs are multiples of `1 / grain`, so that every sum is exact, and a coarse grain makes ties.
 * Epsilon arcs that lead back close cycles, which cost at least 0; with `acyclic` there are none.
 */
export function randomCase(
  seed: number,
  states: number,
  frames: number,
  grain: number,
  acyclic = false,
): Case {
  let value = seed * 7919 + 1;
  const below = (count: number): number => {
    value = (value * 48271) % 2147483647;
    return (value >> 4) % count;
  };
  const cost = (most: number): number => below(most * grain) / grain;
  const height = Array.from({ length: states }, () => cost(1));
  const arcs: Arc[] = [];
  for (let source = 0; source < states; source++) {
    for (let left = source === 0 && states > 8 ? 21 : 1 + below(3); left > 0; left--) {
      arcs.push([
        source,
        below(states),
        1 + below(COLUMNS),
        below(2) * (1 + below(5)),
        cost(4) - 1,
      ]);
    }
    for (let left = below(3); left > 0; left--) {
      const target = below(states);
      if (acyclic && target <= source) continue;
      arcs.push([
        source,
        target,
        0,
        below(2) * (1 + below(5)),
        cost(2) + height[target] - height[source],
      ]);
    }
  }
  const finals = height.map((_, state) => (state === 0 || below(3) === 0 ? cost(2) : Infinity));
  const scores = Array.from({ length: frames }, () =>
    Array.from({ length: COLUMNS }, () => -cost(6)),
  );
  return { arcs, finals, scores };
}

export function graphText({ arcs, finals }: Case): string {
  const ends = finals.flatMap((cost, state) => (cost < Infinity ? [`${state} ${cost}`] : []));
  return `${[...arcs.map((arc) => arc.join(" ")), ...ends].join("\n")}\n`;
}

interface Token {
  readonly state: number;
  readonly cost: number;
  readonly frame: number;
  readonly way?: { readonly from: Token; readonly arc: Arc };
}

const follow = (from: Token, arc: Arc, score = 0): Token => ({
  state: arc[1],
  cost: from.cost + arc[4] - score,
  frame: from.frame + Math.sign(arc[2]),
  way: { from, arc },
});
/** The input (2) or output (3) labels on a token's path. */
const labels = ({ way }: Token, side: 2 | 3): number[] =>
  way ? [...labels(way.from, side), way.arc[side]].filter(Boolean) : [];
const START: Token = { state: 0, cost: 0, frame: 0 };
const cheaper = (a: Token, b: Token): number => a.cost - b.cost || a.state - b.state;

export function passTokens(
  { arcs, finals, scores }: Case,
  { beam = Infinity, minActive = 0, maxActive = Infinity },
): Record<string, unknown> {
  const epsilons = arcs.filter((arc) => arc[2] === 0);
  let made = 0;
  const close = (tokens: Map<number, Token>, limit: number): Token[] => {
    for (let changed = true; changed; ) {
      const before = new Map(tokens);
      changed = false;
      for (const arc of epsilons) {
        const from = before.get(arc[0]);
        const token = from && follow(from, arc);
        if (!token || token.cost > limit || token.cost >= (tokens.get(arc[1])?.cost ?? Infinity))
          continue;
        tokens.set(arc[1], token);
        changed = true;
      }
    }
    made += tokens.size;
    return [...tokens.values()].sort(cheaper);
  };
  let live = close(new Map([[0, START]]), Infinity);
  for (const row of scores) {
    const active = new Map(live.slice(0, maxActive).map((token) => [token.state, token]));
    const next = new Map<number, Token>();
    for (const arc of arcs) {
      const from = active.get(arc[0]);
      const token = from && arc[2] !== 0 && follow(from, arc, row[arc[2] - 1]);
      if (token && token.cost < (next.get(arc[1])?.cost ?? Infinity)) next.set(arc[1], token);
    }
    const sorted = [...next.values()].sort(cheaper);
    const floor = minActive === 0 ? -Infinity : (sorted[minActive - 1]?.cost ?? Infinity);
    const limit = Math.max(sorted[0].cost + beam, floor);
    live = close(new Map([...next].filter(([, { cost }]) => cost <= limit)), limit);
  }
  const ended = live.map((token) => ({ ...token, cost: token.cost + finals[token.state] }));
  const ok = ended.some(({ cost }) => cost < Infinity);
  const [best] = ok ? ended.filter(({ cost }) => cost < Infinity).sort(cheaper) : live;
  return {
    wordIds: labels(best, 3),
    cost: best.cost,
    alignment: labels(best, 2),
    ok,
    tokens: made,
  };
}

/** The best cost of each word sequence, and through each arc in each frame. Epsilon arcs must be acyclic. */
export function everyPath({ arcs, finals, scores }: Case): {
  best: number;
  sequences: Map<string, number>;
  links: Map<string, number>;
} {
  const [sequences, links] = [new Map<string, number>(), new Map<string, number>()];
  const lower = (costs: Map<string, number>, key: string, cost: number): void => {
    if (cost < (costs.get(key) ?? Infinity)) costs.set(key, cost);
  };
  const walk = (token: Token): number => {
    const { frame } = token;
    let best = frame === scores.length ? token.cost + finals[token.state] : Infinity;
    lower(sequences, `${labels(token, 3)}`, best);
    for (const [index, arc] of arcs.entries()) {
      if (arc[0] !== token.state || (arc[2] !== 0 && frame === scores.length)) continue;
      const through = walk(follow(token, arc, arc[2] && scores[frame][arc[2] - 1]));
      lower(links, `${frame} ${index}`, through);
      best = Math.min(best, through);
    }
    return best;
  };
  return { best: walk(START), sequences, links };
}
