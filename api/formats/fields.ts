/** Sorts named values, in whichever form they came, by what the operation takes them for. */
import { refuse } from "../../handlers/errors.ts";
import { Budget } from "../../handlers/file-limits.ts";
import type { Sent } from "../../handlers/inputs.ts";
import { isRecord, readJson } from "../../handlers/json.ts";
import { type StateText, toStateText } from "../../handlers/state-text.ts";
import { decodeText } from "../../handlers/text.ts";
import { shorten } from "../../handlers/wording.ts";
import { readVariables, UNNAMED } from "./array-file.ts";
import { heldFile, jsonAssetFile, variableAssetFile } from "./asset-file.ts";
import { unwrap } from "./inflate.ts";
import { jsonInput, type Slot, textInput, variableInput } from "./input-values.ts";
import { firstInput, type Layout, type Role, roleOf } from "./layout.ts";
import {
  fileRecording,
  jsonRecording,
  METADATA,
  type Recording,
  refuseMetadata,
} from "./recording.ts";
import { checkLength, checkWeight, jsonScalar, stateOf, variableScalar } from "./scalar-values.ts";
import { fileSignature, isText } from "./sniff.ts";
import { arkUtterances, variableUtterances } from "./utterances.ts";
import {
  checkReadable,
  chooseVariable,
  isDense,
  isSparse,
  type Variable,
  type Variables,
} from "./variables.ts";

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

const MOST_FIELDS = 100;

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
      this.fields.inputs.set(name, jsonInput(value, this.#slot(name)));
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
    } else {
      // A query string or a form's part can hold a matrix only as JSON text.
      const isMatrix = typeof value === "string" && /^\s*\[\s*\[/.test(value);
      this.#setScalar(
        name,
        jsonScalar(isMatrix ? readJson(value, name, this.#budget) : value, name),
      );
    }
  }

  /** A file as the whole body. A lone array of an unknown name is the first input. */
  addVariables(variables: Variables): void {
    for (const [name, value] of variables) {
      const isUnknown = roleOf(this.#layout, name) === "unknown";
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
      const isInput =
        roleOf(this.#layout, name) === "input" || roleOf(this.#layout, name) === "asset";
      this.addJson(name, isInput || list.length === 1 ? list.join("\n") : list);
      return;
    }
    const role = this.#claim(name);
    // MATLAB's [] is its null.
    if (role === "unknown" || (isDense(value) && value.matlab && `${value.shape}` === "0,0"))
      return;
    checkReadable(value, name);
    if (role === "input") {
      this.fields.inputs.set(name, variableInput(value, this.#slot(name)));
    } else if (role === "asset") {
      this.#setAsset(name, variableAssetFile(value, name, this.#budget));
    } else if (role === "state") {
      const bytes = heldFile(value) ?? refuse(name, "state must be the text that a reply gave.");
      this.fields.state = toStateText(decodeText(bytes, name));
    } else if (value instanceof Map && name === this.#layout.nests) {
      this.#setNested(name, [...value], this.addVariable);
    } else {
      this.#setScalar(name, variableScalar(value, name, this.#budget));
    }
  }

  /** A part of a multipart body. `saidRaw` is whether the request has a `dtype`. */
  addFile(name: string, file: Uint8Array, saidRaw: boolean): void {
    const { samples, anyFile } = this.#layout;
    if (samples && name === METADATA) return;
    const role = roleOf(this.#layout, name);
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
      this.#slot(name).utterances &&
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
    this.fields.inputs.set(name, textInput(bytes, this.#slot(name)));
  }

  #slot(name: string): Slot {
    return { name, utterances: !!this.#layout.utterances?.includes(name), budget: this.#budget };
  }

  #addRecording(name: string, recording: Recording | undefined): boolean {
    if (!recording) return false;
    this.#claim(name);
    this.fields.inputs.set(name, recording.samples);
    this.fields.sampleRate = recording.sampleRate;
    if (recording.warning) this.fields.warnings = [recording.warning];
    return true;
  }

  /** An unknown name is kept, less its value, to be refused together with the other mistakes. */
  #claim(name: string): Role {
    if (this.#seen.has(name)) refuse(shorten(name), `${shorten(name)} is given twice.`);
    const role = roleOf(this.#layout, name);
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
    checkWeight(name, [...(inner.fields.scalars?.values() ?? [])]);
    this.#setScalar(name, Object.fromEntries(inner.fields.scalars ?? []));
  }

  #setAsset(name: string, bytes: Uint8Array): void {
    this.fields.assets ??= new Map();
    this.fields.assets.set(name, bytes);
  }
}
