/** Phrases that the framework's refusals share. */
import { nearest } from "./nearest.ts";

const LONGEST_QUOTE = 40;

/** A caller's value, cut short enough to repeat in a message. */
export function quote(value: unknown): string {
  if (typeof value === "object" && value !== null) {
    return Array.isArray(value) ? "a list" : "an object";
  }
  if (typeof value !== "string") return value === undefined ? "missing" : String(value);
  return JSON.stringify(shorten(value));
}

export function shorten(text: string): string {
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
}

/** "a, b or c". */
export function oneOf(choices: readonly unknown[]): string {
  if (choices.length < 2) return choices.join("");
  return `${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

export function didYouMean(name: string, known: readonly string[]): string {
  return `Did you mean ${nearest(name, known)}?`;
}
