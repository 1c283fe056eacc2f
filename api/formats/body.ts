/** From a request's bytes to its fields: at once where that is cheap, or else on a worker. */
import { refuse } from "../../handlers/errors.ts";
import { Budget, type FileLimits } from "../../handlers/file-limits.ts";
import { isRecord, looksLikeJson, readJson } from "../../handlers/json.ts";
import { isArk } from "../../handlers/kaldi/ark.ts";
import { offload } from "../../handlers/offload.ts";
import { asciiCompatible, decodeText } from "../../handlers/text.ts";
import { quote } from "../../handlers/wording.ts";
import { readVariables } from "./array-file.ts";
import { FieldCollector, type Fields } from "./fields.ts";
import { gunzip, readAtOnce, unwrap } from "./inflate.ts";
import { firstInput, type Layout } from "./layout.ts";
import { readMultipart } from "./multipart.ts";
import { plainDtype, readNpy, readNpyHeader } from "./npy.ts";
import { METADATA } from "./recording.ts";
import { fileSignature, isGzip, isText, recordingSignature } from "./sniff.ts";

export interface BodyContext extends Partial<FileLimits> {
  readonly layout: Layout;
  readonly contentType: string;
  /** Whether the query has a `dtype`. */
  readonly hasDtype: boolean;
  /** Whether it has a `shape`, which makes an empty body an empty batch. */
  readonly hasShape: boolean;
  /** Whether its Content-Encoding is gzip. */
  readonly gzipped?: boolean;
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
  if (/^application\/(x-np[yz]|zip|x-matlab-data)$/.test(type)) return "file";
  // Windows gives a .csv file Excel's type, and gzip's says nothing of what is inside.
  return /^text\/(plain|csv|tab-)|(form-urlencoded|ms-excel|gzip)$/.test(type)
    ? "nothing"
    : "unknown";
}

function rawFields(bytes: Uint8Array, { layout }: BodyContext): Fields {
  return { inputs: new Map().set(firstInput(layout), bytes) };
}

function emptyFields(bytes: Uint8Array, context: BodyContext): Fields {
  return context.hasDtype || context.hasShape ? rawFields(bytes, context) : { inputs: new Map() };
}

function multipartFields(bytes: Uint8Array, context: BodyContext, budget: Budget): Fields {
  const parts = readMultipart(bytes, context.contentType, budget);
  const metadata = context.layout.samples && parts.find(([name]) => name === METADATA)?.[1];
  const described = metadata && decodeText(unwrap(metadata, METADATA, budget), METADATA);
  const collector = new FieldCollector(context.layout, budget, described);
  const saidRaw = context.hasDtype || parts.some(([name]) => name === "dtype");
  for (const [name, part] of parts) collector.addFile(name, part, saidRaw);
  return collector.fields;
}

function textFields(
  bytes: Uint8Array,
  context: BodyContext,
  declared: Declared,
  budget: Budget,
): Fields {
  const { layout } = context;
  const text = asciiCompatible(bytes, "body");
  if (declared !== "json" && !looksLikeJson(text)) {
    if (declared === "unknown") refuseType(context);
    const collector = new FieldCollector(layout, budget);
    collector.addText(firstInput(layout), text);
    return collector.fields;
  }
  const value = readJson(text, "body", budget);
  const isNamed = isRecord(value) && !("base64" in value || "re" in value);
  const named = isNamed ? value : { [firstInput(layout)]: value };
  const collector = new FieldCollector(layout, budget, named[METADATA]);
  for (const name of Object.keys(named)) collector.addJson(name, named[name]);
  return collector.fields;
}

function refuseType({ contentType }: BodyContext): never {
  const taken =
    "Send JSON, multipart/form-data, .npy, .npz, .mat, text or application/octet-stream.";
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

/** Whether the body is a file to be carried as it is, whatever it looks like. */
function isOpaque({ hasDtype, layout, contentType }: BodyContext): boolean {
  return hasDtype && !!layout.anyFile && declaredKind(contentType) !== "multipart";
}

/** Reads any body, however long that takes. Listed values stay text until the settings are known. */
export function parseBody(
  body: Uint8Array,
  context: BodyContext,
  budget = new Budget(context),
): Fields {
  const { layout, hasDtype } = context;
  const declared = declaredKind(context.contentType);
  const decoded = context.gzipped ? gunzip(body, "body", budget) : body;
  if (isOpaque(context)) return rawFields(decoded, context);
  const bytes = unwrap(decoded, "body", budget);
  if (bytes.length === 0) return emptyFields(bytes, context);
  const collector = new FieldCollector(layout, budget);
  if (isOwnFormat(bytes, context)) {
    collector.addFile(firstInput(layout), bytes, hasDtype);
    return collector.fields;
  }
  const signature = fileSignature(bytes, "body", hasDtype || declared === "raw");
  if (signature) {
    const field = signature === "npy" ? firstInput(layout) : "body";
    collector.addVariables(readVariables(signature, bytes, field, budget));
    return collector.fields;
  }
  if (declared === "multipart") return multipartFields(bytes, context, budget);
  const text = isText(bytes);
  if (hasDtype && !(declared === "json" && text)) return rawFields(bytes, context);
  if (declared === "raw" && !(text && bytes !== decoded)) {
    const fields = rawFields(bytes, context);
    const cause = "The body looks like text, but application/octet-stream means raw numbers.";
    if (text) fields.warnings = [`${cause} Send text as text/plain, or set dtype to confirm raw.`];
    return fields;
  }
  if (text || declared === "json") return textFields(bytes, context, declared, budget);
  if (declared === "file")
    refuse("body", "The body lacks the signature of a .npy, .npz or .mat file.");
  return declared === "unknown" ? refuseType(context) : rawFields(bytes, context);
}

/** Raw numbers and plain .npy files are used where they lie, whatever their size. */
function readInPlace(bytes: Uint8Array, context: BodyContext): Fields | undefined {
  if (context.gzipped) return undefined;
  if (isOpaque(context)) return rawFields(bytes, context);
  if (isGzip(bytes) || isOwnFormat(bytes, context)) return undefined;
  const declared = declaredKind(context.contentType);
  const signature = fileSignature(bytes, "body", context.hasDtype || declared === "raw");
  if (signature === "npy") {
    const first = firstInput(context.layout);
    const header = readNpyHeader(bytes, first);
    if (plainDtype(header)) return { inputs: new Map().set(first, readNpy(bytes, first, header)) };
  } else if (!signature && (declared === "raw" || declared === "nothing")) {
    if (context.hasDtype || !isText(bytes, PROBED_BYTES)) return rawFields(bytes, context);
  }
  return undefined;
}

/** `bytes` must own its buffer if it is large, because a worker may take that away. */
export function readFields(bytes: Uint8Array, context: BodyContext): Fields | Promise<Fields> {
  const inPlace = bytes.length === 0 ? emptyFields(bytes, context) : readInPlace(bytes, context);
  if (inPlace) return inPlace;
  const onWorker = (): Promise<Fields> => {
    const own = bytes.length > INLINE_BYTES ? bytes : new Uint8Array(bytes);
    const options = { transfer: [own.buffer as ArrayBuffer], moveResult: true };
    return offload(import.meta.url, "parseBody", [own, context], options);
  };
  if (bytes.length > INLINE_BYTES) return onWorker();
  return readAtOnce(context, (budget) => parseBody(bytes, context, budget), onWorker);
}
