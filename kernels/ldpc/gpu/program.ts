/** A matrix as the tables that checks.cl, layered.cl and flooding.cl walk. */
import type { Matrix } from "./tables.ts";

/** How a check's state is stored. */
export type Format = "bytes" | "compressed16" | "compressed32" | "floats" | "floatPairs";

/** As in compressed-checks.cl. */
const PLACE_BITS = 12;
const [UPDATE, TAKE, REPAY] = [0, 1, 2];

const markWords = (degree: number): number => Math.ceil((PLACE_BITS + degree) / 32);
const STATE_WORDS: Readonly<Record<Format, (degree: number) => number>> = {
  bytes: (degree) => Math.ceil(degree / 4),
  compressed16: (degree) => 1 + markWords(degree),
  compressed32: (degree) => 2 + markWords(degree),
  floats: (degree) => degree,
  floatPairs: (degree) => 2 * degree,
};

export interface Program {
  readonly arrays: Readonly<Record<string, Int32Array>>;
  readonly layers: number;
  /** The leading block columns that some check uses. */
  readonly usedColumns: number;
  /** Of one frame. */
  readonly stateWords: number;
  /** Words for loans, which follow all of the matrix's columns. */
  readonly loanSlots: number;
  /** The barriers of one iteration. */
  readonly stages: number;
  /** How many checks can be updated at once, on average. */
  readonly width: number;
}

/** Undefined if a check has more edges than its state can name. */
export function makeProgram(matrix: Matrix, format: Format, layered: boolean): Program | undefined {
  const { z, layerStart, column, shift } = matrix;
  const layers = layerStart.length - 1;
  const stateStart = new Int32Array(layers + 1);
  for (let layer = 0; layer < layers; layer++) {
    const degree = layerStart[layer + 1] - layerStart[layer];
    if (format.startsWith("compressed") && degree > 1 << PLACE_BITS) return undefined;
    stateStart[layer + 1] = stateStart[layer] + STATE_WORDS[format](degree) * z;
  }
  const checks = new Int32Array(2 * column.length);
  let usedColumns = 0;
  for (let e = 0; e < column.length; e++) {
    checks[2 * e] = column[e] * z;
    checks[2 * e + 1] = shift[e];
    usedColumns = Math.max(usedColumns, column[e] + 1);
  }

  const levels = sortByKey(layered ? levelsOf(matrix) : new Int32Array(layers));
  const layerTable = new Int32Array(4 * layers);
  levels.order.forEach((layer, at) => {
    layerTable[4 * at] = layerStart[layer];
    layerTable[4 * at + 1] = layerStart[layer + 1] - layerStart[layer];
    layerTable[4 * at + 2] = stateStart[layer];
    layerTable[4 * at + 3] = Number(matrix.staircase && layer === 0);
  });
  const { arrays, ...schedule } = layered
    ? listStages(matrix, levels, stateStart, checks)
    : listGathers(matrix, stateStart);
  return {
    arrays: { layers: layerTable, checks, ...arrays },
    layers,
    usedColumns,
    stateWords: stateStart[layers],
    width: (layers * z) / (levels.start.length - 1),
    ...schedule,
  };
}

type Schedule = Pick<Program, "arrays" | "loanSlots" | "stages">;

/**
 * Each layer's level is one more than that of any earlier layer with which it shares a block column.
 * Every bit then meets its checks in the matrix's order, so running a level at once gives the serial
 * result.
 */
function levelsOf({ columns, layerStart, column }: Matrix): Int32Array {
  const levels = new Int32Array(layerStart.length - 1);
  const freeFrom = new Int32Array(columns);
  for (let layer = 0; layer < levels.length; layer++) {
    const [begin, end] = [layerStart[layer], layerStart[layer + 1]];
    for (let e = begin; e < end; e++) levels[layer] = Math.max(levels[layer], freeFrom[column[e]]);
    for (let e = begin; e < end; e++) freeFrom[column[e]] = levels[layer] + 1;
  }
  return levels;
}

/** The indices with key `i` are `order[start[i]]` up to `order[start[i + 1]]`, ascending. */
interface Sorted {
  readonly order: Int32Array;
  readonly start: Int32Array;
}

function sortByKey(
  keys: Int32Array,
  count: number = keys.reduce((most, key) => Math.max(most, key), 0) + 1,
): Sorted {
  const start = new Int32Array(count + 1);
  for (const key of keys) start[key + 1]++;
  for (let key = 0; key < count; key++) start[key + 1] += start[key];
  const next = start.slice();
  const order = new Int32Array(keys.length);
  for (let i = 0; i < keys.length; i++) order[next[keys[i]]++] = i;
  return { order, start };
}

function listStages(
  { z, columns, layerStart, column, shift }: Matrix,
  levels: Sorted,
  stateStart: Int32Array,
  checks: Int32Array,
): Schedule {
  const updates = checks.slice();
  const stages: number[] = [];
  const loans: number[] = [];
  let [loanCount, loanSlots] = [0, 0];
  for (let level = 0; level + 1 < levels.start.length; level++) {
    const [begin, end, firstLoan] = [levels.start[level], levels.start[level + 1], loanCount];
    for (let at = begin; at < end; at++) {
      const layer = levels.order[at];
      for (let e = layerStart[layer] + 1; e < layerStart[layer + 1]; e++) {
        if (column[e] !== column[e - 1]) continue;
        const copy = (columns + 2 * (loanCount++ - firstLoan)) * z;
        loans.push(column[e] * z, shift[e], copy, stateStart[layer], e - layerStart[layer], 0);
        updates[2 * e] = copy;
        updates[2 * e + 1] = 0;
      }
    }
    if (loanCount > firstLoan) stages.push(TAKE, firstLoan, loanCount);
    stages.push(UPDATE, begin, end);
    // One at a time, since saturating and float sums depend on their order.
    for (let loan = firstLoan; loan < loanCount; loan++) stages.push(REPAY, loan, loan + 1);
    loanSlots = Math.max(loanSlots, 2 * (loanCount - firstLoan) * z);
  }
  // No device has an empty buffer.
  const loanTable = loanCount > 0 ? Int32Array.from(loans) : new Int32Array(1);
  return {
    arrays: { stages: Int32Array.from(stages), updates, loans: loanTable },
    loanSlots,
    stages: stages.length / 3,
  };
}

function listGathers(matrix: Matrix, stateStart: Int32Array): Schedule {
  const { layerStart, column, shift } = matrix;
  const gatherStart = sortByKey(column, matrix.columns).start;
  const next = gatherStart.slice();
  const gathers = new Int32Array(4 * column.length);
  const hole = matrix.staircase ? layerStart[1] - 1 : -1;
  for (let layer = 0; layer + 1 < layerStart.length; layer++) {
    for (let e = layerStart[layer]; e < layerStart[layer + 1]; e++) {
      const at = 4 * next[column[e]]++;
      gathers[at] = stateStart[layer];
      gathers[at + 1] = shift[e];
      gathers[at + 2] = e - layerStart[layer];
      gathers[at + 3] = Number(e === hole);
    }
  }
  return { arrays: { gatherStart, gathers }, loanSlots: 0, stages: 2 };
}
