/**
 * Alists that stray from a list to a line: lines broken anywhere, indices from 0, padding with -1,
 * no largest weights, or one side's lists alone. They are rewritten, and then checked as any other.
 */
import { InputError } from "../../errors.ts";
import { CODE_LIMITS } from "../limits.ts";
import { Lines } from "./lines.ts";

/** What sets binary alists and non-binary ones apart. */
export interface AlistForm<T> {
  /** The numbers of an entry: its index, and over a field its value. The first line has one more. */
  readonly width: 1 | 2;
  /** Reads the usual layout. */
  read(lines: Lines): T;
}

/** Both sides' lists with as much padding again, and the weights. */
const MOST_ENTRIES = 4 * CODE_LIMITS.edges + 2 * CODE_LIMITS.columns;

const sum = (values: readonly number[]): number => values.reduce((all, value) => all + value, 0);
const most = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b), 0);

/** Each list takes its `rooms` of the entries, of which those past its weight must be padding. */
function cut(
  numbers: readonly number[],
  width: number,
  weights: readonly number[],
  rooms: readonly number[],
): number[][] | undefined {
  if (width * sum(rooms) !== numbers.length) return undefined;
  const lists: number[][] = [];
  let start = 0;
  for (const [at, room] of rooms.entries()) {
    if (room < weights[at]) return undefined;
    const [padding, end] = [start + width * weights[at], start + width * room];
    for (let index = padding; index < end; index += width) if (numbers[index] > 0) return undefined;
    lists.push(numbers.slice(start, padding));
    start = end;
  }
  return lists;
}

function countFromOne(lists: number[][], width: number): void {
  if (!lists.some((list) => list.some((value, at) => value === 0 && at % width === 0))) return;
  for (const list of lists) for (let at = 0; at < list.length; at += width) list[at]++;
}

/** The other side's `count` lists. */
function transposed(lists: readonly number[][], width: number, count: number): number[][] {
  const others = Array.from({ length: count }, (): number[] => []);
  for (const [index, list] of lists.entries()) {
    for (let at = 0; at < list.length; at += width) {
      others[list[at] - 1]?.push(index + 1, ...list.slice(at + 1, at + width));
    }
  }
  return others;
}

/** The usual text of each layout that the numbers fit. */
function* rewrites(numbers: readonly number[], width: number): Generator<string> {
  const header = numbers.slice(0, width + 1);
  const [first, second] = header;
  for (const from of [header.length + 2, header.length]) {
    if (!(first > 0 && second > 0 && from + first + second < numbers.length)) continue;
    const a = numbers.slice(from, from + first);
    const b = numbers.slice(from + first, from + first + second);
    const weights = [...a, ...b];
    if (sum(a) !== sum(b) || weights.some((weight) => weight < 0)) continue;
    const largest = from > header.length ? numbers.slice(header.length, from) : [most(a), most(b)];
    const padded = weights.map((_, at) => largest[at < first ? 0 : 1]);
    const rest = numbers.slice(from + first + second);
    const textOf = (lists: number[][]): string =>
      [header, largest, a, b, ...lists].map((line) => line.join(" ")).join("\n");
    const listsOf = (start: number, end: number, entries = rest): number[][] | undefined => {
      const some = weights.slice(start, end);
      const lists =
        cut(entries, width, some, some) ?? cut(entries, width, some, padded.slice(start, end));
      if (lists) countFromOne(lists, width);
      return lists;
    };

    const isEntry = (_: number, at: number): boolean => rest[at - (at % width)] !== 0;
    const both = listsOf(0, weights.length) ?? listsOf(0, weights.length, rest.filter(isEntry));
    if (both) yield textOf(both);
    const early = listsOf(0, first);
    if (early) yield textOf([...early, ...transposed(early, width, second)]);
    const late = listsOf(first, weights.length);
    if (late) yield textOf([...transposed(late, width, first), ...late]);
  }
}

function unlessRefused<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function numbersOf(lines: Lines, limit: number): number[] | undefined {
  const numbers: number[] = [];
  for (let line = lines.next(); line; line = lines.next()) {
    for (const value of line.values) numbers.push(value);
    // A size of 0 spares most dense matrices a second reading.
    if (numbers.length > limit || numbers[0] < 1 || numbers[1] < 1) return undefined;
  }
  return numbers;
}

/** The text as the first of these forms that it fits in some dialect. */
export function readAlistDialect<T>(
  text: string,
  field: string,
  forms: readonly AlistForm<T>[],
): T | undefined {
  const limit = MOST_ENTRIES * most(forms.map(({ width }) => width));
  const numbers = unlessRefused(() => numbersOf(new Lines(text, field), limit)) ?? [];
  for (const { width, read } of forms) {
    for (const usual of rewrites(numbers, width)) {
      const found = unlessRefused(() => read(new Lines(usual, field)));
      if (found) return found;
    }
  }
  return undefined;
}

/** Falls back on the dialects if `read` refuses the text. Its refusal stands if none of them fits. */
export function orAlistDialect<T>(
  text: string,
  field: string,
  forms: readonly AlistForm<T>[],
  read: () => T,
): T {
  try {
    return read();
  } catch (refusal) {
    const isMisread = refusal instanceof InputError && refusal.fault === "invalid";
    const found = isMisread && readAlistDialect(text, field, forms);
    if (found) return found;
    throw refusal;
  }
}
