/** `x-sdk`: what a client must know of an operation to send arrays, split a batch or run a stream. */
import type { Operation, OutputSpec, Shape } from "../handlers/operation.ts";
import { BATCH } from "../handlers/shapes.ts";

/** Its seed picks one matrix for all items. Every other seed is mixed with an item's index. */
const ONE_DRAW_FOR_ALL = "mimo/hybrid-beamform";
/** The index of a request's first item, by which its parts get the draws of the whole. */
const COUNTER = "firstFrame";

export function camelCase(text: string): string {
  return text.replace(/[/-](.)/g, (_, letter: string) => letter.toUpperCase());
}

export function mapValues<A, B>(
  record: Readonly<Record<string, A>>,
  map: (value: A, name: string) => B,
): Record<string, B> {
  return Object.fromEntries(
    Object.entries(record).map(([name, value]) => [name, map(value, name)]),
  );
}

/** `mimo/precode/gram` is `mimo.precodeGram`, because `mimo.precode` is a method itself. */
function methodOf({ path }: Operation, all: readonly Operation[]): string[] {
  const parent = all.find((other) => path.startsWith(`${other.path}/`));
  const flat = parent ? path.replace(`${parent.path}/`, `${parent.path}-`) : path;
  return flat.split("/").map(camelCase);
}

function axesOf(shape: Shape): { batched: boolean; axes: number } {
  return { batched: shape[0] === BATCH, axes: shape.filter((axis) => axis !== BATCH).length };
}

function followsUtterances({ shape }: OutputSpec, name: string): boolean {
  return shape[0] === "utterances" || name === "ark";
}

/** The fields, in or out, that belong to a batch as a whole, so that its parts would not add up. */
function tiesOf({ path, parameters, outputs, state }: Operation): string[] {
  const drawsByIndex = "seed" in parameters && path !== ONE_DRAW_FOR_ALL;
  return [
    ...(state ? ["state"] : []),
    ...(drawsByIndex && !(COUNTER in parameters) ? ["seed"] : []),
    ...("fileLength" in parameters ? ["fileLength"] : []),
    ...Object.keys(outputs).filter((name) => followsUtterances(outputs[name], name)),
  ];
}

export function sdkHints(operation: Operation, all: readonly Operation[]): object {
  const { inputs, outputs, parameters, state } = operation;
  const carrier = Object.keys(outputs).find(
    (name) => name === "state" || outputs[name].fields?.state,
  );
  return {
    method: methodOf(operation, all),
    inputs: mapValues(inputs, ({ shape, sharedAlong, utterances = false }) => ({
      ...axesOf(shape),
      shared: sharedAlong !== undefined,
      utterances,
    })),
    assets: Object.keys(operation.assets ?? {}),
    outputs: mapValues(outputs, ({ shape, optional = false }) => ({ ...axesOf(shape), optional })),
    ties: tiesOf(operation),
    ...(COUNTER in parameters && { counter: COUNTER }),
    ...(state && { stream: { carrier, takesLast: "last" in parameters } }),
  };
}
