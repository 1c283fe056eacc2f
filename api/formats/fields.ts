/** Sorts named values, in whichever form they came, by what the operation takes them for. */
import { scalarFields } from "../../handlers/common-fields.ts";
import { refuse } from "../../handlers/errors.ts";
import { Budget } from "../../handlers/file-limits.ts";
import { type Described, INLINE_TEXT_BYTES, type Sent } from "../../handlers/inputs.ts";
import {
  isRecord,
  JsonList,
  looksLikeJson,
  MAX_JSON_VALUES,
  plain,
  readJson,
  weigh,
} from "../../handlers/json.ts";
import { ownBuffer } from "../../handlers/offload.ts";
import type { Operation } from "../../handlers/operation.ts";
import { type StateText, toStateText } from "../../handlers/state-text.ts";
import { asciiCompatible, decodeText } from "../../handlers/text.ts";
import { STATE_SEPARATOR } from "../../handlers/utterances.ts";
import { shorten } from "../../handlers/wording.ts";
import { aligned, DTYPE_BYTES, elementsOf, product } from "../../kernels/arrays/ndarray.ts";
import { readVariables, UNNAMED } from "./array-file.ts";
import { heldFile, jsonAssetFile, variableAssetFile } from "./asset-file.ts";
import { unwrap } from "./inflate.ts";
import { jsonArray } from "./json-read.ts";
import {
  fileRecording,
  jsonRecording,
  METADATA,
  type Recording,
  refuseMetadata,
} from "./recording.ts";
import { fileSignature, isText } from "./sniff.ts";
import { arkUtterances, jsonUtterances, variableUtterances } from "./utterances.ts";
import {
  checkReadable,
  chooseVariable,
  densify,
  isDense,
  isSparse,
  plainValue,
  type Variable,
  type Variables,
} from "./variables.ts";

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

export interface Fields {
  readonly inputs: Map<string, Sent>;
  /** Unchecked, and with any unknown names among them. */
  scalars?: Map<string, unknown>;
  /** Each as the bytes of a file, which is what its hash covers. */
  assets?: Map<string, Uint8Array>;
  state?: StateText;
  warnings?: string[];
  /** That of a recording. */
  sampleRate?: number | undefined;
}

/** A list of every position in the longest code fits, and the event loop checks it quickly. */
const MAX_LIST_LENGTH = 1 << 18;
/** For `/v1/limits`. */
export const FIELD_LIMITS: Readonly<Record<string, number>> = {
  maxListLength: MAX_LIST_LENGTH,
  maxJsonValues: MAX_JSON_VALUES,
};
const MOST_FIELDS = 100;
const MAX_SCALAR_CHARACTERS = 8 * MAX_LIST_LENGTH;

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

function checkLength(name: string, length: number, most: number): void {
  if (length <= most) return;
  refuse(
    name,
    `${name} has length ${length}, and a parameter may have ${most}, by maxListLength.`,
    "over-limit",
  );
}

export class FieldCollector {
  readonly fields: Fields = { inputs: new Map() };
  readonly #layout: Layout;
  readonly #budget: Budget;
  readonly #metadata: unknown;
  readonly #seen = new Set<string>();

  /** `metadata` is the body's field of that name, which must be known before its samples are read. */
  constructor(layout: Layout, budget = new Budget(), metadata?: unknown) {
    this.#budget = budget;
    this.#layout = layout;
    this.#metadata = metadata ?? undefined;
  }

