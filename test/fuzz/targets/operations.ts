/**
 * Each operation's parameters and arrays. A case walks away from the example, and goes on from each
 * request that is accepted. After a refusal it changes the field that was named.
 */
import type { SchemaObject } from "openapi3-ts/oas31";
import { listCodes } from "../../../handlers/codes/catalogue.ts";
import { scalarFields } from "../../../handlers/common-fields.ts";
import { OPERATIONS } from "../../../handlers/index.ts";
import type { Operation } from "../../../handlers/operation.ts";
import { codecOf } from "../../../handlers/simulate/codecs.ts";
import { fromZod } from "../../../openapi/schemas.ts";
import { sendJson } from "../client.ts";
import { withArrays } from "../mutate/arrays.ts";
import { type Fields, mutateJson, valueFor } from "../mutate/json.ts";
import type { Dice, Target, Trial } from "../target.ts";

const STEPS = 16;
const MOST_REPAIRS = 2;
const schemas = new Map<unknown, SchemaObject>();

function parameterValue(dice: Dice, operation: Operation, name: string): unknown {
  const field = operation.parameters[name] ?? scalarFields(operation)[name];
  if (!schemas.has(field)) schemas.set(field, fromZod(field as never));
  const schema = schemas.get(field) as SchemaObject;
  if (name !== "code" || schema.enum) return valueFor(dice, schema);
  const isDvb = operation.path.startsWith("dvbs2");
  return dice.pick(listCodes().filter(({ n }) => isDvb || n < 4000 || dice.chance(0.05))).name;
}

/** A simulation holds the parameters of its code's decoder. */
function changeSimulation(dice: Dice, fields: Fields, name: string): Fields {
  const { encoder, decoder } = codecOf(fields.operation as string, {});
  if (name !== "operation") {
    const inner = dice.pick(Object.keys(decoder.parameters));
    const value = parameterValue(dice, decoder, inner);
    return { ...fields, parameters: { ...(fields.parameters as Fields), [inner]: value } };
  }
  const example = Object.entries({ ...encoder.example.request, ...decoder.example.request });
  const known = { ...encoder.parameters, ...decoder.parameters, ...decoder.assets };
  return { ...fields, parameters: Object.fromEntries(example.filter(([key]) => key in known)) };
}

export function changeParameter(
  dice: Dice,
  operation: Operation,
  fields: Fields,
  name: string,
): Fields {
  const dropped = fields[name] !== undefined && dice.chance(0.25);
  if (dropped && name !== "operation") return { ...fields, [name]: undefined };
  if (name === operation.nests) return changeSimulation(dice, fields, name);
  const changed = { ...fields, [name]: parameterValue(dice, operation, name) };
  if (name === "operation") return changeSimulation(dice, changed, name);
  return name === "code" ? { ...changed, parityCheck: undefined } : changed;
}

async function step(
  dice: Dice,
  operation: Operation,
  fields: Fields,
  blamed: string | undefined,
): Promise<Fields> {
  const { parameters, inputs, assets = {} } = operation;
  // A deadline would make 504 a right answer.
  const common = Object.keys(scalarFields(operation)).filter((name) => !/Ref$|^timeout/.test(name));
  const own = [...Object.keys(parameters), ...Object.keys(inputs), ...Object.keys(assets)];
  const any = dice.pick(dice.chance(0.2) ? [...common, "outputs", "outputs"] : own);
  const choice = "algorithm" in parameters && dice.chance(0.15) ? "algorithm" : any;
  const name = blamed && (own.includes(blamed) || common.includes(blamed)) ? blamed : choice;
  if (name in assets) return { ...fields, [name]: mutateJson(dice, fields[name] ?? [[1, 1]]) };
  if (name in inputs) {
    const toggled = inputs[name].optional && (fields[name] === undefined || dice.chance(0.3));
    const value = fields[name] === undefined ? 1 : undefined;
    return withArrays(dice, operation, toggled ? { ...fields, [name]: value } : fields);
  }
  const changed = changeParameter(dice, operation, fields, name);
  return dice.chance(0.4) ? withArrays(dice, operation, changed) : changed;
}

/** Gives the last request that was accepted. */
export async function walk(
  trial: Trial,
  operation: Operation,
  start: Fields,
  steps: number,
): Promise<Fields> {
  const { dice } = trial;
  let [good, current, repairs] = [start, start, 0];
  let blamed: string | undefined;
  for (let left = steps; left > 0; left--) {
    current = await step(dice, operation, current, blamed);
    const { accepted, json } = await sendJson(trial, operation.path, current);
    if (accepted) good = current;
    repairs = accepted || repairs === MOST_REPAIRS ? 0 : repairs + 1;
    blamed = repairs > 0 ? json.errors?.[0]?.field : undefined;
    if (repairs === 0) current = good;
  }
  return good;
}

export const OPERATION_TARGETS: readonly Target[] = OPERATIONS.map((operation) => ({
  name: `operation ${operation.path}`,
  async run(trial) {
    const { path, example } = operation;
    const reached = await walk(trial, operation, example.request, STEPS);
    for (const fields of [example.request, example.request, reached]) {
      const name = trial.dice.pick(Object.keys(fields));
      await sendJson(trial, path, { ...fields, [name]: mutateJson(trial.dice, fields[name]) });
    }
  },
}));
