/** Typed arrays that know their shape. */

export const HOLDERS = {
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

export type Dtype = keyof typeof HOLDERS;
export type TypedArray = (typeof HOLDERS)[Dtype]["prototype"];

/** Row-major elements. A complex array holds each value's real and imaginary part in turn. */
export type Shaped<T extends TypedArray = TypedArray> = T & {
  readonly dtype: Dtype;
  readonly shape: readonly number[];
};

type Nested = readonly (number | Nested)[];
type Numbers = TypedArray | Nested;

/** An array, or a file as a `Blob`. Utterances are a list or a `Map` of matrices. */
export type ArrayInput =
  number | Numbers | Blob | readonly Numbers[] | ReadonlyMap<string, Numbers>;

export const product = (shape: readonly number[]): number => shape.reduce((a, b) => a * b, 1);

export const itemBytes = (dtype: Dtype): number =>
  HOLDERS[dtype].BYTES_PER_ELEMENT * (dtype.startsWith("complex") ? 2 : 1);

export const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

/** A view of aligned bytes. One length of `shape` may be -1. */
export function viewOf(bytes: ArrayBufferView, dtype: Dtype, shape: readonly number[]): Shaped {
  const count = bytes.byteLength / itemBytes(dtype);
  const filled = shape.map((length) => (length === -1 ? count / -product(shape) : length));
  if (
    !filled.every((length) => Number.isInteger(length) && length >= 0) ||
    product(filled) !== count
  ) {
    throw new RangeError(`${count} values do not have the shape [${shape.join(", ")}].`);
  }
  const Holder = HOLDERS[dtype];
  const length = bytes.byteLength / Holder.BYTES_PER_ELEMENT;
  const view = new Holder(bytes.buffer as ArrayBuffer, bytes.byteOffset, length);
  return Object.defineProperties(view, {
    dtype: { value: dtype },
    shape: { value: filled },
  }) as Shaped;
}

function dtypeOf(data: TypedArray): Dtype {
  if ("dtype" in data) return data.dtype as Dtype;
  const found = Object.entries(HOLDERS).find(([, { name }]) => name === data[Symbol.toStringTag]);
  if (!found) throw new TypeError(`A ${data[Symbol.toStringTag]} cannot be sent.`);
  return found[0] as Dtype;
}

/** The same memory under a shape, such as `[-1, 1944]`. */
export function shaped<T extends TypedArray>(data: T, shape: readonly number[]): Shaped<T> {
  return viewOf(data, dtypeOf(data), shape) as Shaped<T>;
}

/** The same memory as complex values: I, Q, I, Q, …. */
export function complex<T extends Float32Array | Float64Array>(
  pairs: T,
  shape: readonly number[] = [-1],
): Shaped<T> {
  return viewOf(
    pairs,
    pairs.BYTES_PER_ELEMENT === 4 ? "complex64" : "complex128",
    shape,
  ) as Shaped<T>;
}

function listShape(value: unknown): number[] {
  return Array.isArray(value) ? [value.length, ...listShape(value[0])] : [];
}

export function rankOf(value: unknown): number {
  return ArrayBuffer.isView(value) ? toArray("", value).shape.length : listShape(value).length;
}

export function toArray(name: string, value: unknown): Shaped {
  if (ArrayBuffer.isView(value)) {
    return "shape" in value ? (value as Shaped) : shaped(value as TypedArray, [-1]);
  }
  const shape = listShape(value);
  const data = new Float64Array(product(shape));
  let at = 0;
  const fill = (item: unknown, axis: number): void => {
    if (axis === shape.length && typeof item === "number") data[at++] = item;
    else if (Array.isArray(item) && item.length === shape[axis]) {
      for (const each of item) fill(each, axis + 1);
    } else throw new TypeError(`${name} must be a typed array, or evenly nested lists of numbers.`);
  };
  fill(value, 0);
  return shaped(data, shape);
}

/** Items `start` to `end` along an axis before which all have length 1. */
export function slice(array: Shaped, axis: number, start: number, end: number): Shaped {
  const step = array.byteLength / array.shape[axis];
  const bytes = bytesOf(array).subarray(start * step, end * step);
  return viewOf(bytes, array.dtype, array.shape.with(axis, end - start));
}

/** Undoes `slice`. Rows of a length that depends on the data end in zeros, as in one reply. */
export function concatenate(parts: readonly Shaped[], axis: number): Shaped {
  const [{ dtype, shape: first }] = parts;
  const widthOf = ({ shape }: Shaped): number => shape.at(-1) as number;
  const width = parts.reduce((most, part) => Math.max(most, widthOf(part)), 0);
  const length = parts.reduce((sum, part) => sum + part.shape[axis], 0);
  const shape = first.with(-1, width).with(axis, length);
  const joined = new Uint8Array(product(shape) * itemBytes(dtype));
  let at = 0;
  for (const part of parts) {
    const bytes = bytesOf(part);
    const isShort = axis < shape.length - 1 && widthOf(part) < width;
    const rows = isShort ? product(part.shape.slice(0, -1)) : 1;
    const step = bytes.length / rows;
    for (let row = 0; row < rows; row++) {
      joined.set(bytes.subarray(row * step, (row + 1) * step), at);
      at += isShort ? width * itemBytes(dtype) : step;
    }
  }
  return viewOf(joined, dtype, shape);
}
