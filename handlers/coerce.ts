/**
 * Query strings, form fields and array files cannot say whether a value is a number, a flag or a
 * list. The field's schema can, so values are brought to its type before they are checked.
 */
import type { z } from "zod";
import { parseNumber } from "./numbers.ts";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

/** A bare `?packed` turns the flag on. */
const FLAGS = new Map([
  ["", true],
  ["true", true],
  ["1", true],
  ["yes", true],
  ["on", true],
  ["false", false],
  ["no", false],
  ["off", false],
  ["0", false],
]);

function splitList(text: string): unknown[] {
  // Brackets and quotes let a JSON list or a printed Python tuple pass as it is.
  const inner = text.trim().replace(/^[[(]|[\])]$/g, "");
  return inner
    .split(/[\s,]+/)
    .filter((item) => item !== "")
    .map((item) => item.replace(/^["']|["']$/g, ""));
}

const LONGEST_CHOICE = 64;

/** A fraction counts too, so that `1/2` and `0.5` are one rate to every code. */
function numberIn(text: string): number | undefined {
  const fraction = /^(\d{1,15})\/(\d{1,15})$/.exec(text);
  return fraction ? Number(fraction[1]) / Number(fraction[2]) : parseNumber(text);
}

/** One spelling for `16-QAM`, `qam16` and `16qam`, or for `Min_Sum` and `min-sum`. */
function spelling(name: string): string {
  return name
    .toLowerCase()
    .replace(/(?<=[a-z])[\s_-]+(?=[a-z\d])|(?<=\d)[\s_-]+(?=[a-z])/g, "")
    .replace(/^(qam|psk)(\d+)$/, "$2$1");
}

function choose(text: string, choices: readonly unknown[]): unknown {
  if (text.length > LONGEST_CHOICE) return undefined;
  const number = numberIn(text);
  const isEqual = (choice: unknown): boolean =>
    number !== undefined &&
    (choice === number || (`${choice}`.includes("/") && numberIn(`${choice}`) === number));
  return (
    choices.find((choice) => String(choice).toLowerCase() === text) ??
    choices.find((choice) => isEqual(choice) || spelling(String(choice)) === spelling(text))
  );
}

function matches(value: unknown, schema: JsonSchema): boolean {
  if (schema.enum) return schema.enum.includes(value as string);
  if (schema.const !== undefined) return schema.const === value;
  if (schema.type === "array") return Array.isArray(value);
  return typeof value === (schema.type === "integer" ? "number" : schema.type);
}

/** The value in the schema's type where it plainly means one, and otherwise as it came. */
export function coerce(value: unknown, schema: JsonSchema): unknown {
  const options = (schema.anyOf ?? schema.oneOf) as JsonSchema[] | undefined;
  if (options) {
    for (const option of options) {
      const candidate = coerce(value, option);
      if (matches(candidate, option)) return candidate;
    }
    return value;
  }
  if (schema.type === "array") {
    const list = typeof value === "string" ? splitList(value) : [value].flat();
    return list.map((item) => coerce(item, (schema.items ?? {}) as JsonSchema));
  }
  const scalar = Array.isArray(value) && value.length === 1 ? value[0] : value;
  if (typeof scalar === "object") return value;
  const text = String(scalar).trim().toLowerCase();
  const choices = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  if (choices) return choose(text, choices) ?? scalar;
  if (schema.type === "boolean") return FLAGS.get(text) ?? scalar;
  if (schema.type === "number" || schema.type === "integer") {
    const number = numberIn(text);
    return Number.isFinite(number) ? number : scalar;
  }
  return scalar;
}
