/** A graph in any of its forms. Reading is synchronous, for a worker thread. */
import { z } from "zod";
import { refuse } from "../../errors.ts";
import { jsonOf } from "../../json.ts";
import type { AssetSource } from "../../operation.ts";
import { detectEncoding } from "../../text.ts";
import { counted, didYouMean, quote } from "../../wording.ts";
import { FST_MAGIC, readBinaryFst } from "./binary.ts";
import { Cursor } from "./cursor.ts";
import { allocateArcs, type Fst, isCost, MAX_LABEL, mostStates } from "./fst.ts";
import { readTextFst } from "./text.ts";

const ids = z.array(z.int().min(0));
const FIELDS = {
  source: ids.describe("The state that each arc leaves."),
  target: ids.describe("The state that each arc enters."),
  inputLabel: ids.describe("0 consumes no frame."),
  outputLabel: ids.optional().describe("0 is no word. By default, the input labels."),
  weight: z.array(z.number()).optional().describe("Each arc's cost. By default, 0."),
  start: z.int().min(0).default(0),
  finals: z
    .array(z.union([z.int().min(0), z.tuple([z.int().min(0), z.number()])]))
    .describe("The final states: each a state, or [state, cost]."),
};

export const FST_SCHEMA: z.ZodType = z.strictObject(FIELDS);

const PROBE_BYTES = 256;

/** Checked by hand, since zod would copy millions of elements. */
function readArrays(value: Record<string, unknown>, field: string): Fst {
  const known = Object.keys(FIELDS);
  for (const name of Object.keys(value)) {
    if (known.includes(name)) continue;
    refuse(field, `${field} has no field ${quote(name)}. ${didYouMean(name, known)}`);
  }
  const list = (name: string): unknown[] => {
    const found = value[name];
    if (Array.isArray(found)) return found;
    const is = found === undefined ? "missing" : quote(found);
    return refuse(field, `${field}.${name} is ${is}, but must be a list.`);
  };
  const wrong = (found: unknown, name: string, index: number, wanted: string): never => {
    const place = `${field}.${name}${index < 0 ? "" : `[${index}]`}`;
    return refuse(field, `${place} is ${quote(found)}, but must be ${wanted}.`);
  };
  const whole = (found: unknown, name: string, index: number, most: number): number =>
    typeof found === "number" && Number.isInteger(found) && found >= 0 && found <= most
      ? found
      : wrong(found, name, index, `a whole number from 0 to ${most}`);
  const cost = (found: unknown, name: string, index: number): number =>
    typeof found === "number" && isCost(found)
      ? found
      : wrong(found, name, index, "a number above -Infinity");

  const count = list("source").length;
  const mostState = mostStates(count + list("finals").length) - 1;
  let states = 0;
  const state = (found: unknown, name: string, index: number): number => {
    const id = whole(found, name, index, mostState);
    states = Math.max(states, id + 1);
    return id;
  };
  const label: typeof state = (found, name, index) => whole(found, name, index, MAX_LABEL);
  const arcs = allocateArcs(count);
  const fill = (name: keyof typeof arcs, read: typeof state): void => {
    const found = list(name);
    if (found.length !== count) {
      const has = counted(found.length, "element");
      refuse(field, `${field}.${name} has ${has}, but ${field}.source has ${count}.`);
    }
    for (let arc = 0; arc < count; arc++) arcs[name][arc] = read(found[arc], name, arc);
  };
  fill("source", state);
  fill("target", state);
  fill("inputLabel", label);
  if (value.outputLabel === undefined) arcs.outputLabel.set(arcs.inputLabel);
  else fill("outputLabel", label);
  if (value.weight !== undefined) fill("weight", cost);
  const ends = list("finals").map((end, index) =>
    Array.isArray(end) && end.length === 2
      ? [state(end[0], "finals", index), cost(end[1], "finals", index)]
      : [state(end, "finals", index), 0],
  );
  if (states === 0) refuse(field, `${field} has no states.`);
  const finals = new Float32Array(states).fill(Number.POSITIVE_INFINITY);
  for (const [end, endCost] of ends) finals[end] = endCost;
  return { states, start: whole(value.start ?? 0, "start", -1, states - 1), finals, ...arcs };
}

function readFile(bytes: Uint8Array, field: string): Fst {
  if (Cursor.opensWith(bytes, FST_MAGIC)) return readBinaryFst(bytes, field);
  if (detectEncoding(bytes) === undefined && bytes.subarray(0, PROBE_BYTES).includes(0)) {
    const message = `${field} is a binary file, but does not start as an OpenFst one does. Take a graph out of an archive with \`farextract\` or \`fstcopy\`.`;
    refuse(field, message, "unsupported-format");
  }
  return readTextFst(bytes, field);
}

export function readFst(source: AssetSource, field: string): Fst {
  if (source.form === "file") return readFile(source.bytes, field);
  const value = source.form === "json" ? jsonOf(source, field) : undefined;
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    const forms = "an OpenFst file, or an object of source, target, inputLabel and finals";
    refuse(field, `${field} must be ${forms}.`);
  }
  return readArrays(value as Record<string, unknown>, field);
}
