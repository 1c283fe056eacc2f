/** Damage to a JSON value, and values at the edges of a JSON Schema. */
import type { SchemaObject } from "openapi3-ts/oas31";
import type { Dice } from "../target.ts";
import { mutateBytes } from "./bytes.ts";
import { edgeReal, edgeWhole } from "./numbers.ts";

export type Fields = Record<string, unknown>;

const DEEP = "<deep lists>";
const STRAYS: readonly unknown[] = [
  ...[null, true, "", "1", "x", "constructor", "__proto__", "\ud800", DEEP],
  ...[[], [[]], [null], [[1], 2], {}, { re: [1] }, { base64: "AA==" }, { toString: 1 }],
];

/** With Python's spelling of what is not finite. */
export function toJson(value: unknown): string {
  const spelt = (_: string, each: unknown): unknown =>
    typeof each === "number" && !Number.isFinite(each) ? `<${each}>` : each;
  return JSON.stringify(value, spelt)
    .replace(/"<(-?Infinity|NaN)>"/g, "$1")
    .replace(`"${DEEP}"`, () => "[".repeat(20_000) + "]".repeat(20_000));
}

/** A copy with one node changed. */
export function mutateJson(dice: Dice, value: unknown): unknown {
  if (dice.chance(0.08)) return dice.pick(STRAYS);
  if (typeof value === "number") {
    return Number.isInteger(value) && dice.chance(0.7) ? edgeWhole(dice, value) : edgeReal(dice);
  }
  if (typeof value === "boolean") return !value;
  if (typeof value === "string") return `${mutateBytes(dice, Buffer.from(value))}`;
  const keys = Object.keys(value ?? {});
  if (keys.length === 0) return dice.pick(STRAYS);
  const key = dice.pick(keys);
  const changed = mutateJson(dice, (value as Fields)[key]);
  if (!Array.isArray(value)) {
    return { ...(value as Fields), [key]: dice.chance(0.1) ? undefined : changed };
  }
  if (dice.chance(0.8)) return value.with(Number(key), changed);
  return dice.pick([value.slice(1), [...value, ...value], [value]]);
}

function numberFor(dice: Dice, schema: SchemaObject): number {
  const whole = schema.type === "integer";
  const gap = (bound: number): number => (whole ? 1 : Math.abs(bound) * 2 ** -52 || 5e-324);
  const { exclusiveMinimum: above, exclusiveMaximum: below } = schema;
  const least = schema.minimum ?? (above === undefined ? -1e308 : above + gap(above));
  const most = schema.maximum ?? (below === undefined ? 1e308 : below - gap(below));
  const ordinary = whole
    ? dice.pick([dice.size(8), dice.size(70), 2 ** dice.below(17), dice.size(70_000)])
    : dice.pick([dice.uniform(), dice.size(1000) * dice.uniform()]);
  const edge = dice.pick([least, most, whole ? edgeWhole(dice) : edgeReal(dice)]);
  return Math.min(Math.max(dice.chance(0.55) ? ordinary : edge, least), most);
}

/** One that the schema allows, so that it gets past the first check. */
export function valueFor(dice: Dice, schema: SchemaObject): unknown {
  if (schema.anyOf) return valueFor(dice, dice.pick(schema.anyOf) as SchemaObject);
  if (schema.enum) return dice.pick(schema.enum);
  if ("const" in schema) return schema.const;
  if (schema.type === "boolean") return dice.chance(0.5);
  if (schema.type === "integer" || schema.type === "number") return numberFor(dice, schema);
  if (schema.type === "array") {
    const length = dice.chance(0.9) ? dice.size(4) : dice.size(300) - 1;
    return Array.from({ length }, () => valueFor(dice, (schema.items ?? {}) as SchemaObject));
  }
  return dice.pick(["0", "1", "7", "133", "171", "777", "1101", "3/4", "0x1f", ""]);
}
