/** SigMF recordings, as a pair of metadata and data, or as an archive of one pair. */
import { z } from "zod";
import { refuse } from "../../handlers/errors.ts";
import { parseJson } from "../../handlers/json.ts";
import { sampleArray, sampleBytes, sampleFormat } from "../../handlers/radio-dtypes.ts";
import { quote } from "../../handlers/wording.ts";
import { DTYPE_BYTES } from "../../kernels/arrays/ndarray.ts";
import type { Recording } from "./recording.ts";
import { tarFiles } from "./tar.ts";

const METADATA = z.object({
  global: z.object({
    "core:datatype": z.string(),
    "core:sample_rate": z.number().positive().optional(),
    "core:num_channels": z.int().min(1).max(65_536).default(1),
    "core:trailing_bytes": z.int().min(0).default(0),
  }),
  captures: z.array(z.object({ "core:header_bytes": z.int().min(0).default(0) })).default([]),
});

/** Each channel's samples in a row of their own, and each value little-endian. */
function rearrange(data: Uint8Array, channels: number, size: number, reversal: number): Uint8Array {
  if (channels === 1 && reversal === 0) return data;
  const rows = new Uint8Array(data.length);
  let to = 0;
  for (let channel = 0; channel < channels; channel++) {
    for (let from = channel * size; from < data.length; from += channels * size) {
      for (let byte = 0; byte < size; byte++) rows[to++] = data[from + (byte ^ reversal)];
    }
  }
  return rows;
}

/** `metadata` is a `.sigmf-meta` file's JSON, and `source` the field that it came in. */
export function readSigmf(
  metadata: unknown,
  source: string,
  bytes: Uint8Array,
  field: string,
): Recording {
  const parsed = METADATA.safeParse(metadata);
  if (!parsed.success) {
    const [{ path, message }] = parsed.error.issues;
    refuse(
      source,
      `${source} is not SigMF metadata, at ${path.join(".") || "its top"}. ${message}.`,
    );
  }
  const { global, captures } = parsed.data;
  const format = sampleFormat(global["core:datatype"]);
  if (!format) {
    refuse(
      source,
      `${source} has the core:datatype ${quote(global["core:datatype"])}, which SigMF lacks.`,
    );
  }
  const [head = 0, ...later] = captures.map((capture) => capture["core:header_bytes"]);
  if (later.some(Boolean)) {
    refuse(
      source,
      `${source} has core:header_bytes inside its data. Remove those headers.`,
      "unsupported-format",
    );
  }
  const [channels, size] = [global["core:num_channels"], sampleBytes(format)];
  const length = bytes.length - head - global["core:trailing_bytes"];
  if (length < 0 || length % (channels * size) !== 0) {
    const sample = `${global["core:datatype"]} sample${channels > 1 ? ` of ${channels} channels` : ""}`;
    refuse(field, `${field} has ${bytes.length} bytes, and does not end on a whole ${sample}.`);
  }
  const reversal = format.bigEndian ? DTYPE_BYTES[format.dtype] - 1 : 0;
  const flat = sampleArray(
    format,
    rearrange(bytes.subarray(head, head + length), channels, size, reversal),
    field,
  );
  const samples = channels === 1 ? flat : { ...flat, shape: [channels, flat.shape[0] / channels] };
  return { samples, sampleRate: global["core:sample_rate"] };
}

export function readSigmfArchive(bytes: Uint8Array, field: string): Recording {
  // macOS adds a `._` file beside each one.
  const files = [...tarFiles(bytes, field)].filter(([name]) => !/(^|\/)\._/.test(name));
  const [meta, data] = [".sigmf-meta", ".sigmf-data"].map((ending) => {
    const found = files.filter(([name]) => name.endsWith(ending));
    if (found.length === 1) return found[0][1];
    return refuse(
      field,
      `${field} is a tar archive with ${found.length} ${ending} files. It needs one.`,
    );
  });
  return readSigmf(parseJson(meta, field), field, data, field);
}
