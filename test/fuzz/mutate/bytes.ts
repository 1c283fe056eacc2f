/** Damage to a file: to its bytes, its binary numbers, or the words and lines of its text. */
import type { Dice } from "../target.ts";
import { edgeReal, edgeWhole } from "./numbers.ts";

type Edit = (dice: Dice, bytes: Buffer) => Buffer;

const WORDS = [..."\0\n\r\t ,;:.-+#%\"'\\()[]{}<>ej\xff", "", "\r\n\r\n", "inf", "nan", "1e999"];

/** Headers come first and hold most of the structure. A zip file's directory comes last. */
function place(dice: Dice, { length }: Buffer): number {
  const near = dice.size(length) - 1;
  return Math.max(0, dice.pick([near, length - 1 - near, dice.below(length), dice.below(length)]));
}

function splice(bytes: Buffer, at: number, dropped: number, added: Uint8Array): Buffer {
  return Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + dropped)]);
}

function overwrite(dice: Dice, bytes: Buffer, value: ArrayBufferView): Buffer {
  const added = Buffer.from(value.buffer);
  const at = place(dice, bytes) & -(dice.chance(0.6) ? Math.min(added.length, 4) : 1);
  const copy = Buffer.from(bytes);
  (dice.chance(0.1) ? added.reverse() : added).copy(copy, at);
  return copy;
}

function replaceMatch(
  dice: Dice,
  bytes: Buffer,
  what: RegExp,
  by: (old: string) => string,
): Buffer {
  const found = dice.pick([...bytes.toString("latin1").matchAll(what)]);
  if (!found) return bytes;
  return splice(bytes, found.index, found[0].length, Buffer.from(by(found[0]), "latin1"));
}

const setWhole: Edit = (dice, bytes) => {
  const value = edgeWhole(dice);
  const forms = [Int8Array, Int16Array, Int32Array, Int32Array].map((type) => type.of(value));
  return overwrite(dice, bytes, dice.pick([...forms, BigInt64Array.of(BigInt(value))]));
};

/** They keep the length. */
export const IN_PLACE: readonly Edit[] = [
  setWhole,
  (dice, bytes) => overwrite(dice, bytes, Uint8Array.of(dice.below(256))),
  (dice, bytes) => overwrite(dice, bytes, Float32Array.of(edgeReal(dice))),
  (dice, bytes) => overwrite(dice, bytes, Float64Array.of(edgeReal(dice))),
];

const retypeNumber: Edit = (dice, bytes) =>
  replaceMatch(dice, bytes, /-?\d+(\.\d+)?/g, (old) =>
    String(dice.chance(0.75) ? edgeWhole(dice, Number(old)) : edgeReal(dice)),
  );

const EDITS: readonly Edit[] = [
  ...IN_PLACE,
  setWhole,
  retypeNumber,
  retypeNumber,
  retypeNumber,
  (dice, bytes) => bytes.subarray(0, place(dice, bytes)),
  (dice, bytes) =>
    splice(bytes, place(dice, bytes), dice.size(16) - 1, Buffer.from(dice.pick(WORDS), "latin1")),
  (dice, bytes) => replaceMatch(dice, bytes, /^.*\n/gm, (line) => line.repeat(dice.below(3))),
  // A long run of one piece shows up recursion, and patterns that take quadratic time.
  (dice, bytes) => {
    const at = place(dice, bytes);
    const piece = bytes.subarray(at, at + dice.size(8));
    const length = piece.length && dice.pick([dice.size(256), dice.size(256), 30_000]);
    return splice(bytes, at, 0, Buffer.alloc(length, piece));
  },
];

export function mutateBytes(dice: Dice, bytes: Buffer, edits: readonly Edit[] = EDITS): Buffer {
  let changed = bytes;
  for (let left = dice.size(3); left > 0; left--) changed = dice.pick(edits)(dice, changed);
  return changed;
}
