/** The numbers at which code tends to break. */
import type { Dice } from "../target.ts";

const WIDTHS = [7, 8, 15, 16, 20, 24, 30, 31, 32, 53];
const WHOLE = [0, 1, -1, -2, ...WIDTHS.flatMap((bits) => [2 ** bits - 1, 2 ** bits, -(2 ** bits)])];
/** Around the ends of float32, of its squares, and of float64. */
const REAL = [0, 5e-324, 1e-45, 1e-38, 1e-30, 1e-20, 1e-9, 0.5, 1e9, 2e19, 1e30, 3.4e38, 1e308];

export function edgeWhole(dice: Dice, near = 0): number {
  if (dice.chance(0.4)) return dice.pick(WHOLE);
  return dice.pick([near + 1, near - 1, 2 * near, Math.floor(near / 2), dice.size(300)]);
}

export function edgeReal(dice: Dice): number {
  const size = dice.chance(0.1) ? dice.pick([Infinity, Number.NaN]) : dice.pick(REAL);
  return dice.chance(0.3) ? -size : size;
}
