/** Sorts named values, in whichever form they came, by what the operation takes them for. */
import { scalarFields } from "../../handlers/common-fields.ts";
import { refuse } from "../../handlers/errors.ts";
import type { Sent } from "../../handlers/inputs.ts";
import type { Operation } from "../../handlers/operation.ts";
import { type StateText, toStateText } from "../../handlers/state-text.ts";
import { decodeText } from "../../handlers/text.ts";
import { STATE_SEPARATOR } from "../../handlers/utterances.ts";
import { shorten } from "../../handlers/wording.ts";
import {
  aligned,
  DTYPE_BYTES,
  elementsOf,
  type NdArray,
  product,
} from "../../kernels/arrays/ndarray.ts";
import { decodeBase64, isRecord, jsonArray, looksLikeJson, parseJson } from "./json-read.ts";
import { type NpyValue, readNpy, writeNpy } from "./npy.ts";
import { readNumberList } from "./number-list.ts";
import {
  fileRecording,
  jsonRecording,
  METADATA,
  type Recording,
  refuseMetadata,
} from "./recording.ts";
import { fileSignature, isText } from "./sniff.ts";
import { arkUtterances, jsonUtterances, npzUtterances } from "./utterances.ts";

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
export const MAX_LIST_LENGTH: number = 1 << 18;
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

export function textArray(text: string, field: string): NdArray {
  if (looksLikeJson(text)) return jsonArray(parseJson(text, field), field);
  return readNumberList(text.endsWith("\x1a") ? text.slice(0, -1) : text, field);
}

function checkLength(name: string, length: number, most: number): void {
  if (length <= most) return;
  refuse(name, `${name} has length ${length}, and a parameter may have ${most}.`, "over-limit");
}

export class FieldCollector {
  readonly fields: Fields = { inputs: new Map() };
  readonly #layout: Layout;
  readonly #metadata: unknown;
  readonly #seen = new Set<string>();

  /** `metadata` is the body's field of that name, which must be known before its samples are read. */
  constructor(layout: Layout, metadata?: unknown) {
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
        (typeof value === "string" ? textArray(value, name) : jsonArray(value, name));
      this.fields.inputs.set(name, array);
    } else if (role === "asset") {
      this.#setAsset(name, assetFile(value, name));
    } else if (role === "state") {
      this.fields.state = toStateText(stateOf(value, !!this.#layout.utterances?.length));
    } else if (name === this.#layout.nests) {
      this.#setNested(name, typeof value === "string" ? parseJson(value, name) : value);
    } else if (isRecord(value) && "base64" in value) {
      this.#setList(name, jsonArray(value, name));
    } else {
      if (Array.isArray(value)) checkLength(name, value.flat().length, MAX_LIST_LENGTH);
      if (typeof value === "string") checkLength(name, value.length, MAX_SCALAR_CHARACTERS);
      this.#setScalar(name, value);
    }
  }

  /** A member of a .npz file, or a whole .npy file. */
  addNpy(name: string, value: NpyValue): void {
    if (typeof value === "string" || Array.isArray(value)) {
      this.addJson(name, Array.isArray(value) && value.length === 1 ? value[0] : value);
      return;
    }
    const role = this.#claim(name);
    const isFile = value.dtype === "uint8" && value.shape.length === 1;
    if (role === "input") {
      this.fields.inputs.set(name, {
        ...value,
        data: aligned(value.data, DTYPE_BYTES[value.dtype]),
      });
    } else if (role === "asset") {
      this.#setAsset(name, isFile ? value.data : writeNpy(value));
    } else if (role === "state") {
      if (!isFile) refuse(name, "state must be the text that a reply gave.");
      this.fields.state = toStateText(decodeText(value.data, name));
    } else if (role === "scalar") {
      this.#setList(name, value);
    }
  }

  /** A part of a multipart body. `saidRaw` is whether the request has a `dtype`. */
  addFile(name: string, bytes: Uint8Array, saidRaw: boolean, maxInflatedBytes: number): void {
    const { samples } = this.#layout;
    if (samples && name === METADATA) return;
    if (name === samples && this.#addRecording(name, fileRecording(bytes, name, this.#metadata)))
      return;
    const role = this.#role(name);
    const isOpaque = saidRaw && name === this.#layout.anyFile;
    const signature = isOpaque ? undefined : fileSignature(bytes, shorten(name), saidRaw);
    const utterances =
      this.#takesUtterances(name) &&
      (signature === "npz"
        ? npzUtterances(bytes, name, maxInflatedBytes)
        : !signature && arkUtterances(bytes, name));
    if (utterances) {
      this.#claim(name);
      this.fields.inputs.set(name, utterances);
      return;
    }
    if (signature === "npz") {
      const message = `${shorten(name)} is a .npz file. Send it as the whole body, or send a .npy file.`;
      refuse(shorten(name), message, "unsupported-format");
    }
    if (role === "unknown") {
      this.#claim(name);
    } else if (role === "asset") {
      this.#claim(name);
      this.#setAsset(name, bytes);
    } else if (signature === "npy") {
      this.addNpy(name, readNpy(bytes, name));
    } else if (role === "input" && (saidRaw || !isText(bytes))) {
      this.#claim(name);
      this.fields.inputs.set(name, bytes);
    } else {
      const text = decodeText(bytes, name);
      this.addJson(name, role === "input" ? text : text.trim());
    }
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
  #setNested(name: string, value: unknown): void {
    if (!isRecord(value)) refuse(name, `${name} must be a JSON object.`);
    const members = Object.keys(value);
    checkLength(name, members.length, MOST_FIELDS);
    const own = this.#layout.assets.flatMap((asset) => [asset, `${asset}Ref`]);
    const inner = new FieldCollector({
      inputs: [],
      assets: [],
      scalars: members,
      takesState: false,
    });
    for (const member of members) {
      (own.includes(member) ? this : inner).addJson(member, value[member]);
    }
    this.#setScalar(name, Object.fromEntries(inner.fields.scalars ?? []));
  }

  #setList(name: string, array: NdArray): void {
    if (array.dtype.startsWith("complex")) refuse(name, `${name} is complex, but it must be real.`);
    checkLength(name, product(array.shape), MAX_LIST_LENGTH);
    const values = Array.from(elementsOf(array), Number);
    this.#setScalar(name, array.shape.length === 0 ? values[0] : values);
  }

  #setAsset(name: string, bytes: Uint8Array): void {
    this.fields.assets ??= new Map();
    this.fields.assets.set(name, bytes);
  }
}

/** With `several`, it may be a list of one for each utterance, in which null starts a stream. */
function stateOf(value: unknown, several: boolean): string {
  const listed =
    several && typeof value === "string" && looksLikeJson(value)
      ? parseJson(value, "state")
      : value;
  const states = several && Array.isArray(listed) ? listed.map((each) => each ?? "") : [listed];
  if (states.some((each) => typeof each !== "string")) {
    refuse("state", "state must be the text that a reply gave.");
  }
  return states.join(STATE_SEPARATOR).trim();
}

function assetFile(value: unknown, field: string): Uint8Array {
  if (typeof value === "string") return Buffer.from(value);
  if (!isRecord(value) || !("base64" in value)) return Buffer.from(JSON.stringify(value));
  if (Object.keys(value).length === 1) return decodeBase64(value.base64, field);
  return writeNpy(jsonArray(value, field));
}
