/** Gives an operation's results their declared dtypes and shapes. */
import {
  bytesOf,
  DTYPE_BYTES,
  type Dtype,
  type NdArray,
  product,
} from "../kernels/arrays/ndarray.ts";
import { packedLength } from "../kernels/job.ts";
import { refuseOverLimit } from "./errors.ts";
import type { Output, OutputSpec, Row } from "./operation.ts";
import { BATCH } from "./shapes.ts";

/** A long `state`, as the bytes of its text. */
export interface LongText {
  readonly text: Uint8Array;
}

export interface Records {
  readonly rows: readonly Row[];
}

export interface OutputArray extends NdArray {
  /** Every element is 0 or 1. */
  readonly isBits?: boolean;
}

/** An array, the text of a `state`, or records. */
export type TypedOutput = OutputArray | string | LongText | Records;

export function isRecords(output: TypedOutput): output is Records {
  return typeof output === "object" && "rows" in output;
}

export function isLongText(output: TypedOutput): output is LongText {
  return typeof output === "object" && "text" in output;
}

/** What the outputs' shapes depend on. */
export interface Extent {
  /** The batch, or the leading axes of a shared input. */
  batch(of?: string): readonly number[];
  readonly packed: boolean;
  /** Whether `samples` outputs are complex. */
  complex: boolean;
  length(axis: string): number | undefined;
}

export function outputDtype({ dtype }: OutputSpec, complex = true): Dtype {
  if (dtype === "samples") return complex ? "complex64" : "float32";
  return dtype === "bits" || dtype === "state" || dtype === "records" ? "uint8" : dtype;
}

/** An axis whose length is not known yet is NaN. */
function outputShape(spec: OutputSpec, extent: Extent): number[] {
  const shape: number[] = [];
  for (const axis of spec.shape) {
    if (axis === BATCH) shape.push(...extent.batch(spec.batchOf));
    else shape.push(extent.length(axis) ?? Number.NaN);
  }
  if (spec.dtype === "bits" && extent.packed) shape.push(packedLength(shape.pop() as number));
  return shape;
}

/** Refuses before any work is done. Axes that only the run will fix count as 1. */
export function checkOutputSize(specs: readonly OutputSpec[], extent: Extent, limit: number): void {
  let bytes = 0;
  for (const spec of specs) {
    let count = 1;
    for (const length of outputShape(spec, extent)) count *= Number.isNaN(length) ? 1 : length;
    bytes += count * DTYPE_BYTES[outputDtype(spec, extent.complex)];
  }
  if (bytes <= limit) return;
  const cause = `The outputs would take ${bytes} bytes`;
  refuseOverLimit(
    "outputs",
    cause,
    "maxOutputBytes",
    limit,
    "Send fewer frames, or ask for fewer outputs.",
  );
}

const SCALARS: Record<string, (value: number) => ArrayBufferView> = {
  uint8: (value: number) => Uint8Array.of(value),
  bool: (value: number) => Uint8Array.of(value),
  int32: (value: number) => Int32Array.of(value),
  int64: (value: number) => BigInt64Array.of(BigInt(value)),
  float32: (value: number) => Float32Array.of(value),
  float64: (value: number) => Float64Array.of(value),
  complex64: (value: number) => Float32Array.of(value, 0),
};

/** A result that breaks its own declaration is our fault, so it throws a plain Error. */
export function typeOutput(
  name: string,
  spec: OutputSpec,
  output: Output | undefined,
  extent: Extent,
): TypedOutput {
  if (spec.dtype === "state" && typeof output === "string") return output;
  if (spec.dtype === "state" && output instanceof Uint8Array) return { text: output };
  if (spec.dtype === "records" && Array.isArray(output)) return { rows: output };
  if (spec.dtype === "state" || !(typeof output === "number" || ArrayBuffer.isView(output))) {
    throw new Error(`The output ${name} is not the declared ${spec.dtype}`);
  }
  const dtype = outputDtype(spec, extent.complex);
  const shape = outputShape(spec, extent);
  const data = bytesOf(typeof output === "number" ? SCALARS[dtype](output) : output);
  if (data.length !== product(shape) * DTYPE_BYTES[dtype]) {
    throw new Error(`The output ${name} has ${data.length} bytes for ${dtype} [${shape}]`);
  }
  return spec.dtype === "bits" && !extent.packed
    ? { dtype, shape, data, isBits: true }
    : { dtype, shape, data };
}

export function countFailed(ok: Output | undefined): number {
  if (typeof ok === "number") return ok ? 0 : 1;
  if (!ArrayBuffer.isView(ok)) return 0;
  const flags = bytesOf(ok);
  let failed = 0;
  for (let at = flags.indexOf(0); at >= 0; at = flags.indexOf(0, at + 1)) failed++;
  return failed;
}
