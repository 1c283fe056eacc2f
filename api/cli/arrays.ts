/** An input file as an array that can be read a piece at a time. */
import type { CommonFields } from "../../handlers/common-fields.ts";
import { InputError } from "../../handlers/errors.ts";
import { Budget } from "../../handlers/file-limits.ts";
import { type Described, rawDtype, readText } from "../../handlers/inputs.ts";
import { isArk } from "../../handlers/kaldi/ark.ts";
import type { InputSpec, Operation } from "../../handlers/operation.ts";
import { isRadioDtype, radioArray } from "../../handlers/radio-dtypes.ts";
import { doubtRawDtype } from "../../handlers/raw-dtype.ts";
import { bufferOf, DTYPE_BYTES, type Dtype, product } from "../../kernels/arrays/ndarray.ts";
import { FieldCollector } from "../formats/fields.ts";
import { layoutOf } from "../formats/layout.ts";
import { npyHeader, plainDtype, readNpyHeader } from "../formats/npy.ts";
import { fileRecording } from "../formats/recording.ts";
import { fileSignature, isText, recordingSignature, type Signature } from "../formats/sniff.ts";
import { findChunks, readWav } from "../formats/wav.ts";
import { MOST_BODY_BYTES, Source } from "./source.ts";

/** It holds the header of a `.npy` or WAV file. */
const HEAD_BYTES = 1 << 16;
/** A whole number of samples of any format. */
const PROBE = new Uint8Array(48);
const NO_HEADER = new Uint8Array(0);

export interface ArrayFile {
  readonly source: Source;
  /** Where the elements begin. */
  readonly start: number;
  readonly elementBytes: number;
  /** Undefined for a pipe of raw values, whose end is not known. */
  readonly shape: readonly number[] | undefined;
  readonly matlab?: boolean | undefined;
  readonly isRaw?: boolean;
  /** Its pieces are flat whatever their shape: WAV, SigMF and a radio's dtypes. */
  readonly isRecording?: boolean;
  readonly sampleRate?: number | undefined;
  /** What goes before a piece's elements to make a file of them. */
  header(shape: readonly number[]): Uint8Array;
}

export interface Reading {
  readonly operation: Operation;
  readonly field: string;
  readonly common: CommonFields;
  /** The lengths that the settings allow for its last axis. */
  readonly frames: readonly number[];
  warn(message: string): void;
}

/** `fileSignature` of a file's first bytes, among which a zip archive's end cannot be looked for. */
export function signatureOf(head: Buffer, field: string, saidRaw: boolean): Signature | undefined {
  return fileSignature(head, field, saidRaw && head.toString("latin1", 0, 4) !== "PK\x03\x04");
}

function typed(source: Source, start: number, dtype: Dtype, shape?: readonly number[]): ArrayFile {
  const header = (piece: readonly number[]): Uint8Array => npyHeader(dtype, piece);
  return { source, start, elementBytes: DTYPE_BYTES[dtype], shape, header };
}

function flatShape({ size }: Source, elementBytes: number): number[] | undefined {
  return size === undefined ? undefined : [size / elementBytes];
}

/** Raw samples, which the request's `dtype` or `metadata` describes. */
function headless(source: Source, probe: Described, sampleRate?: number): ArrayFile | undefined {
  if (probe.shape.length > 1 || probe.data.length !== PROBE.length) return undefined;
  const elementBytes = PROBE.length / probe.shape[0];
  const shape = flatShape(source, elementBytes);
  const header = (): Uint8Array => NO_HEADER;
  return { source, start: 0, elementBytes, shape, header, sampleRate, isRecording: true };
}

function wavFile(source: Source, head: Buffer, { field, warn }: Reading): ArrayFile {
  const { format, data, dataLength } = findChunks(head, field);
  const [start, elementBytes] = [data.byteOffset - head.byteOffset, format.readUInt16LE(12)];
  const { sampleRate } = readWav(head, field);
  const bytes = Math.min(dataLength ?? Infinity, (source.size ?? Infinity) - start);
  if (bytes < (dataLength ?? 0)) warn(`${field} is a WAV file that is cut short.`);
  // Each piece has the format, and data of an open length.
  const opening = Buffer.from("RIFF\xff\xff\xff\xffWAVEfmt \0\0\0\0", "latin1");
  opening.writeUInt32LE(format.length & ~1, 16);
  const closing = Buffer.from("data\xff\xff\xff\xff", "latin1");
  const header = Buffer.concat([opening, format.subarray(0, format.length & ~1), closing]);
  const shape = Number.isFinite(bytes) ? [Math.floor(bytes / elementBytes)] : undefined;
  return {
    source,
    start,
    elementBytes,
    shape,
    header: () => header,
    sampleRate,
    isRecording: true,
  };
}

/** A file in any format, read into memory. Utterances and recordings are left to the server. */
export async function readArray(
  source: Source,
  { operation, field, common, frames, warn }: Reading,
): Promise<Described | undefined> {
  const budget = new Budget({ maxInflatedBytes: MOST_BODY_BYTES });
  const collector = new FieldCollector(layoutOf(operation), budget);
  collector.addFile(field, await source.whole(), false);
  const sent = collector.fields.inputs.get(field);
  if (!sent || sent instanceof Uint8Array) return undefined;
  if (!("text" in sent)) return sent.utterances || sent.fixedPoint ? undefined : sent;
  // A worker may take the text away, and the source must keep it.
  const text = new Uint8Array(sent.text);
  return readText(field, operation.inputs[field], text, common, frames, warn);
}

function rawFile(source: Source, head: Buffer, spec: InputSpec, reading: Reading) {
  const { field, common, warn } = reading;
  const dtype = rawDtype(spec, common);
  if (isRadioDtype(dtype)) return headless(source, radioArray(dtype, PROBE, field));
  const doubt = doubtRawDtype(field, spec, head, common);
  if (doubt) warn(doubt);
  return { ...typed(source, 0, dtype, flatShape(source, DTYPE_BYTES[dtype])), isRaw: true };
}

/** Takes nothing from `source`. It gives undefined for a file that cannot be cut. */
export async function openArray(
  source: Source,
  reading: Reading,
  metadata?: Uint8Array,
): Promise<ArrayFile | undefined> {
  const { operation, field, common } = reading;
  const spec = operation.inputs[field];
  const head = await source.peek(HEAD_BYTES);
  if (spec.kind === "samples" && (metadata || recordingSignature(head))) {
    try {
      if (!metadata)
        return recordingSignature(head) === "wav" ? wavFile(source, head, reading) : undefined;
      const probe = fileRecording(PROBE, field, bufferOf(metadata).toString());
      return probe && headless(source, probe.samples, probe.sampleRate);
    } catch (error) {
      // The whole file may be good where its first bytes are not.
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }
  if (spec.utterances && isArk(head)) return undefined;
  const signature = signatureOf(head, field, !!common.dtype);
  if (!signature && (common.dtype || !isText(head))) return rawFile(source, head, spec, reading);
  const header = signature === "npy" ? readNpyHeader(head, field) : undefined;
  const dtype = header && plainDtype(header);
  if (dtype) {
    const file = typed(source, header.dataStart, dtype, header.shape);
    const size = file.start + product(header.shape) * file.elementBytes;
    return (source.size ?? size) === size ? file : undefined;
  }
  const array = await readArray(source, reading);
  if (!array) return undefined;
  const file = typed(Source.of(source.name, array.data), 0, array.dtype, array.shape);
  return { ...file, matlab: array.matlab };
}
