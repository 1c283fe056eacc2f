/** Polar codes, with the control channels of 5G. */
import {
  bitwise,
  division,
  exponentials,
  type Formula,
  type Formulas,
  floats,
  meanOf,
  packing,
  type Run,
  sum,
  times,
  type Work,
  words,
} from "../work.ts";

/** The min-sum of a and b is max(min(a, b), -max(a, b)). */
const MIN_SUM = 4;

/** An XOR for each butterfly. */
const transform = (n: number): Work => bitwise((n / 2) * Math.log2(n));

/** One path through the tree, cut short at nodes that are frozen, free, repetitions or parity checks. */
function walk(
  info: readonly number[],
  size: number,
  paths: number,
): [steps: number, forks: number] {
  if (info.length === 0) return [0, 0];
  // Such a leaf takes an operation a value, and a list forks on its least reliable bits only.
  if (info.length === 1 || info.length >= size - 1) return [size, Math.min(info.length, paths - 1)];
  const half = size / 2;
  const left = info.filter((at) => at < half);
  const right = info.slice(left.length).map((at) => at - half);
  const [a, b] = [walk(left, half, paths), walk(right, half, paths)];
  // A pair takes a min-sum, a sign and a sum, and an XOR; or only the sum, if the left is frozen.
  return [half * (left.length > 0 ? MIN_SUM + 3 : 1) + a[0] + b[0], a[1] + b[1]];
}

/** A lone path is in bytes. A list is in 16 bits, and a fork merges twice as many metrics as it keeps. */
function cancellation(info: Iterable<number>, n: number, paths: number): Work {
  const [steps, forks] = walk(
    [...info].sort((a, b) => a - b),
    n,
    paths,
  );
  return words(paths * (steps + forks * 2 * Math.log2(2 * paths)), paths > 1 ? 2 : 1);
}

/** An LLR is measured (magnitude and sum), scaled and rounded. */
const reading = ({ job }: Run): Work => words(4 * job.plan.inputs.llr, 1);

// A butterfly takes two min-sums and two sums each way. The hybrid's few lists are not counted.
const propagation: Formula = (run) => {
  const { n, sumProduct, floatWords } = run.settings;
  const rule = sumProduct
    ? sum(exponentials(2), floats(MIN_SUM))
    : words(MIN_SUM, floatWords ? 4 : 1);
  const updates = meanOf(run, "iterations") * 2 * n * (Math.log2(n) - 1);
  return sum(times(updates, rule, words(1, floatWords ? 4 : 1)), reading(run));
};

export const POLAR: Formulas = {
  // One transform, or two if systematic, after each bit is moved to its place.
  "polar/encode": ({ settings: s, tables: { infoPositions } }) =>
    sum(
      times(1 + s.systematic, transform(s.n)),
      bitwise(s.n),
      division(infoPositions.length, s.crcWidth),
      packing(infoPositions.length + s.n, s.packed),
    ),

  "polar/propagate": propagation,
  "polar/hybrid": propagation,

  // An adaptive list needs only its first path where the CRC holds.
  "polar/cancel": (run) => {
    const { n, adaptive, listSize } = run.settings;
    return sum(cancellation(run.tables.infoPositions, n, adaptive ? 1 : listSize), reading(run));
  },

  // The CRC, the transform, and a lookup for each bit on the way in and on the way out.
  "nr/polar-encode": ({ settings: s }) =>
    sum(
      division(s.k, s.crcWidth),
      times(s.segments, transform(s.n)),
      { shuffles: s.k + s.e },
      packing(s.k + s.e, s.packed),
    ),

  // The list of each segment, after each LLR is moved to its code bit.
  "nr/polar-decode": (run) => {
    const { settings: s, tables } = run;
    const list = cancellation([...tables.places, ...tables.checks], s.n, s.listSize);
    return sum(times(s.segments, list), { shuffles: 2 * s.e }, reading(run));
  },
};
