/** Arrays of any NumPy dtype, as they travel between files and kernels. */

/** Bytes per element. convert.cpp numbers the real dtypes in this order. */
export const DTYPE_BYTES = {
  bool: 1,
  int8: 1,
  uint8: 1,
  int16: 2,
  uint16: 2,
  int32: 4,
  uint32: 4,
  int64: 8,
  uint64: 8,
  float16: 2,
  float32: 4,
  float64: 8,
  complex64: 8,
  complex128: 16,
} as const;

export type Dtype = keyof typeof DTYPE_BYTES;
export const DTYPES = Object.keys(DTYPE_BYTES) as [Dtype, ...Dtype[]];

/** NumPy's own bound before version 2. */
export const MAX_AXES = 32;

/** Row-major and little-endian. `data` need not be aligned. */
export interface NdArray {
  readonly dtype: Dtype;
  readonly shape: readonly number[];
  readonly data: Uint8Array;
  /** Integers whose range stands for -1 to 1. Under `iq` an element of `shape` is a pair of them. */
  readonly fixedPoint?: "real" | "iq";
}

/** The typed array that holds each dtype, or a complex one's parts. Its own dtype comes first. */
const VIEWS = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
  bool: Uint8Array,
  complex64: Float32Array,
  complex128: Float64Array,
} as const;

export function isComplex(dtype: Dtype): boolean {
  return dtype === "complex64" || dtype === "complex128";
}

/** NumPy's code without its byte order, such as `f4`. */
export function typeCode(dtype: Dtype): string {
  return `${dtype[0]}${DTYPE_BYTES[dtype]}`;
}

export function product(shape: readonly number[]): number {
  let count = 1;
  for (const length of shape) count *= length;
  return count;
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  if (view instanceof Uint8Array) return view;
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

/** The same memory, with Buffer's methods. */
export function bufferOf(view: ArrayBufferView): Buffer {
  if (Buffer.isBuffer(view)) return view;
  return Buffer.from(view.buffer, view.byteOffset, view.byteLength);
}

/** The bytes themselves if they start on a multiple of `size`, or else a copy that does. */
export function aligned(data: Uint8Array, size: number): Uint8Array {
  return data.byteOffset % size === 0 ? data : new Uint8Array(data);
}

/** A typed array as an NdArray, flat unless `shape` says otherwise. */
export function ndArray(values: ArrayBufferView, shape?: readonly number[]): NdArray {
  const dtype = (Object.keys(VIEWS) as (keyof typeof VIEWS)[]).find(
    (name) => values instanceof VIEWS[name],
  );
  if (!dtype) throw new TypeError(`${values.constructor.name} has no dtype`);
  return { dtype, shape: shape ?? [values.byteLength / DTYPE_BYTES[dtype]], data: bytesOf(values) };
}

/** Real and imaginary parts in turn, as `complex64`. */
export function complexArray(parts: Float32Array, shape?: readonly number[]): NdArray {
  return { dtype: "complex64", shape: shape ?? [parts.length / 2], data: bytesOf(parts) };
}

function halfToNumber(half: number): number {
  const sign = half & 0x8000 ? -1 : 1;
  const exponent = (half >> 10) & 31;
  const fraction = half & 1023;
  if (exponent === 31) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return sign * (exponent ? fraction + 1024 : 2 * fraction) * 2 ** (exponent - 25);
}

/** The elements in order; real and imaginary parts in turn for a complex array. */
export function elementsOf({ dtype, data }: NdArray): ArrayLike<number | bigint> {
  if (dtype === "bool" || dtype === "uint8") return data;
  if (dtype === "float16") {
    const halves = elementsOf({ dtype: "uint16", shape: [], data }) as Uint16Array;
    return Float32Array.from(halves, halfToNumber);
  }
  const View = VIEWS[dtype];
  const { buffer, byteOffset, length } = aligned(data, View.BYTES_PER_ELEMENT);
  return new View(buffer as ArrayBuffer, byteOffset, length / View.BYTES_PER_ELEMENT);
}

/** A flat row-major index as one index per axis. */
export function unravel(index: number, shape: readonly number[]): number[] {
  let rest = index;
  return shape
    .toReversed()
    .map((length) => {
      const along = rest % length;
      rest = Math.floor(rest / length);
      return along;
    })
    .reverse();
}

export function formatShape(shape: readonly (number | string)[]): string {
  return `[${shape.join(", ")}]`;
}

/** The complex array with these real and imaginary parts, in the shape of the first. */
export function interleave(re: NdArray, im: NdArray): NdArray {
  const isSingle = re.dtype === "float32" && im.dtype === "float32";
  const [reals, imaginaries] = [elementsOf(re), elementsOf(im)];
  const pairs = new (isSingle ? Float32Array : Float64Array)(2 * reals.length);
  for (let at = 0; at < reals.length; at++) {
    pairs[2 * at] = Number(reals[at]);
    pairs[2 * at + 1] = Number(imaginaries[at]);
  }
  return { dtype: isSingle ? "complex64" : "complex128", shape: re.shape, data: bytesOf(pairs) };
}
