/** Which of a matrix's columns carry information. */
import type { Graph } from "../../kernels/ldpc/graph.ts";
import { refuse } from "../errors.ts";
import { offload } from "../offload.ts";
import { Budget } from "./elimination/budget.ts";
import { solveBlocks } from "./elimination/circulants.ts";
import { Factoring, leadingColumns } from "./elimination/factor.ts";
import { expandGraph } from "./matrix.ts";
import { leadingRun, toPositions, toRuns } from "./positions.ts";

/** The runs of `positions` once they are checked, or else of the earliest information set. */
export function informationOffLoop(graph: Graph, positions?: Int32Array): Promise<Int32Array> {
  return positions
    ? offload(import.meta.url, "checkInformation", [graph, positions, "infoPositions"])
    : offload(import.meta.url, "findInformation", [graph, "parityCheck"]);
}

/** Flags every column that lies outside the runs of information. */
export function parityFlags(graph: Graph, info: Int32Array): Uint8Array {
  const parity = new Uint8Array(graph.columns * graph.z).fill(1);
  for (const position of toPositions(info)) parity[position] = 0;
  return parity;
}

function lengthLessRows(graph: Graph): number {
  return (graph.columns - (graph.layerStart.length - 1)) * graph.z;
}

/** Whether the flagged columns are exactly a staircase graph's accumulator. */
export function isAccumulator(graph: Graph, parity: Uint8Array): boolean {
  const first = lengthLessRows(graph);
  return graph.staircase && parity.indexOf(1) === first && parity.lastIndexOf(0) === first - 1;
}

/** Whether the structure alone shows the flagged columns to be square and invertible. */
function isPlainlyInvertible(graph: Graph, parity: Uint8Array): boolean {
  return isAccumulator(graph, parity) || solveBlocks(graph, parity) !== undefined;
}

/**
 * The earliest information set, as runs: the columns that depend on later ones. Among the last
 * `rows` columns those are where some codeword begins. Before them they are all the columns but
 * those where some check on these alone ends.
 */
export function findInformation(graph: Graph, field: string): Int32Array {
  const first = Math.max(lengthLessRows(graph), 0);
  const parity = parityFlags(graph, leadingRun(first));
  if (!isPlainlyInvertible(graph, parity)) {
    const budget = new Budget(field);
    const factoring = new Factoring(expandGraph(graph), parity, budget);
    const suffix = { start: first, step: 1, count: parity.length - first } as const;
    const prefix = { start: first - 1, step: -1, count: first } as const;
    for (const column of leadingColumns(factoring.codewords(), suffix, budget)) parity[column] = 0;
    const checks = first > 0 ? factoring.residualChecks() : [];
    for (const column of leadingColumns(checks, prefix, budget)) parity[column] = 1;
  }
  const info = Int32Array.from(parity.keys()).filter((column) => parity[column] === 0);
  if (info.length > 0) return toRuns(info);
  return refuse(
    field,
    `${field} has rank ${parity.length}, as many as its columns, so it leaves no information ` +
      "bits. Rows are checks and columns are code bits: is it transposed?",
  );
}

export function checkPositionCount(field: string, count: number, k: number): void {
  if (count !== k) refuse(field, `${field} has ${count} positions, but the code has k = ${k}.`);
}

/** Returns the positions as runs if they are an information set, and says why not otherwise. */
export function checkInformation(graph: Graph, positions: Int32Array, field: string): Int32Array {
  const columns = graph.columns * graph.z;
  const parity = new Uint8Array(columns).fill(1);
  positions.forEach((position, index) => {
    const entry = `${field}[${index}] is ${position}`;
    if (position >= columns) refuse(field, `${entry}, but the columns are 0 to ${columns - 1}.`);
    if (parity[position] === 0) refuse(field, `${entry}, which is already in the list.`);
    parity[position] = 0;
  });
  if (isPlainlyInvertible(graph, parity)) return toRuns(positions);

  const budget = new Budget(field);
  const factoring = new Factoring(expandGraph(graph), parity, budget);
  const all = { start: columns - 1, step: -1, count: columns } as const;
  const determined = leadingColumns(factoring.residualChecks(), all, budget);
  const k = positions.length - determined.length + factoring.nullity;
  checkPositionCount(field, positions.length, k);
  if (determined.length > 0) {
    refuse(
      field,
      `${field} is not an information set: the checks fix the bit at position ${determined[0]} ` +
        "once the list's other bits are chosen.",
    );
  }
  return toRuns(positions);
}
