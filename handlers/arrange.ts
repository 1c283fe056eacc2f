/** Settles where a request's batch axes are, and what MATLAB's shapes mean. */
import { DTYPE_BYTES, formatShape, product } from "../kernels/arrays/ndarray.ts";
import type { BatchAxis, CommonFields } from "./common-fields.ts";
import { InputError, refuse } from "./errors.ts";
import type { Described } from "./inputs.ts";
import { offload } from "./offload.ts";
import type { Configured, Input, InputSpec } from "./operation.ts";
import { toRowMajor } from "./reorder.ts";
import { allowedLengths, BATCH, ShapeMatcher } from "./shapes.ts";

/** An input before its shape is checked. */
export interface Arrived {
  readonly field: string;
  readonly spec: InputSpec;
  readonly array: Described;
  readonly packed: boolean;
  readonly isFirst: boolean;
}

/** One reading of all the inputs' shapes. Its lists follow the order of the inputs. */
export interface Arrangement {
  readonly batchAxis: BatchAxis;
  readonly matcher: ShapeMatcher;
  readonly shapes: (readonly number[])[];
  readonly repeats: number[];
  /** How many of an input's leading axes move behind the rest. */
  readonly moved: number[];
  readonly warnings: string[];
}

type Settings = Configured<string, string>;

/** Transposing this much takes about a millisecond. */
const INLINE_BYTES = 1 << 20;

const ownAxes = ({ shape }: InputSpec): number => shape.length - (shape[0] === BATCH ? 1 : 0);

/**
 * MATLAB has no arrays of fewer than two axes, and drops further ones of length 1. Where a matrix is
 * wanted, a row or a column may be one, or may be `flat`.
 */
function meantShape({ spec, array }: Arrived, flat: boolean): readonly number[] {
  const { shape } = array;
  const axes = ownAxes(spec);
  const count = product(shape);
  const isVector =
    shape.includes(count) && (shape.length === 2 || axes === 0) && (count > 0 || shape.includes(1));
  if (isVector && axes === 0) return count === 1 ? [] : [count];
  if (isVector && (axes === 1 || flat)) return [count];
  return [...shape, ...new Array(Math.max(axes - shape.length, 0)).fill(1)];
}

/** A value for each symbol has the symbols' axis too, which then comes before the batch as theirs does. */
function movedAxes({ spec, array }: Arrived, rank: number, batchRank: number): number {
  if (spec.shape[0] !== BATCH || array.utterances) return 0;
  const beyond = Math.min((spec.sharedAlong?.length ?? 1) - 1, rank - ownAxes(spec) - batchRank);
  const moved = ownAxes(spec) + Math.max(beyond, 0);
  return moved < rank ? moved : 0;
}

function attempt(
  inputs: readonly Arrived[],
  settings: Settings,
  batchAxis: BatchAxis,
  flat: boolean,
): Arrangement | InputError {
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const matcher = new ShapeMatcher(settings.sizes, warn, settings.mayBeEmpty);
  const meant = inputs.map((input) =>
    input.array.matlab ? meantShape(input, flat) : input.array.shape,
  );
  let moved = inputs.map(() => 0);
  if (batchAxis === "last") {
    const ranks = inputs.map(({ spec }, at) =>
      spec.sharedAlong ? 0 : meant[at].length - ownAxes(spec),
    );
    moved = inputs.map((input, at) => movedAxes(input, meant[at].length, Math.max(0, ...ranks)));
  }
  try {
    const shapes = inputs.map(({ field, spec, array, packed, isFirst }, at) => {
      let shape = meant[at];
      if (moved[at] > 0) shape = [...shape.slice(moved[at]), ...shape.slice(0, moved[at])];
      if (array.utterances && shape[1] === 0) {
        shape = [0, allowedLengths(settings.sizes, spec.shape.at(-1) as string)[0] ?? 0];
      } else if (isFirst && shape.length === 1)
        shape = settings.shapeOfFlat?.(shape[0], warn) ?? shape;
      return matcher.match({
        field,
        declared: spec.shape,
        shape,
        packed,
        shared: spec.sharedAlong !== undefined,
      });
    });
    matcher.finish();
    const repeats = inputs.map(({ field, spec }, at) =>
      spec.sharedAlong ? matcher.repeatOf(field, shapes[at], spec.sharedAlong) : 1,
    );
    return { batchAxis, matcher, shapes, repeats, moved, warnings };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const isMoved = moved.some((axes) => axes > 0);
    return isMoved
      ? extended(error, "Those shapes are with the batch axes moved to the front.")
      : error;
  }
}

