/** Arrays, as the page holds them. */

const VIEWS = {
  bool: Uint8Array,
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  float32: Float32Array,
  float64: Float64Array,
  complex64: Float32Array,
  complex128: Float64Array,
};

export type Dtype = keyof typeof VIEWS;

export function isDtype(name: unknown): name is Dtype {
  return Object.hasOwn(VIEWS, `${name}`);
}

export class Tensor {
  readonly dtype: Dtype;
  readonly shape: readonly number[];
  /** Row-major. A complex element is two values, the real part first. */
  readonly values: ArrayLike<number>;

  constructor(dtype: Dtype, shape: readonly number[], values: ArrayLike<number>) {
    this.dtype = dtype;
    this.shape = shape;
    this.values = values;
  }

  /** Without a shape it is flat. */
  static fromBytes(dtype: Dtype, shape: readonly number[] | undefined, bytes: ArrayBuffer): Tensor {
    const view = new VIEWS[dtype](bytes);
    const values = view instanceof BigInt64Array ? Float64Array.from(view, Number) : view;
    const length = values.length / (dtype.startsWith("complex") ? 2 : 1);
    return new Tensor(dtype, shape ?? [length], values);
  }

  get isComplex(): boolean {
    return this.dtype.startsWith("complex");
  }

  get length(): number {
    return this.values.length / (this.isComplex ? 2 : 1);
  }

  /** The length of the last axis. */
  get width(): number {
    return this.shape.at(-1) ?? 1;
  }

  re(at: number): number {
    return this.values[this.isComplex ? 2 * at : at];
  }

  im(at: number): number {
    return this.isComplex ? this.values[2 * at + 1] : 0;
  }

  bytes(): ArrayBuffer {
    const { dtype, values } = this;
    if (dtype === "int64") return BigInt64Array.from(values, BigInt).buffer;
    return new VIEWS[dtype](values).buffer;
  }
}

function shapeOf(nested: unknown): number[] {
  return Array.isArray(nested) ? [nested.length, ...shapeOf(nested[0])] : [];
}

function flatten(nested: unknown): number[] {
  return [nested].flat(32).map(Number);
}

/** An array in any of JSON's three forms. */
export function fromJson(value: unknown): Tensor | undefined {
  if (Array.isArray(value)) return new Tensor("float64", shapeOf(value), flatten(value));
  const { re, im, dtype, shape, base64 } = Object(value);
  if (re !== undefined) {
    const imaginary = flatten(im);
    const pairs = flatten(re).flatMap((real, at) => [real, imaginary[at] ?? 0]);
    return new Tensor("complex128", shapeOf(re), pairs);
  }
  if (typeof base64 !== "string" || !isDtype(dtype)) return undefined;
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return Tensor.fromBytes(dtype, shape, bytes.buffer);
}

/** Turns each `{dtype, shape, base64}` of a reply into a `Tensor`. */
export function decodeArrays(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(decodeArrays);
  if (typeof value !== "object" || value === null) return value;
  const members = Object.entries(value).map(([name, each]) => [name, decodeArrays(each)]);
  return fromJson(value) ?? Object.fromEntries(members);
}
