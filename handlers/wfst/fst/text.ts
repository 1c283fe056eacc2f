/** OpenFst's text form: lines of `source target input output [cost]` and `state [cost]`. */
import { refuse } from "../../errors.ts";
import { allocateArcs, type Fst, isCost, MAX_LABEL, mostStates } from "./fst.ts";
import { Lines } from "./lines.ts";
import { addSymbol, packSymbols } from "./symbols.ts";

const EPSILON = /^<(eps|epsilon)>$/i;
const NUMBER_LIKE = /^[+-]?[\d.,]*\d(e[+-]?\d+)?$|^inf(inity)?$/i;

interface Survey {
  readonly arcs: number;
  readonly states: number;
  /** Arcs have one label. */
  readonly acceptor: boolean;
  /** Output labels are words, not ids. */
  readonly named: boolean;
}

function stateAt(lines: Lines, column: number): number {
  const state = lines.whole(column);
  return state >= 0 ? state : lines.refuseColumn(column, "where a state's number belongs.");
}

/**
 * Four columns are a transducer's arc with no cost, or an acceptor's with one. A file is an
 * acceptor only if some line can be nothing else.
 */
function survey(lines: Lines, field: string): Survey {
  let [arcs, entries, highest, highestLine] = [0, 0, -1, 0];
  let [acceptorLine, transducerLine, wordLine, words, ids] = [0, 0, 0, 0, 0];
  while (lines.next()) {
    if (lines.isComment()) continue;
    const { columns } = lines;
    const state = Math.max(stateAt(lines, 0), columns > 2 ? stateAt(lines, 1) : 0);
    if (columns > 5) lines.refuse(`has ${columns} columns, but an arc has at most 5.`);
    if (state > highest) {
      highest = state;
      highestLine = lines.number;
    }
    entries++;
    if (columns < 3) continue;
    arcs++;
    if (columns === 5) transducerLine ||= lines.number;
    const output = columns > 3 ? lines.whole(3) : -1;
    if (columns === 3) acceptorLine ||= lines.number;
    else if (output >= 0) ids += Math.sign(output);
    else if (NUMBER_LIKE.test(lines.text(3))) acceptorLine ||= columns === 4 ? lines.number : 0;
    else if (!EPSILON.test(lines.text(3))) {
      wordLine ||= lines.number;
      words++;
    }
  }
  const named = words > 0;
  if (named && ids > words) {
    const message = `Line ${wordLine} of ${field} has a word in column 4, where most lines have a number.`;
    refuse(field, message);
  }
  if (entries === 0) refuse(field, `${field} has no lines, and so no start state.`);
  if (acceptorLine && transducerLine && !named) {
    const message = `Line ${acceptorLine} of ${field} is an arc with one label, but line ${transducerLine} has two.`;
    refuse(field, message);
  }
  if (highest >= mostStates(entries)) {
    const message = `Line ${highestLine} of ${field} names state ${highest}, far beyond what ${entries} lines can join. Number the states from 0, as \`fstcompile\` does.`;
    refuse(field, message);
  }
  return { arcs, states: highest + 1, acceptor: acceptorLine > 0 && !named, named };
}

function labelAt(lines: Lines, column: number): number {
  const label = lines.whole(column);
  if (label >= 0 && label <= MAX_LABEL) return label;
  if (EPSILON.test(lines.text(column))) return 0;
  const cure = "To print labels as numbers, use `fstprint --numeric`.";
  return lines.refuseColumn(column, `where a label from 0 to ${MAX_LABEL} belongs. ${cure}`);
}

function costAt(lines: Lines, column: number): number {
  if (column >= lines.columns) return 0;
  const cost = lines.real(column);
  return isCost(cost) ? cost : lines.refuseColumn(column, "where a cost such as 0.5 belongs.");
}

/** Output labels that are words get ids from 1, in the order in which they first come. */
export function readTextFst(bytes: Uint8Array, field: string): Fst {
  const lines = new Lines(bytes, field);
  const { arcs: count, states, acceptor, named } = survey(lines, field);
  const arcs = allocateArcs(count);
  const finals = new Float32Array(states).fill(Number.POSITIVE_INFINITY);
  const ids = new Map<string, number>();
  const names = new Map<number, string>();
  const wordId = (word: string): number => {
    if (!ids.has(word)) {
      if (word === "0" || EPSILON.test(word)) return 0;
      addSymbol(names, ids.size + 1, word, field);
      ids.set(word, ids.size + 1);
    }
    return ids.get(word) as number;
  };

  let [start, arc] = [-1, 0];
  for (lines.rewind(); lines.next(); ) {
    if (lines.isComment()) continue;
    const state = lines.whole(0);
    if (start < 0) start = state;
    if (lines.columns < 3) {
      finals[state] = costAt(lines, 1);
      continue;
    }
    if (!acceptor && lines.columns === 3) lines.refuse("is an arc with no output label.");
    arcs.source[arc] = state;
    arcs.target[arc] = lines.whole(1);
    arcs.inputLabel[arc] = labelAt(lines, 2);
    arcs.outputLabel[arc] = named ? wordId(lines.text(3)) : labelAt(lines, acceptor ? 2 : 3);
    arcs.weight[arc++] = costAt(lines, acceptor ? 3 : 4);
  }
  const symbols = named ? { ...packSymbols(names), numberedHere: true } : undefined;
  return { states, start, finals, ...arcs, symbols };
}
