/** Gives an input its dtype and shape, and checks its elements. */
import type { Converted, Target } from "../kernels/arrays/convert.ts";
import {
  DTYPE_BYTES,
  type Dtype,
  elementsOf,
  formatShape,
  isComplex,
  type NdArray,
  product,
  unravel,
} from "../kernels/arrays/ndarray.ts";
import type { CommonFields } from "./common-fields.ts";
import { InputError, refuse } from "./errors.ts";
import { offload, ownBuffer } from "./offload.ts";
import type { InputSpec } from "./operation.ts";
import { isRadioDtype, type RadioDtype, radioArray } from "./radio-dtypes.ts";
import { doubtRawDtype } from "./raw-dtype.ts";
import { reshape } from "./shapes.ts";
import type { TextOptions } from "./text-array/lines.ts";
import { readTextArray, type TextArray } from "./text-array/read.ts";
import { nameOf, type Stacked } from "./utterances.ts";
import { counted } from "./wording.ts";

export interface Described extends Stacked {
  /** It has MATLAB's idea of a shape: two axes or more, and perhaps the batch last. */
  readonly matlab?: boolean;
}

/** Listed values, which are read once the settings are known. A worker may take long text away. */
export interface Text {
  readonly text: Uint8Array;
}

/** An array, text, or raw bytes that the `dtype` and `shape` fields describe. */
export type Sent = Described | Text | Uint8Array;

/** Parsing this much text takes about a millisecond. */
export const INLINE_TEXT_BYTES: number = 1 << 16;

type Warn = (message: string) => void;

export function rawDtype(spec: InputSpec, common: CommonFields): Dtype | RadioDtype {
  if (spec.kind === "complex" || spec.kind === "samples") return common.dtype ?? "complex64";
  const isBytes = spec.kind === "bits" || spec.kind === "bytes" || common.offsetBinary;
  return common.dtype ?? (isBytes ? "uint8" : "float32");
}

const HOLDS: Partial<Record<InputSpec["kind"], TextOptions["holds"]>> = {
  bits: "bits",
  bytes: "bytes",
  whole: "whole",
  complex: "complex",
  samples: "complex",
};

/** `frames` are the lengths that the settings allow for its last axis. */
export async function readText(
  field: string,
  { kind }: InputSpec,
  text: Uint8Array,
  { decimalMark, headerRows, indexColumn, bitText, packed }: CommonFields,
  frames: readonly number[],
  warn: Warn,
): Promise<NdArray> {
  const holds = kind === "bits" && packed ? "bytes" : (HOLDS[kind] ?? "real");
  const options = {
    decimalMark,
    headerRows,
    indexColumn,
    bitText,
    holds,
    frames: kind === "bits" ? frames : [],
    single: true,
  };
  const { array, warning } =
    text.length <= INLINE_TEXT_BYTES
      ? readTextArray(text, field, options)
      : await offload<TextArray>(import.meta.url, "readTextArray", [text, field, options], {
          transfer: ownBuffer(text),
          moveResult: true,
        });
  if (warning) warn(warning);
  return array;
}

export { readTextArray };

/** Reads raw bytes as `dtype`, and gives the first input its `shape`. */
export function describeInput(
  field: string,
  spec: InputSpec,
  sent: Described | Uint8Array,
  common: CommonFields,
  shape: readonly number[] | undefined,
  warn: Warn,
): Described {
  if (sent instanceof Uint8Array) {
    const dtype = rawDtype(spec, common);
    if (isRadioDtype(dtype)) {
      const flat = radioArray(dtype, sent, field);
      return shape ? { ...flat, shape: reshape(field, flat.shape[0], shape) } : flat;
    }
    const count = sent.length / DTYPE_BYTES[dtype];
    if (!Number.isInteger(count)) {
      refuse(field, `${field} does not end on a whole value of ${DTYPE_BYTES[dtype]} bytes.`);
    }
    const doubt = doubtRawDtype(field, spec, sent, common);
    if (doubt) warn(doubt);
    return { dtype, shape: shape ? reshape(field, count, shape) : [count], data: sent };
  }
  if (common.dtype && common.dtype !== sent.dtype) {
    warn(`dtype is ignored: it describes raw bytes, and ${field} did not come as such.`);
  }
  if (!shape) return sent;
  const wanted = reshape(field, product(sent.shape), shape);
  const isFlat =
    sent.shape.length < 2 || (sent.matlab && sent.shape.length === 2 && sent.shape.includes(1));
  if (!isFlat && sent.shape.join() !== wanted.join()) {
    refuse("shape", `shape is ${formatShape(shape)}, but ${field} has ${formatShape(sent.shape)}.`);
  }
  return { ...sent, shape: wanted, matlab: sent.matlab && !isFlat };
}

