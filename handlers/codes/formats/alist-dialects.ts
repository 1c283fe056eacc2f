/**
 * Alists that stray from a list to a line: lines broken anywhere, indices from 0, padding with -1,
 * no largest weights, or one side's lists alone. They are rewritten, and then checked as any other.
 */
import { InputError } from "../../errors.ts";
import { CODE_LIMITS } from "../limits.ts";
import { readAlist } from "./alist.ts";
import type { Upload } from "./builder.ts";
import { Lines } from "./lines.ts";

/** Both sides' lists with as much padding again, and the weights. */
const MOST_NUMBERS = 4 * CODE_LIMITS.edges + 2 * CODE_LIMITS.columns;

const sum = (values: readonly number[]): number => values.reduce((all, value) => all + value, 0);
const most = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b), 0);

/** Each list takes its `widths` of the numbers, of which those past its weight must be padding. */
function cut(
  numbers: readonly number[],
  weights: readonly number[],
  widths: readonly number[],
): number[][] | undefined {
  if (sum(widths) !== numbers.length) return undefined;
  const lists: number[][] = [];
  let start = 0;
  for (const [at, width] of widths.entries()) {
    if (width < weights[at] || most(numbers.slice(start + weights[at], start + width)) > 0)
      return undefined;
    lists.push(numbers.slice(start, start + weights[at]));
    start += width;
  }
  return lists;
}

function rewrite(numbers: readonly number[], hasLargest: boolean): string | undefined {
  const [first, second] = numbers;
  const from = hasLargest ? 4 : 2;
  if (!(first > 0 && second > 0 && from + first + second < numbers.length)) return undefined;
  const a = numbers.slice(from, from + first);
  const b = numbers.slice(from + first, from + first + second);
  const weights = [...a, ...b];
  if (sum(a) !== sum(b) || weights.some((weight) => weight < 0)) return undefined;
  const largest = hasLargest ? numbers.slice(2, 4) : [most(a), most(b)];
  const padded = weights.map((_, at) => largest[at < first ? 0 : 1]);
  const rest = numbers.slice(from + first + second);
  const found =
    cut(rest, weights, weights) ??
    cut(rest, weights, padded) ??
    cut(
      rest.filter((value) => value !== 0),
      weights,
      weights,
    ) ??
    cut(rest, a, a) ??
    cut(rest, a, padded.slice(0, first));
  if (!found) return undefined;
  const shift = found.some((list) => list.includes(0)) ? 1 : 0;
  const lists = found.map((list) => list.map((index) => index + shift));
  if (lists.length === first) {
    const others = b.map((): number[] => []);
    for (const [at, list] of lists.entries())
      for (const index of list) others[index - 1]?.push(at + 1);
    for (const list of others) lists.push(list);
  }
  return [[first, second], largest, a, b, ...lists].map((line) => line.join(" ")).join("\n");
}

/** Falls back on the dialects if `read` refuses the text. Its refusal stands if none of them fits. */
export function orAlistDialect(text: string, field: string, read: () => Upload): Upload {
  try {
    return read();
  } catch (refusal) {
    if (!(refusal instanceof InputError) || refusal.fault !== "invalid") throw refusal;
    try {
      const numbers: number[] = [];
      const lines = new Lines(text, field);
      for (let line = lines.next(); line; line = lines.next()) {
        for (const value of line.values) numbers.push(value);
        if (numbers.length > MOST_NUMBERS) throw refusal;
      }
      const usual = rewrite(numbers, true) ?? rewrite(numbers, false);
      if (usual) return readAlist(new Lines(usual, field));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
    throw refusal;
  }
}
