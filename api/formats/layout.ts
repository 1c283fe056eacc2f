/** What each of an operation's field names stands for. */
import { scalarFields } from "../../handlers/common-fields.ts";
import { refuse } from "../../handlers/errors.ts";
import type { Operation } from "../../handlers/operation.ts";

/** An operation's field names. It is plain data, so that a worker thread can have it. */
export interface Layout {
  readonly inputs: readonly string[];
  readonly assets: readonly string[];
  readonly scalars: readonly string[];
  readonly takesState: boolean;
  /** The first input, if that may be any file. A `dtype` then means raw, whatever it looks like. */
  readonly anyFile?: string | undefined;
  /** The first input, if that may be a recording. */
  readonly samples?: string | undefined;
  /** The inputs that may be utterances of different lengths. */
  readonly utterances?: readonly string[];
  readonly nests?: string | undefined;
}

export function layoutOf(operation: Operation): Layout {
  const [first] = Object.keys(operation.inputs);
  return {
    inputs: Object.keys(operation.inputs),
    assets: Object.keys(operation.assets ?? {}),
    scalars: Object.keys(scalarFields(operation)),
    takesState: operation.state !== undefined,
    anyFile: operation.inputs[first]?.kind === "bytes" ? first : undefined,
    samples: operation.inputs[first]?.kind === "samples" ? first : undefined,
    utterances: Object.keys(operation.inputs).filter((name) => operation.inputs[name].utterances),
    nests: operation.nests,
  };
}

/** The field that a body without names fills. */
export function firstInput({ inputs }: Layout): string {
  if (inputs.length > 0) return inputs[0];
  return refuse("body", "The body is an array, but this operation takes none. Send a JSON object.");
}

export type Role = "input" | "asset" | "state" | "scalar" | "unknown";

export function roleOf(layout: Layout, name: string): Role {
  if (layout.inputs.includes(name)) return "input";
  if (layout.assets.includes(name)) return "asset";
  if (name === "state" && layout.takesState) return "state";
  return layout.scalars.includes(name) ? "scalar" : "unknown";
}
