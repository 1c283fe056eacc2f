import { refuseOverLimit } from "../../errors.ts";
import { CODE_LIMITS } from "../limits.ts";

/** Steps charged for a word of dense storage, which keeps all of it under 128 MiB. */
const STEPS_PER_STORED_WORD = 64;

/** Counts elimination work, and refuses the matrix before it takes too long or too much memory. */
export class Budget {
  readonly #field: string;
  #left: number;

  constructor(field: string, steps: number = CODE_LIMITS.eliminationSteps) {
    this.#field = field;
    this.#left = steps;
  }

  spend(steps: number): void {
    this.#left -= steps;
    if (this.#left >= 0) return;
    refuseOverLimit(
      this.#field,
      `${this.#field} leaves parity bits that take too much work to solve for`,
      "maxEliminationSteps",
      CODE_LIMITS.eliminationSteps,
      "Long codes need parity columns that are nearly triangular, last in the matrix or left over by infoPositions.",
    );
  }

  allocate(words: number): Int32Array {
    this.spend(words * STEPS_PER_STORED_WORD);
    return new Int32Array(words);
  }
}
