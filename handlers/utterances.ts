/** Matrices of different lengths, which travel as one array with their rows end to end. */
import {
  elementsOf,
  formatShape,
  isComplex,
  type NdArray,
  ndArray,
  product,
} from "../kernels/arrays/ndarray.ts";
import { refuse, refuseOverLimit } from "./errors.ts";
import { type StateText, stateString } from "./state-text.ts";
import { quote } from "./wording.ts";

export interface Utterance {
  /** Its name in an archive. */
  readonly key?: string | undefined;
  readonly frames: number;
}

export interface KeyedArray {
  readonly key?: string | undefined;
  readonly array: NdArray;
}

export interface Stacked extends NdArray {
  readonly utterances?: readonly Utterance[] | undefined;
}

const MAX_UTTERANCES = 1 << 16;

/** For the `limits` of an operation that takes utterances. */
export const UTTERANCE_LIMITS: Readonly<Record<string, number>> = { maxUtterances: MAX_UTTERANCES };

/** What lies between the states of several utterances, which no state holds. */
export const STATE_SEPARATOR = ",";

export function checkUtteranceCount(field: string, count: number): void {
  if (count <= MAX_UTTERANCES) return;
  const cause = `${field} holds too many utterances`;
  refuseOverLimit(field, cause, "maxUtterances", MAX_UTTERANCES);
}

export function nameOf({ key }: Pick<Utterance, "key">, index: number): string {
  return `utterance ${key === undefined ? index : quote(key)}`;
}

/** An empty matrix has no width to agree on. If all are empty, the result's width is 0. */
export function stack(matrices: readonly KeyedArray[], field: string): Stacked {
  checkUtteranceCount(field, matrices.length);
  const first = matrices.findIndex(({ array }) => array.shape[0] !== 0);
  const width = first < 0 ? 0 : matrices[first].array.shape[1];
  matrices.forEach((matrix, index) => {
    const { shape, dtype } = matrix.array;
    const name = `${field}, ${nameOf(matrix, index)}`;
    if (isComplex(dtype)) refuse(field, `${name} is ${dtype}, but it must be real.`);
    if (shape[0] === 0 || (shape.length === 2 && shape[1] === width && width > 0)) return;
    const other = `${nameOf(matrices[first], first)} has ${width} columns`;
    const rule = index === first ? "it must be a matrix with a row for each frame" : other;
    refuse(field, `${name} has shape ${formatShape(shape)}, but ${rule}.`);
  });
  const utterances = matrices.map(({ key, array }) => ({ key, frames: array.shape[0] }));
  const full = matrices.map(({ array }) => array).filter(({ data }) => data.length > 0);
  const alike = full.every(({ dtype }) => dtype === full[0].dtype);
  const parts = alike
    ? full
    : full.map((each) => ndArray(Float64Array.from(elementsOf(each), Number)));
  const data = new Uint8Array(parts.reduce((sum, part) => sum + part.data.length, 0));
  let at = 0;
  for (const part of parts) {
    data.set(part.data, at);
    at += part.data.length;
  }
  const frames = utterances.reduce((sum, each) => sum + each.frames, 0);
  return { dtype: parts[0]?.dtype ?? "float32", shape: [frames, width], data, utterances };
}

/** Those of a list or archive, or else the matrices along an array's last two axes. */
export function utterancesOf(
  { shape, utterances }: Pick<Stacked, "shape" | "utterances">,
  field = "body",
): readonly Utterance[] {
  if (utterances) return utterances;
  const count = product(shape.slice(0, -2));
  checkUtteranceCount(field, count);
  return Array.from({ length: count }, () => ({ frames: shape.at(-2) ?? 1 }));
}

/** The state of each utterance in turn. One that starts with this request has none. */
export function statesOf(state: StateText | undefined): (StateText | undefined)[] {
  if (state === undefined) return [];
  if (typeof state !== "string" && !state.includes(STATE_SEPARATOR.charCodeAt(0))) return [state];
  const states = stateString(state).split(STATE_SEPARATOR, MAX_UTTERANCES + 1);
  return states.map((each) => each.trim() || undefined);
}
