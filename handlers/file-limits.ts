/** What reading one body or one asset may cost, over all of its layers and members. */
import { InputError, refuseOverLimit } from "./errors.ts";

export interface FileLimits {
  readonly maxInflatedBytes: number;
  readonly maxNestingDepth: number;
  /** Members of archives and of JSON objects, variables and parts. */
  readonly maxArrays: number;
}

/** The refusal for `maxInflatedBytes`. */
export class InflationError extends InputError {}

export class Budget implements FileLimits {
  readonly maxInflatedBytes: number;
  readonly maxNestingDepth: number;
  readonly maxArrays: number;
  #inflated = 0;
  #arrays = 0;

  constructor(limits: Partial<FileLimits> = {}) {
    this.maxInflatedBytes = limits.maxInflatedBytes ?? 256 << 20;
    this.maxNestingDepth = limits.maxNestingDepth ?? 40;
    this.maxArrays = limits.maxArrays ?? 100_000;
  }

  get bytesLeft(): number {
    return this.maxInflatedBytes - this.#inflated;
  }

  /** Call it before allocating. `cause` is what the field does, such as "inflates". */
  spendBytes(field: string, bytes: number, cause = "inflates"): void {
    this.#inflated += bytes;
    if (this.bytesLeft >= 0) return;
    const excess = `to at least ${this.#inflated} bytes, and maxInflatedBytes is ${this.maxInflatedBytes}`;
    throw new InflationError([{ field, message: `${field} ${cause} ${excess}.` }], "over-limit");
  }

  spendArrays(field: string, count: number, noun: string): void {
    this.#arrays += count;
    if (this.#arrays <= this.maxArrays) return;
    refuseOverLimit(field, `${field} has too many ${noun}`, "maxArrays", this.maxArrays);
  }

  checkDepth(field: string, depth: number): void {
    const most = this.maxNestingDepth;
    if (depth <= most) return;
    const cause = `${field} is nested more than ${most} deep`;
    refuseOverLimit(field, cause, "maxNestingDepth", most);
  }
}
