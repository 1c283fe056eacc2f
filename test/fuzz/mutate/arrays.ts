/** Arrays that fit an operation's declaration and a request's settings, and hold awkward values. */

import { readAssetFile } from "../../../api/formats/asset-file.ts";
import { assetSpecs, configure } from "../../../handlers/bound.ts";
import type { Configured, InputSpec, Operation } from "../../../handlers/operation.ts";
import { ScalarChecker } from "../../../handlers/parameters.ts";
import { BATCH } from "../../../handlers/shapes.ts";
import { bufferOf, product } from "../../../kernels/arrays/ndarray.ts";
import type { Dice } from "../target.ts";
import { type Fields, toJson } from "./json.ts";
import { edgeReal } from "./numbers.ts";

const MOST_ELEMENTS = 10_000;
const BATCHES = [
  [],
  [],
  [],
  [1],
  [2],
  [3],
  [17],
  [65],
  [2, 3],
  [0],
  [3, 0],
  [0, 2 ** 31],
  [2 ** 20],
];
/** So many short items show whether the event loop does anything for each. They are slow to make. */
const CROWD = [2 ** 18];

const checkers = new Map<Operation, ScalarChecker>();

function checkerOf(operation: Operation): ScalarChecker {
  if (!checkers.has(operation)) checkers.set(operation, new ScalarChecker(operation));
  return checkers.get(operation) as ScalarChecker;
}

/** The lengths that the settings fix. If they are wrong, the server will say so. */
async function fixedSizes(
  operation: Operation,
  fields: Fields,
): Promise<Configured<string, string>["sizes"]> {
  try {
    const given = Object.entries(fields).filter(([name]) => name in operation.parameters);
    const scalars = checkerOf(operation).check(new Map(given));
    const assets: Fields = {};
    for (const [name, spec] of Object.entries(assetSpecs(operation, scalars))) {
      const value = fields[name];
      if (value === undefined) continue;
      const file = Buffer.from(typeof value === "string" ? value : toJson(value));
      assets[name] = await spec.load(
        await readAssetFile(new Uint8Array(file), name, spec.isArray),
        name,
      );
    }
    return (await configure(operation, scalars, assets, [], [])).sizes;
  } catch {
    return {};
  }
}

function reals(dice: Dice, count: number): Float32Array {
  const values = dice.normals(count);
  const edge = (): number => Math.fround(edgeReal(dice));
  const style = dice.below(10);
  if (style === 0) return values.fill(dice.pick([0, 1, edge()]));
  if (style === 1) return values.map(Math.round);
  if (style === 2) return values.map((value) => value * 10 ** (dice.below(76) - 38));
  if (style === 3) for (let left = 3; left > 0; left--) values[dice.below(count)] = edge();
  const scale = style < 7 ? 1 : dice.pick([1e-44, 1e-38, 1e-20, 1e-10, 1e10, 1e19, 5e37]);
  return values.map((value) => value * scale);
}

function elements(dice: Dice, { kind }: InputSpec, count: number): [string, ArrayBufferView] {
  const small = (below: number): Uint8Array => dice.bytes(count).map((byte) => byte % below);
  if (kind === "bits") return ["uint8", small(2)];
  if (kind === "bytes" || kind === "whole" || (kind === "count" && dice.chance(0.5))) {
    return ["uint8", small(dice.pick([1, 2, 4, 256]))];
  }
  if (kind === "llr" && dice.chance(0.3)) return ["int8", small(256)];
  const either = kind === "samples" || kind === "real-or-complex";
  if (kind === "complex" || (either && dice.chance(0.7))) {
    return ["complex64", reals(dice, 2 * count)];
  }
  const signed = either || kind === "llr" || kind === "real" || kind === "log-likelihood";
  return ["float32", signed ? reals(dice, count) : reals(dice, count).map(Math.abs)];
}

/** The request with all its inputs made anew. `batch` holds a stream's leading axes steady. */
export async function withArrays(
  dice: Dice,
  operation: Operation,
  fields: Fields,
  batch: readonly number[] = dice.chance(0.01) ? CROWD : dice.pick(BATCHES),
): Promise<Fields> {
  const fixed = await fixedSizes(operation, fields);
  const lengths: Record<string, number> = {};
  // A frame of the longest named code is worth its time, where a batch of them is not.
  const most = batch === CROWD ? 2 ** 21 : (batch.length === 0 ? 8 : 1) * MOST_ELEMENTS;
  const usual = dice.size(dice.chance(0.8) ? 8 : 280);
  const lengthOf = (axis: string): number => {
    const free = [usual, usual, usual, dice.size(8), dice.size(70), dice.size(3000) - 1];
    const allowed =
      axis in fixed ? [fixed[axis]].flat() : product(batch) > MOST_ELEMENTS ? [0, 1, 1, 2] : free;
    lengths[axis] ??= Number(axis) || dice.pick(allowed);
    return lengths[axis];
  };
  const made: Fields = { ...fields };
  for (const [name, spec] of Object.entries(operation.inputs)) {
    if (spec.optional && fields[name] === undefined) continue;
    const leading = spec.sharedAlong && dice.chance(0.4) ? [] : batch;
    const shape = spec.shape.flatMap((axis) => (axis === BATCH ? leading : lengthOf(axis)));
    if (spec.kind === "bits" && fields.packed) shape.push(Math.ceil((shape.pop() as number) / 8));
    if (product(shape) > most) return fields;
    const [dtype, values] = elements(dice, spec, product(shape));
    made[name] = { dtype, shape, base64: bufferOf(values).toString("base64") };
  }
  return made;
}
