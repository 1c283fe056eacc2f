/** A call's fields, sorted by how they travel. */
import { product, rankOf, type Shaped, shaped, slice, toArray } from "./arrays.ts";
import { Asset, type AssetInput } from "./assets.ts";
import type { Utterances } from "./files.ts";
import type { Fields, InputHints, Operation } from "./operation.ts";

export type Value = Shaped | Utterances | Blob;

export interface Request {
  readonly operation: Operation;
  readonly inputs: Record<string, Value>;
  readonly assets: Record<string, Asset>;
  readonly scalars: Fields;
  readonly signal: AbortSignal | undefined;
}

function toUtterances(name: string, entries: Iterable<readonly [unknown, unknown]>): Utterances {
  return Array.from(entries, ([key, value]) => {
    const matrix = toArray(name, value);
    if (!/^\S+$/.test(`${key}`))
      throw new TypeError(`${name} has the key "${key}", but a key is one word.`);
    if (matrix.dtype.startsWith("complex") || (matrix.shape.length !== 2 && matrix.length > 0)) {
      throw new TypeError(`${name}[${key}] must be a real matrix with a row for each frame.`);
    }
    return [`${key}`, matrix];
  });
}

function toValue(name: string, value: unknown, { utterances, batched, axes }: InputHints): Value {
  if (value instanceof Blob) return value;
  if (!utterances) return toArray(name, value);
  if (value instanceof Map || (Array.isArray(value) && value.some((each) => rankOf(each) === 2))) {
    return toUtterances(name, value.entries());
  }
  const array = toArray(name, value);
  if (!batched || axes !== 2 || array.shape.length <= 2) return array;
  const [count, matrix] = [product(array.shape.slice(0, -2)), array.shape.slice(-2)];
  const stack = shaped(array, [count, ...matrix]);
  const matrices = Array.from({ length: count }, (_, at) =>
    shaped(slice(stack, 0, at, at + 1), matrix),
  );
  return toUtterances(name, matrices.entries());
}

export function makeRequest(operation: Operation, { signal, ...fields }: Fields): Request {
  const request: Request = {
    operation,
    inputs: {},
    assets: {},
    scalars: {},
    signal: signal as AbortSignal,
  };
  const { inputs, assets, scalars } = request;
  for (const [name, value] of Object.entries(fields)) {
    if (value === undefined || value === null) continue;
    if (name in operation.inputs) inputs[name] = toValue(name, value, operation.inputs[name]);
    else if (operation.assets.includes(name)) assets[name] = Asset.of(value as AssetInput);
    else scalars[name] = value;
  }
  const [first] = Object.keys(operation.inputs);
  if (scalars.shape && ArrayBuffer.isView(inputs[first])) {
    inputs[first] = shaped(inputs[first], Array.from(scalars.shape as ArrayLike<number>));
    delete scalars.shape;
  }
  return request;
}

function bytesIn(value: Value): number {
  if (value instanceof Blob) return value.size;
  if (ArrayBuffer.isView(value)) return value.byteLength;
  return value.reduce((sum, [key, matrix]) => sum + key.length + 16 + 4 * matrix.length, 0);
}

/** The bytes that splitting would share out. */
export function sizeOf({ inputs }: Request): number {
  return Object.values(inputs).reduce((sum, value) => sum + bytesIn(value), 0);
}
