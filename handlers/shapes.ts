/** Matches arrays to an operation's symbolic shapes. */

import { formatShape, product } from "../kernels/arrays/ndarray.ts";
import { packedLength } from "../kernels/job.ts";
import { refuse } from "./errors.ts";
import type { Configured, Shape } from "./operation.ts";
import { counted, oneOf } from "./wording.ts";

export const BATCH = "...";

type Fixed = Configured<string, string>["sizes"];

/** An input as the shape check sees it. */
export interface Shaped {
  readonly field: string;
  readonly declared: Shape;
  readonly shape: readonly number[];
  /** Its last axis counts bytes of eight bits. */
  readonly packed: boolean;
  readonly shared?: boolean;
}

/** The lengths that an axis may have; none when it is free. */
export function allowedLengths(fixed: Fixed, axis: string): readonly number[] {
  const lengths = fixed[axis];
  return typeof lengths === "number" ? [lengths] : (lengths ?? []);
}

function describeAxis(axis: string, lengths: readonly number[], packed: boolean): string {
  const bytes = packed ? ` (${oneOf(lengths.map(packedLength))} bytes when packed)` : "";
  return `${axis} = ${oneOf(lengths)}${bytes}`;
}

function nearestFit(count: number, frame: number): string {
  const over = count % frame;
  const whole = Math.floor(count / frame);
  if (whole > 0 && over <= frame / 2) return `${over} fewer would make ${counted(whole, "frame")}.`;
  return `${frame - over} more would make ${counted(whole + 1, "frame")}.`;
}

/** Settles the batch and the named axes, one input after another, shared inputs first. */
export class ShapeMatcher {
  readonly sizes: Record<string, number> = {};
  batch: readonly number[] | undefined;
  /** The leading axes of each shared input. */
  readonly leading: Record<string, readonly number[]> = {};
  /** The input that settled each free axis. */
  readonly #owners: Record<string, Shaped> = {};
  #first: Shaped | undefined;
  #firstShared: Shaped | undefined;
  readonly #fixed: Fixed;
  readonly #warn: (message: string) => void;
  readonly #mayBeEmpty: readonly string[];

  constructor(fixed: Fixed, warn: (message: string) => void, mayBeEmpty: readonly string[] = []) {
    this.#mayBeEmpty = mayBeEmpty;
    this.#warn = warn;
    this.#fixed = fixed;
  }

  /** Returns the input's shape, with a flat array split into its frames. */
  match(input: Shaped): readonly number[] {
    const { field, declared } = input;
    const first = declared[0] === BATCH ? 1 : 0;
    const axes = declared.length - first;
    const isFlat = first === 1 && input.shape.length === 1 && !input.shared;
    const shape = isFlat ? this.#regroup(this.#split(input), axes) : input.shape;
    const leading = shape.length - axes;
    if (leading < 0 || (first === 0 && leading > 0)) {
      refuse(
        field,
        `${field} has shape ${formatShape(shape)}, but needs ${formatShape(declared)}.`,
      );
    }
    for (let axis = 0; axis < axes; axis++) {
      const packed = input.packed && axis === axes - 1;
      this.#settle(input, declared[first + axis], shape[leading + axis], packed);
    }
    if (first === 0) return shape;
    const batch = shape.slice(0, leading);
    if (input.shared) {
      this.leading[field] = batch;
      this.#firstShared ??= input;
      return shape;
    }
    this.#first ??= input;
    if (this.batch && this.batch.join() !== batch.join()) {
      const other = `the inputs before it have ${formatShape(this.batch)}`;
      refuse(field, `${field} has the batch axes ${formatShape(batch)}, but ${other}.`);
    }
    this.batch = batch;
    return shape;
  }