function extended({ errors, fault }: InputError, note: string): InputError {
  return new InputError(
    errors.map((each) => ({ ...each, message: `${each.message} ${note}` })),
    fault,
  );
}

const fits = (outcome: Arrangement | InputError): outcome is Arrangement =>
  !(outcome instanceof InputError);

/**
 * The readings that the shapes allow: one, or both if a MATLAB file leaves it open. Arrays of other
 * sources have their batch first unless that cannot be.
 */
export function arrange(
  inputs: readonly Arrived[],
  settings: Settings,
  common: CommonFields,
): Arrangement[] {
  const isMatlab = inputs.some(({ array }) => array.matlab);
  const read = (batchAxis: BatchAxis): Arrangement | InputError => {
    const prefersFlat = isMatlab && !!settings.shapeOfFlat && inputs.length === 1;
    const outcome = attempt(inputs, settings, batchAxis, prefersFlat);
    if (fits(outcome) || !isMatlab) return outcome;
    const other = attempt(inputs, settings, batchAxis, !prefersFlat);
    return fits(other) ? other : outcome;
  };
  const usual = read(common.batchAxis ?? "first");
  if (common.batchAxis || (fits(usual) && !isMatlab)) {
    if (fits(usual)) return [usual];
    throw usual;
  }
  const last = read("last");
  if (!fits(last) || last.moved.every((axes) => axes === 0)) {
    if (fits(usual)) return [usual];
    throw usual;
  }
  if (fits(usual)) return [usual, last];
  if (isMatlab) return [last];
  // Transposed channels always pass for a batch that is last, and so does a `shape` in MATLAB's order.
  if (common.shape || usual.message.includes("Transposing")) {
    throw extended(usual, "If the batch axes come last, in row-major order, set batchAxis=last.");
  }
  last.warnings.push(
    "The shapes fit only with the batch axes last, and were read so. Set batchAxis=last to confirm it.",
  );
  return [last];
}

/** The one reading that the operation takes, with the sizes that it derives added to its matcher's. */
export function settle(
  readings: readonly Arrangement[],
  arrived: readonly Arrived[],
  derive: (reading: Arrangement) => Record<string, number> | undefined,
): Arrangement {
  let failure: unknown;
  const taken = readings.filter((reading) => {
    try {
      Object.assign(reading.matcher.sizes, derive(reading));
      return true;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      failure = error;
      return false;
    }
  });
  if (taken.length === 0) throw failure;
  if (taken.length === 1) return taken[0];
  const at = taken[1].moved.findLastIndex((axes) => axes > 0);
  const { field, spec, array } = arrived[at];
  const own = spec.shape.slice(1);
  const orders = `${formatShape([...own, BATCH])} and ${formatShape([BATCH, ...own])}`;
  const fix = "Set batchAxis=last if frames are in columns or pages, or else batchAxis=first.";
  return refuse(
    "batchAxis",
    `${field} has shape ${formatShape(array.shape)}, which fits both ${orders}. ${fix}`,
  );
}

/** The elements of an input whose last `moved` axes came first. */
export function batchToFront(
  { dtype, data, shape }: Input,
  moved: number,
): Uint8Array | Promise<Uint8Array> {
  const matrix = [product(shape.slice(0, -moved)), product(shape.slice(-moved))];
  if (data.length <= INLINE_BYTES) return toRowMajor(data, matrix, DTYPE_BYTES[dtype]);
  return offload(import.meta.url, "toRowMajor", [data, matrix, DTYPE_BYTES[dtype]], {
    moveResult: true,
  });
}

export { toRowMajor };
