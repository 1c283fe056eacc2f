/** Inflation that stops at a request's budget. */
import { gunzipSync, inflateSync } from "node:zlib";
import { refuse } from "../../handlers/errors.ts";
import { Budget, type FileLimits, InflationError } from "../../handlers/file-limits.ts";
import { bufferOf } from "../../kernels/arrays/ndarray.ts";
import { isGzip } from "./sniff.ts";

/** Inflating and reading this much takes about a millisecond. */
const INLINE_INFLATED_BYTES = 1 << 17;
/** RFC 1951 codes at most 258 bytes in two bits. */
const GREATEST_RATIO = 1032;
const LEAST_CHUNK = 64;

function inflate(
  kind: "gzip" | "zlib",
  bytes: Uint8Array,
  expected: number,
  field: string,
  budget: Budget,
): Buffer {
  const maxOutputLength = Math.min(budget.bytesLeft + 1, 2 ** 31);
  const chunkSize = Math.max(Math.min(expected + 1, maxOutputLength), LEAST_CHUNK);
  let result: Buffer;
  try {
    result = (kind === "gzip" ? gunzipSync : inflateSync)(bytes, { maxOutputLength, chunkSize });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "ERR_BUFFER_TOO_LARGE") budget.spendBytes(field, maxOutputLength);
    return refuse(field, `${field} holds damaged ${kind} data: ${message}.`);
  }
  budget.spendBytes(field, result.length);
  return result;
}

export function inflateZlib(bytes: Uint8Array, field: string, budget: Budget): Buffer {
  return inflate("zlib", bytes, 4 * bytes.length, field, budget);
}

export function gunzip(bytes: Uint8Array, field: string, budget: Budget): Buffer {
  // The trailer gives the last member's size, which is a good guess at the whole but no promise.
  const stated = bytes.length < 4 ? 0 : bufferOf(bytes).readUInt32LE(bytes.length - 4);
  const expected = Math.min(Math.max(stated, bytes.length), GREATEST_RATIO * bytes.length);
  return inflate("gzip", bytes, expected, field, budget);
}

/** What lies inside any layers of gzip. */
export function unwrap(bytes: Uint8Array, field: string, budget: Budget): Uint8Array {
  let inner = bytes;
  for (let depth = 1; isGzip(inner); depth++) {
    budget.checkDepth(field, depth);
    inner = gunzip(inner, field, budget);
  }
  return inner;
}

/** Reads a small file at once, unless it turns out to inflate too far for the event loop. */
export function readAtOnce<T>(
  limits: Partial<FileLimits>,
  read: (budget: Budget) => T,
  onWorker: () => Promise<T>,
): T | Promise<T> {
  const maxInflatedBytes = Math.min(limits.maxInflatedBytes ?? Infinity, INLINE_INFLATED_BYTES);
  const { maxNestingDepth, maxArrays } = limits;
  try {
    return read(new Budget({ maxInflatedBytes, maxNestingDepth, maxArrays }));
  } catch (error) {
    if (error instanceof InflationError) return onWorker();
    throw error;
  }
}
