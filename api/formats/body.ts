/** From a request's bytes to its fields: at once where that is cheap, or else on a worker. */
import { refuse } from "../../handlers/errors.ts";
import { isArk } from "../../handlers/kaldi/ark.ts";
import { offload } from "../../handlers/offload.ts";
import { decodeText } from "../../handlers/text.ts";
import { quote } from "../../handlers/wording.ts";
import { FieldCollector, type Fields, firstInput, type Layout, textArray } from "./fields.ts";
import { isRecord, looksLikeJson, parseJson } from "./json-read.ts";
import { readMultipart } from "./multipart.ts";
import { isPlain, readNpy, readNpyHeader } from "./npy.ts";
import { inflatedSize, readNpz } from "./npz.ts";
import { METADATA } from "./recording.ts";
import { fileSignature, isText, recordingSignature } from "./sniff.ts";

export interface BodyContext {
  readonly layout: Layout;
  readonly contentType: string;
  /** Whether the query has a `dtype`. */
  readonly hasDtype: boolean;
  /** Whether it has a `shape`, which makes an empty body an empty batch. */
  readonly hasShape: boolean;
  readonly maxInflatedBytes: number;
  readonly gzipped?: boolean;
  readonly maxNestingDepth?: number;
  readonly maxArrays?: number;
}

/** Parsing this much text takes about a millisecond. */
const INLINE_BYTES = 1 << 16;
/** Binary numbers show a control byte well within this many. */
const PROBED_BYTES = 1024;

type Declared = "raw" | "json" | "multipart" | "file" | "nothing" | "unknown";

function declaredKind(contentType: string): Declared {
  // What curl sends for --data-binary, whatever the data.
  if (contentType === "" || contentType === "application/x-www-form-urlencoded") return "nothing";
  if (contentType === "application/octet-stream") return "raw";
  const type = contentType.split(";", 1)[0].trim().toLowerCase();
  if (type.endsWith("/octet-stream")) return "raw";
  if (type === "multipart/form-data") return "multipart";
  if (/[/+]json$/.test(type)) return "json";
  if (/^application\/(x-np[yz]|zip)$/.test(type)) return "file";
  return /^text\/(plain|csv|tab-)|form-urlencoded$/.test(type) ? "nothing" : "unknown";
}

function rawFields(bytes: Uint8Array, { layout }: BodyContext): Fields {
  return { inputs: new Map().set(firstInput(layout), bytes) };
}

async function multipartFields(bytes: Uint8Array, context: BodyContext): Promise<Fields> {
  const parts = await readMultipart(bytes, context.contentType);
  const metadata = context.layout.samples && parts.find(([name]) => name === METADATA)?.[1];
  const collector = new FieldCollector(context.layout, metadata && decodeText(metadata, METADATA));
  const saidRaw = context.hasDtype || parts.some(([name]) => name === "dtype");
  for (const [name, part] of parts)
    collector.addFile(name, part, saidRaw, context.maxInflatedBytes);
  return collector.fields;
}

function textFields(bytes: Uint8Array, context: BodyContext, declared: Declared): Fields {
  const { layout } = context;
  const text = decodeText(bytes, "body");
  if (declared !== "json" && !looksLikeJson(text)) {
    if (declared === "unknown") refuseType(context);
    return { inputs: new Map().set(firstInput(layout), textArray(text, firstInput(layout))) };
  }
  const value = parseJson(text, "body");
  const isNamed = isRecord(value) && !("base64" in value || "re" in value);
  const named = isNamed ? value : { [firstInput(layout)]: value };
  const collector = new FieldCollector(layout, named[METADATA]);
  for (const name of Object.keys(named)) collector.addJson(name, named[name]);
  return collector.fields;
}

function refuseType({ contentType }: BodyContext): never {
  const taken = "Send JSON, multipart/form-data, .npy, .npz, text or application/octet-stream.";
  return refuse("body", `Content-Type is ${quote(contentType)}. ${taken}`, "unsupported-format");
}