export function targetOf(
  field: string,
  spec: InputSpec,
  { dtype }: NdArray,
  common: CommonFields,
): Target {
  if (spec.kind === "complex") return "complex";
  if (spec.kind === "real-or-complex" || spec.kind === "samples")
    return isComplex(dtype) ? "complex" : "real";
  if (isComplex(dtype)) {
    const hint = spec.kind === "llr" ? " Demap symbols to LLRs first." : "";
    refuse(field, `${field} is ${dtype}, but it must be real.${hint}`);
  }
  if (spec.kind === "real" || spec.kind === "variance" || spec.kind === "whole") return spec.kind;
  if (spec.kind === "count" || spec.kind === "probability" || spec.kind === "log-likelihood")
    return spec.kind;
  if (spec.kind === "bytes") return "bytes";
  if (spec.kind === "bits") return common.packed ? "bytes" : "bits";
  if (dtype === "uint8" && !common.offsetBinary) {
    const fix = "Send int8, or set offsetBinary=true if 128 stands for zero.";
    refuse(field, `${field} is uint8, which has no sign. ${fix}`);
  }
  if (dtype !== "uint8" && common.offsetBinary) {
    refuse("offsetBinary", `offsetBinary describes uint8, but ${field} is ${dtype}.`);
  }
  return common.offsetBinary ? "offset-binary" : "llr";
}

const ALLOWED: Record<Target, string> = {
  llr: "An LLR is a number or infinite, and 0 marks an erased bit.",
  "offset-binary": "",
  "fixed-point": "",
  bits: "A bit is 0 or 1. For bytes of eight bits, set packed=true.",
  bytes: "Each value is a byte from 0 to 255.",
  real: "It must be finite, and within the range of float32.",
  variance: "A variance is finite and not negative. If this is in dB, send 10^(value / 10).",
  whole: "It must be a whole number from 0 to 2^24.",
  count: "A count is finite and not negative.",
  probability: "A probability is finite and not negative.",
  "log-likelihood": "A log-likelihood is a number or infinite, and -Infinity rules a value out.",
  complex: "It must be finite, and within the range of float32.",
};

function placeOf(index: number, { shape, utterances = [] }: Stacked): string {
  const axes = unravel(index, shape);
  for (const [at, utterance] of utterances.entries()) {
    if (axes[0] < utterance.frames) return ` at ${formatShape(axes)} of ${nameOf(utterance, at)}`;
    axes[0] -= utterance.frames;
  }
  if (shape.length === 0) return "";
  return ` at index ${index}${shape.length > 1 ? `, which is ${formatShape(axes)}` : ""}`;
}

/** Acts on what the conversion found. */
export function checkElements(
  field: string,
  array: Stacked,
  target: Target,
  { firstInvalid, onlyBits }: Converted,
  warn: Warn,
): void {
  if (firstInvalid >= 0) {
    const size = DTYPE_BYTES[array.dtype];
    const data = array.data.subarray(firstInvalid * size, (firstInvalid + 1) * size);
    const [re, im] = Array.from(elementsOf({ ...array, data }));
    const value = im === undefined ? re : `(${re}, ${im})`;
    refuse(field, `${field} is ${value}${placeOf(firstInvalid, array)}. ${ALLOWED[target]}`);
  }
  if (onlyBits && (target === "llr" || target === "offset-binary")) {
    warn(`${field} holds only 0 and 1, which look like bits. As LLRs, send 1 - 2 * bit.`);
  } else if (target === "llr" && array.dtype.startsWith("uint")) {
    warn(`${field} is ${array.dtype}, which has no sign, so every value favours the same bit.`);
  }
}

const LIKELY_DTYPES = ["float64", "float32", "int16", "int8"] as const;

/** Raw bytes carry no dtype, so a refusal of them says how they were read and what else fits. */
export function explainRaw(
  error: InputError,
  spec: InputSpec,
  bytes: number,
  common: CommonFields,
  frames: readonly number[],
): InputError {
  const dtype = rawDtype(spec, common);
  const fits = (each: Dtype): number =>
    frames.map((frame) => bytes / DTYPE_BYTES[each] / frame).find(Number.isInteger) ?? 0;
  const others = spec.kind === "llr" ? LIKELY_DTYPES.filter((each) => each !== dtype) : [];
  const hints = others
    .filter(fits)
    .map((each) => ` With dtype=${each} they would be ${counted(fits(each), "frame")}.`);
  const note = `Its ${counted(bytes, "byte")} came raw, read as ${dtype}.${hints.join("")}`;
  const errors = error.errors.map((each) => ({ ...each, message: `${each.message} ${note}` }));
  return new InputError(errors, error.fault);
}
