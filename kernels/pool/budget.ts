/**
 * A bounded quantity that callers share. Where there are several, one that has other requests under
 * way may hold no more than it leaves free. So a lone heavy caller gets half, two get a third each,
 * and a newcomer finds room: Choudhury and Hahne, "Dynamic Queue Length Thresholds for Shared-Memory
 * Packet Switches".
 */
export class Budget {
  readonly limit: number;
  total = 0;
  readonly #own: Float64Array;

  constructor(limit: number, callers: number) {
    this.limit = limit;
    this.#own = new Float64Array(Math.max(callers, 1));
  }

  of(caller: number): number {
    return this.#own[caller];
  }

  /** `held` is what the asking request has already. */
  fits(caller: number, amount: number, held = 0): boolean {
    const [free, own] = [this.limit - this.total - amount, this.#own[caller]];
    return free >= 0 && (this.#own.length === 1 || own === held || own + amount <= free);
  }

  /** Amounts are whole numbers, so that the totals return to zero. */
  add(caller: number, amount: number): void {
    this.total += amount;
    this.#own[caller] += amount;
  }
}