  addJson(name: string, value: unknown): void {
    const { samples } = this.#layout;
    if (samples && name === METADATA) {
      if (value !== null && this.#metadata === undefined) refuseMetadata(samples);
      return;
    }
    if (name === samples && this.#addRecording(name, jsonRecording(value, name, this.#metadata)))
      return;
    const role = this.#claim(name);
    if (value === null || role === "unknown") return;
    if (role === "input") {
      const array =
        (this.#takesUtterances(name) && jsonUtterances(value, name)) ||
        (typeof value === "string"
          ? this.#text(name, Buffer.from(value))
          : jsonArray(value, name, name, true));
      this.fields.inputs.set(name, array);
    } else if (role === "asset") {
      this.#setAsset(name, jsonAssetFile(value, name));
    } else if (role === "state") {
      this.fields.state = toStateText(
        stateOf(value, !!this.#layout.utterances?.length, this.#budget),
      );
    } else if (name === this.#layout.nests) {
      const nested = typeof value === "string" ? readJson(value, name, this.#budget) : value;
      if (!isRecord(nested)) refuse(name, `${name} must be a JSON object.`);
      this.#setNested(name, Object.entries(nested), this.addJson);
    } else if (isRecord(value) && "base64" in value) {
      this.#setList(name, jsonArray(value, name));
    } else {
      if (value instanceof JsonList) checkLength(name, value.leaves, MAX_LIST_LENGTH);
      checkLength(name, weigh(value), 2 * MAX_LIST_LENGTH);
      if (typeof value === "string") checkLength(name, value.length, MAX_SCALAR_CHARACTERS);
      this.#setScalar(name, plain(value, name));
    }
  }

  /** A file as the whole body. A lone array of an unknown name is the first input. */
  addVariables(variables: Variables): void {
    for (const [name, value] of variables) {
      const isUnknown = this.#role(name) === "unknown";
      const isLone = variables.size === 1 && (isDense(value) || isSparse(value));
      if (isUnknown && value instanceof Map) {
        for (const [member, each] of value) this.addVariable(member, each);
      } else {
        this.addVariable(
          isUnknown && (isLone || name === UNNAMED) ? firstInput(this.#layout) : name,
          value,
        );
      }
    }
  }

  addVariable(name: string, value: Variable): void {
    const isText = [value].flat().every((each) => typeof each === "string");
    if (isText) {
      const list = [value].flat();
      const isInput = this.#role(name) === "input" || this.#role(name) === "asset";
      this.addJson(name, isInput || list.length === 1 ? list.join("\n") : list);
      return;
    }
    const role = this.#claim(name);
    // MATLAB's [] is its null.
    if (role === "unknown" || (isDense(value) && value.matlab && `${value.shape}` === "0,0"))
      return;
    checkReadable(value, name);
    if (role === "input") {
      this.fields.inputs.set(name, this.#input(name, value));
    } else if (role === "asset") {
      this.#setAsset(name, variableAssetFile(value, name, this.#budget));
    } else if (role === "state") {
      const bytes = heldFile(value) ?? refuse(name, "state must be the text that a reply gave.");
      this.fields.state = toStateText(decodeText(bytes, name));
    } else if (value instanceof Map && name === this.#layout.nests) {
      this.#setNested(name, [...value], this.addVariable);
    } else if (isDense(value)) {
      this.#setList(name, value);
    } else {
      const list = plainValue(value, name, this.#budget);
      checkLength(name, weigh(list), MAX_LIST_LENGTH);
      this.#setScalar(name, list);
    }
  }

  /** A part of a multipart body. `saidRaw` is whether the request has a `dtype`. */
  addFile(name: string, file: Uint8Array, saidRaw: boolean): void {
    const { samples, anyFile } = this.#layout;
    if (samples && name === METADATA) return;
    const role = this.#role(name);
    if (role === "unknown" || role === "asset") {
      if (this.#claim(name) === "asset") this.#setAsset(name, file);
      return;
    }
    const isOpaque = saidRaw && name === anyFile;
    const bytes = isOpaque ? file : unwrap(file, name, this.#budget);
    if (name === samples && this.#addRecording(name, fileRecording(bytes, name, this.#metadata)))
      return;
    const signature = isOpaque ? undefined : fileSignature(bytes, name, saidRaw);
    const variables = signature && readVariables(signature, bytes, name, this.#budget);
    const isArchive =
      variables && !variables.has(name) && (variables.size > 1 || signature === "npz");
    const utterances =
      this.#takesUtterances(name) &&
      (variables ? isArchive && variableUtterances(variables, name) : arkUtterances(bytes, name));
    if (variables && !utterances) {
      this.addVariable(name, chooseVariable(variables, name));
    } else if (role !== "input") {
      this.addJson(name, decodeText(bytes, name).trim());
    } else if (utterances || saidRaw || !isText(bytes)) {
      this.#claim(name);
      this.fields.inputs.set(name, utterances || bytes);
    } else {
      this.addText(name, bytes);
    }
  }

  /** An input as JSON or as listed values. */
  addText(name: string, bytes: Uint8Array): void {
    this.#claim(name);
    this.fields.inputs.set(name, this.#text(name, bytes));
  }

  #text(name: string, bytes: Uint8Array): Sent {
    const text = asciiCompatible(bytes, name);
    if (!looksLikeJson(text)) {
      const isMovable = text.length <= INLINE_TEXT_BYTES || ownBuffer(text).length > 0;
      return { text: isMovable ? text : new Uint8Array(text) };
    }
    const value = readJson(text, name, this.#budget);
    return (
      (this.#takesUtterances(name) && jsonUtterances(value, name)) ||
      jsonArray(value, name, name, true)
    );
  }

  #input(name: string, value: Variable): Sent {
    if (isSparse(value)) return { ...densify(value, name, this.#budget), matlab: true };
    if (isDense(value)) return { ...value, data: aligned(value.data, DTYPE_BYTES[value.dtype]) };
    if (Array.isArray(value) && this.#takesUtterances(name)) {
      return variableUtterances(
        value.map((cell) => [undefined, cell]),
        name,
      );
    }
    return refuse(name, `${name} is a struct or a cell array, but it must be an array of numbers.`);
  }

  #takesUtterances(name: string): boolean {
    return !!this.#layout.utterances?.includes(name);
  }

  #addRecording(name: string, recording: Recording | undefined): boolean {
    if (!recording) return false;
    this.#claim(name);
    this.fields.inputs.set(name, recording.samples);
    this.fields.sampleRate = recording.sampleRate;
    if (recording.warning) this.fields.warnings = [recording.warning];
    return true;
  }

  #role(name: string): "input" | "asset" | "state" | "scalar" | "unknown" {
    if (this.#layout.inputs.includes(name)) return "input";
    if (this.#layout.assets.includes(name)) return "asset";
    if (name === "state" && this.#layout.takesState) return "state";
    return this.#layout.scalars.includes(name) ? "scalar" : "unknown";
  }

  /** An unknown name is kept, less its value, to be refused together with the other mistakes. */
  #claim(name: string): "input" | "asset" | "state" | "scalar" | "unknown" {
    if (this.#seen.has(name)) refuse(shorten(name), `${shorten(name)} is given twice.`);
    const role = this.#role(name);
    if (role !== "unknown") this.#seen.add(name);
    else if ((this.fields.scalars?.size ?? 0) < MOST_FIELDS) this.#setScalar(shorten(name), true);
    return role;
  }

  #setScalar(name: string, value: unknown): void {
    this.fields.scalars ??= new Map();
    this.fields.scalars.set(name, value);
  }

  /** Assets are taken out, and the other members get the checks of any parameter. */
  #setNested<T>(name: string, entries: [string, T][], add: (name: string, value: T) => void): void {
    checkLength(name, entries.length, MOST_FIELDS);
    const own = this.#layout.assets.flatMap((asset) => [asset, `${asset}Ref`]);
    const scalars = entries.map(([member]) => member);
    const inner = new FieldCollector(
      { inputs: [], assets: [], scalars, takesState: false },
      this.#budget,
    );
    for (const [member, value] of entries)
      add.call(own.includes(member) ? this : inner, member, value);
    checkLength(name, weigh([...(inner.fields.scalars?.values() ?? [])]), 2 * MAX_LIST_LENGTH);
    this.#setScalar(name, Object.fromEntries(inner.fields.scalars ?? []));
  }

  #setList(name: string, array: Described): void {
    if (array.dtype.startsWith("complex")) refuse(name, `${name} is complex, but it must be real.`);
    checkLength(name, product(array.shape), MAX_LIST_LENGTH);
    const values = Array.from(elementsOf(array), Number);
    this.#setScalar(
      name,
      array.shape.length === 0 || (array.matlab && values.length === 1) ? values[0] : values,
    );
  }

  #setAsset(name: string, bytes: Uint8Array): void {
    this.fields.assets ??= new Map();
    this.fields.assets.set(name, bytes);
  }
}

/** With `several`, it may be a list of one for each utterance, in which null starts a stream. */
function stateOf(value: unknown, several: boolean, budget: Budget): string {
  const isList = several && typeof value === "string" && /^\s*\[/.test(value);
  const listed = plain(isList ? readJson(value, "state", budget) : value, "state");
  const states = several && Array.isArray(listed) ? listed.map((each) => each ?? "") : [listed];
  if (states.some((each) => typeof each !== "string")) {
    refuse("state", "state must be the text that a reply gave.");
  }
  return states.join(STATE_SEPARATOR).trim();
}