/**
 * Whether the body is a recording or a Kaldi archive, where the first input may be one. A part of a
 * multipart body could put a signature in its place by chance.
 */
function isOwnFormat(bytes: Uint8Array, { layout, contentType }: BodyContext): boolean {
  const signed = layout.samples
    ? !!recordingSignature(bytes)
    : !!layout.utterances?.includes(layout.inputs[0]) && isArk(bytes);
  return signed && declaredKind(contentType) !== "multipart";
}

/** Reads any body, however long that takes. */
export function parseBody(bytes: Uint8Array, context: BodyContext): Fields | Promise<Fields> {
  const { layout, hasDtype } = context;
  const declared = declaredKind(context.contentType);
  if (isOwnFormat(bytes, context)) {
    const collector = new FieldCollector(layout);
    collector.addFile(firstInput(layout), bytes, hasDtype, context.maxInflatedBytes);
    return collector.fields;
  }
  const signature = fileSignature(bytes, "body", hasDtype || declared === "raw");
  if (signature) {
    const collector = new FieldCollector(layout);
    if (signature === "npy")
      collector.addNpy(firstInput(layout), readNpy(bytes, firstInput(layout)));
    else {
      // NumPy gives that name to an array that was saved without one.
      for (const [name, value] of readNpz(bytes, context.maxInflatedBytes)) {
        collector.addNpy(name === "arr_0" ? firstInput(layout) : name, value);
      }
    }
    return collector.fields;
  }
  if (declared === "multipart") return multipartFields(bytes, context);
  const text = isText(bytes);
  if (hasDtype && !(declared === "json" && text)) return rawFields(bytes, context);
  if (declared === "raw") {
    const fields = rawFields(bytes, context);
    const cause = "The body looks like text, but application/octet-stream means raw numbers.";
    if (text) fields.warnings = [`${cause} Send text as text/plain, or set dtype to confirm raw.`];
    return fields;
  }
  if (text || declared === "json") return textFields(bytes, context, declared);
  if (declared === "file") refuse("body", "The body lacks the signature of a .npy or .npz file.");
  return declared === "unknown" ? refuseType(context) : rawFields(bytes, context);
}

/** Raw numbers and plain .npy files are used where they lie, whatever their size. */
function readInPlace(bytes: Uint8Array, context: BodyContext): Fields | "light" | "heavy" {
  const declared = declaredKind(context.contentType);
  if (context.hasDtype && context.layout.anyFile && declared !== "multipart") {
    return rawFields(bytes, context);
  }
  if (isOwnFormat(bytes, context)) return bytes.length > INLINE_BYTES ? "heavy" : "light";
  const signature = fileSignature(bytes, "body", context.hasDtype || declared === "raw");
  if (signature === "npy") {
    const first = firstInput(context.layout);
    const header = readNpyHeader(bytes, first);
    if (isPlain(header)) return { inputs: new Map().set(first, readNpy(bytes, first, header)) };
  } else if (signature === "npz") {
    if (inflatedSize(bytes) > INLINE_BYTES) return "heavy";
  } else if (declared === "raw" || declared === "nothing") {
    if (context.hasDtype || !isText(bytes, PROBED_BYTES)) return rawFields(bytes, context);
  }
  return bytes.length > INLINE_BYTES ? "heavy" : "light";
}

/** `bytes` must own its buffer if it is large, because a worker may take that away. */
export function readFields(bytes: Uint8Array, context: BodyContext): Fields | Promise<Fields> {
  if (bytes.length === 0) {
    return context.hasDtype || context.hasShape ? rawFields(bytes, context) : { inputs: new Map() };
  }
  const read = readInPlace(bytes, context);
  if (read === "light") return parseBody(bytes, context);
  if (read !== "heavy") return read;
  const own = bytes.length > INLINE_BYTES ? bytes : new Uint8Array(bytes);
  const options = { transfer: [own.buffer as ArrayBuffer], moveResult: true };
  return offload<Fields>(import.meta.url, "parseBody", [own, context], options);
}
