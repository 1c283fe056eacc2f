/** From a command line to the fields of a call. */
import { existsSync } from "node:fs";
import { extname } from "node:path";
import type { Operation } from "../../handlers/operation.ts";
import { isRadioDtype } from "../../handlers/radio-dtypes.ts";
import { METADATA } from "../formats/recording.ts";
import { Source } from "./source.ts";
import type { Target } from "./targets.ts";
import { CommandError, PIPE, type Terminal } from "./terminal.ts";

export interface Request {
  readonly operation: Operation;
  /** Parameters, and small arrays that were written out. */
  readonly values: Map<string, string>;
  readonly inputs: Map<string, Source>;
  readonly assets: Map<string, Uint8Array>;
  /** `state`, `metadata`, and parameters from files. */
  readonly files: Map<string, Uint8Array>;
  readonly targets: readonly Target[];
}

/** Numbers, JSON, or several lines. */
const WRITTEN_OUT = /^[[{]|\n|^[-+.\d][-+.,\d\seij]*$/;
const SIGMF_PAIR = /\.sigmf-(data|meta)$/;

/** What a recording's name says about it. */
function addRecordingFields(fields: Map<string, string>, first: string): void {
  const path = fields.get(first) ?? "";
  const extension = extname(path.replace(/\.gz$/, "")).slice(1);
  if (isRadioDtype(extension) && !fields.has("dtype")) fields.set("dtype", extension);
  if (!SIGMF_PAIR.test(path) || fields.has(METADATA) || fields.has("dtype")) return;
  fields.set(first, path.replace(SIGMF_PAIR, ".sigmf-data"));
  fields.set(METADATA, path.replace(SIGMF_PAIR, ".sigmf-meta"));
}

/** The flags, with `file` or else a pipe on standard input as the first input. */
export function fieldsOf(
  { inputs }: Operation,
  flags: ReadonlyMap<string, string>,
  file: string | undefined,
  { stdin }: Terminal,
): Map<string, string> {
  const fields = new Map(flags);
  const [first = "body"] = Object.keys(inputs);
  if (file !== undefined && fields.has(first)) {
    throw new CommandError(`${first} is given twice: as ${file}, and by its flag.`);
  }
  const hasOthers = Object.keys(inputs).some((name) => fields.has(name)) || fields.has("state");
  const isWanted = first in inputs && !fields.has(first) && !(inputs[first].optional && hasOthers);
  const isPiped = [...fields.values()].includes(PIPE);
  if (file !== undefined) fields.set(first, file);
  else if (isWanted && !isPiped && !stdin.isTTY) fields.set(first, PIPE);
  if ([...fields.values()].filter((value) => value === PIPE).length > 1) {
    throw new CommandError("Only one file can be standard input.");
  }
  if (inputs[first]?.kind === "samples") addRecordingFields(fields, first);
  return fields;
}

/** Opens the inputs, and reads the other files. */
export async function fill(
  request: Request,
  fields: ReadonlyMap<string, string>,
  terminal: Terminal,
): Promise<void> {
  const { inputs, assets = {} } = request.operation;
  const read = async (path: string): Promise<Buffer> => (await Source.open(path, terminal)).whole();
  for (const [name, value] of fields) {
    const isWrittenOut = WRITTEN_OUT.test(value) && value !== PIPE && !existsSync(value);
    if (name in assets) {
      request.assets.set(name, isWrittenOut ? Buffer.from(value) : await read(value));
    } else if ((name in inputs || name === "body") && !isWrittenOut) {
      const source = await Source.open(value, terminal);
      const isOpaque = inputs[name]?.kind === "bytes" && fields.has("dtype");
      request.inputs.set(name, isOpaque ? source : await source.inflated());
    } else if (name === "state" || name === METADATA) request.files.set(name, await read(value));
    else if (value.startsWith("@")) request.files.set(name, await read(value.slice(1)));
    else request.values.set(name, value);
  }
}

function listedOutputs({ values }: Request): string[] | undefined {
  return values.get("outputs")?.match(/\w+/g) ?? undefined;
}

/**
 * The outputs that the targets need: `reply` for those without a name, and `all`. `alsoByDefault`
 * are the optional ones that the settings make default.
 */
export function outputsOf(
  request: Request,
  alsoByDefault: readonly string[] = [],
): { reply: string[]; all: string[] } {
  const { operation, targets, inputs, values } = request;
  const known = Object.keys(operation.outputs);
  const came = (name: string): boolean => inputs.has(name) || values.has(name);
  const usual = known.filter((name) => {
    const { optional, byDefault } = operation.outputs[name];
    return !optional && (!byDefault || byDefault.came === came(byDefault.input));
  });
  const listed = listedOutputs(request)?.map(
    (name) => known.find((each) => each.toLowerCase() === name.toLowerCase()) ?? name,
  );
  const takers = targets.filter(({ output }) => !output);
  const most = takers.every(({ holdsOne }) => holdsOne) ? Math.min(takers.length, 1) : undefined;
  const reply = listed ?? [...usual, ...alsoByDefault].slice(0, most);
  return { reply, all: [...new Set([...reply, ...targets.flatMap(({ output }) => output ?? [])])] };
}

/** A file is a whole signal, unless its `state` is asked for. */
export function endStream(request: Request): void {
  const { operation, values, targets } = request;
  if (!operation.state || !("last" in operation.parameters) || values.has("last")) return;
  const named = [...(listedOutputs(request) ?? []), ...targets.map(({ output }) => output)];
  if (!named.includes("state")) values.set("last", "true");
}
