/** The forms that only an input of samples takes. */
import { refuse } from "../../handlers/errors.ts";
import { isRecord, parseJson, plain } from "../../handlers/json.ts";
import { isRadioDtype, radioArray } from "../../handlers/radio-dtypes.ts";
import { reshape } from "../../handlers/shapes.ts";
import { MAX_AXES, type NdArray } from "../../kernels/arrays/ndarray.ts";
import { decodeBase64, lengthsOf } from "./json-read.ts";
import { readSigmf, readSigmfArchive } from "./sigmf.ts";
import { recordingSignature } from "./sniff.ts";
import { readWav } from "./wav.ts";

export interface Recording {
  readonly samples: NdArray;
  readonly sampleRate?: number | undefined;
  readonly warning?: string | undefined;
}

/** The field that holds a SigMF pair's `.sigmf-meta`. */
export const METADATA = "metadata";

/** With `metadata` the bytes are SigMF data. Without, they may be a WAV file or an archive. */
export function fileRecording(
  bytes: Uint8Array,
  field: string,
  metadata?: unknown,
): Recording | undefined {
  if (metadata !== undefined) {
    const parsed =
      typeof metadata === "string" ? parseJson(metadata, METADATA) : plain(metadata, METADATA);
    return readSigmf(parsed, METADATA, bytes, field);
  }
  const signature = recordingSignature(bytes);
  return signature && (signature === "wav" ? readWav : readSigmfArchive)(bytes, field);
}

/** Reads `{base64}` of a file, and `{dtype, shape, base64}` with a radio's dtype. */
export function jsonRecording(
  value: unknown,
  field: string,
  metadata?: unknown,
): Recording | undefined {
  const keys = isRecord(value) ? Object.keys(value) : [];
  if (isRecord(value) && keys.join() === "base64") {
    return fileRecording(decodeBase64(value.base64, field), field, metadata);
  }
  if (metadata !== undefined) refuseMetadata(field);
  if (!isRecord(value) || !isRadioDtype(value.dtype)) return undefined;
  const { dtype, base64, shape: given, ...others } = value;
  const shape = lengthsOf(given, field) ?? [-1];
  const isShape =
    Array.isArray(shape) &&
    shape.length <= MAX_AXES &&
    shape.every((length) => Number.isSafeInteger(length) && length >= -1);
  if (!isShape || Object.keys(others).length > 0) {
    refuse(field, `${field} must be {dtype, shape, base64}, with a list of lengths for its shape.`);
  }
  const flat = radioArray(dtype, decodeBase64(base64, field), field);
  return { samples: { ...flat, shape: reshape(field, flat.shape[0], shape) } };
}

export function refuseMetadata(field: string): never {
  const forms = "a part of a multipart body, or {base64} in JSON";
  return refuse(
    METADATA,
    `${METADATA} describes a SigMF data file. Send that as ${field}: ${forms}.`,
  );
}