  /** After the last input. If only shared ones came, the first of them settles the batch. */
  finish(): void {
    if (this.#first || !this.#firstShared) return;
    this.#first = this.#firstShared;
    this.batch = this.leading[this.#first.field];
  }

  /** How many cells of the axes `along` each entry of a shared input serves. */
  repeatOf(field: string, shape: readonly number[], along: Shape): number {
    const whole = along.flatMap((axis) => (axis === BATCH ? (this.batch ?? []) : this.sizes[axis]));
    const leading = this.leading[field];
    const own = leading.slice(0, leading.findLastIndex((length) => length !== 1) + 1);
    if (own.every((length, axis) => length === whole[axis]))
      return product(whole.slice(own.length));
    const other = this.#first as Shaped;
    const shapes = `${field} has shape ${formatShape(shape)} and ${other.field} has ${formatShape(other.shape)}`;
    const rule =
      whole.length === 0
        ? `That is one item, so ${field} takes no leading axes.`
        : `The leading axes of ${field}, ${formatShape(leading)}, must begin ${formatShape(whole)}.`;
    const fits = whole.length > 1 && own.every((length, axis) => length === whole.at(-1 - axis));
    return refuse(
      field,
      `${shapes}. ${rule}${fits ? ` Transposing the leading axes of ${other.field} would fit.` : ""}`,
    );
  }

  /** Deals the frames of a flat array among the entries of the first shared input. */
  #regroup(shape: readonly number[], axes: number): readonly number[] {
    const leading = Object.values(this.leading).find((each) => product(each) > 1);
    if (!leading || axes === 0 || shape.length !== axes + 1) return shape;
    const each = shape[0] / product(leading);
    if (!Number.isInteger(each)) return shape;
    return [...leading, ...(each === 1 ? [] : [each]), ...shape.slice(1)];
  }

  /** Names the input that an axis has its length from, and says if transposing that would fit. */
  #blame(axis: string, fits: (length: number) => boolean): string {
    const owner = this.#owners[axis];
    if (!owner) return "";
    const cause = ` That is because ${owner.field} has shape ${formatShape(owner.shape)}, as ${formatShape(owner.declared)}.`;
    const across = owner.shape.at(owner.declared.at(-1) === axis ? -2 : -1);
    const isMatrix = owner.declared.filter((each) => each !== BATCH).length > 1;
    if (!isMatrix || !fits(across as number)) return cause;
    return `${cause} Transposing the last two axes of ${owner.field} would fit.`;
  }

  #allowed(axis: string): readonly number[] {
    return axis in this.sizes ? [this.sizes[axis]] : allowedLengths(this.#fixed, axis);
  }

  #split({ field, declared, shape, packed }: Shaped): readonly number[] {
    if (declared.length === 1) return shape;
    const last = declared[declared.length - 1];
    const lengths = this.#allowed(last);
    const middle = declared.slice(1, -1).map((axis) => this.#allowed(axis)[0]);
    if (lengths.length === 0 || middle.some((length) => length === undefined)) return shape;
    const count = shape[0];
    const rows = product(middle);
    for (const length of lengths) {
      const stored = packed ? packedLength(length) : length;
      const frames = count / (rows * stored);
      if (frames === 1) return [...middle, stored];
      if (!Number.isInteger(frames)) continue;
      const fits = (other: number): boolean =>
        count % (rows * (packed ? packedLength(other) : other)) === 0;
      const rival = lengths.find((other) => other !== length && fits(other));
      if (count > 0 && rival !== undefined) {
        const read = `${field} is flat, and was split by ${last} = ${length}, though ${rival} fits too.`;
        this.#warn(`${read} Set shape to say which.`);
      }
      return [frames, ...middle, stored];
    }
    const frame = rows * (packed ? packedLength(lengths[0]) : lengths[0]);
    const wanted = `${rows > 1 ? `${rows} rows of ` : ""}${describeAxis(last, lengths, packed)}`;
    const came = `${field} has ${counted(count, packed ? "byte" : "value")}`;
    const blame = this.#blame(last, (other) => count % other === 0);
    const shown = blame ? `${field} has shape ${formatShape(shape)}` : came;
    return refuse(
      field,
      `${shown}, which is not a multiple of ${wanted}.${blame || ` ${nearestFit(count, frame)}`}`,
    );
  }

  #settle(input: Shaped, axis: string, length: number, packed: boolean): void {
    const { field, declared, shape } = input;
    const lengths = this.#allowed(axis);
    if (lengths.length === 0) {
      if (length === 0 && !this.#mayBeEmpty.includes(axis)) {
        refuse(field, `${field} is empty: ${axis} must be at least 1.`);
      }
      this.sizes[axis] = packed ? 8 * length : length;
      this.#owners[axis] = input;
      return;
    }
    const stored = packed ? lengths.map(packedLength) : lengths;
    const found = stored.indexOf(length);
    if (found >= 0) {
      this.sizes[axis] = lengths[found];
      return;
    }
    const inColumns = shape.length >= 2 && stored.includes(shape.at(-2) as number);
    const hint = inColumns ? " Its frames seem to be in columns: transpose it." : "";
    const blame = this.#blame(axis, (other) => other === length);
    const wanted = `${formatShape(declared)} with ${describeAxis(axis, lengths, packed)}`;
    refuse(field, `${field} has shape ${formatShape(shape)}, but needs ${wanted}.${blame}${hint}`);
  }
}

/** Gives `count` elements the caller's `shape`, in which one length may be -1. */
export function reshape(field: string, count: number, shape: readonly number[]): number[] {
  const known = shape.filter((length) => length !== -1);
  if (shape.length - known.length > 1) refuse("shape", "shape may hold only one -1.");
  const filled = shape.map((length) => (length === -1 ? count / product(known) : length));
  if (!filled.every(Number.isInteger) || product(filled) !== count) {
    refuse("shape", `shape is ${formatShape(shape)}, but ${field} has ${counted(count, "value")}.`);
  }
  return filled;
}
