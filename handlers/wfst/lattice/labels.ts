/** Sequences of input labels, as a tree in which they share their beginnings. */
import { zeros } from "./slab.ts";

/** A sequence is the place of its last entry: a label, the sequence before it, and its length. */
const [BEFORE, LENGTH, ENTRY] = [1, 2, 3];
export const NO_LABELS = 0;

export class LabelTree {
  #entries = zeros(Int32Array, ENTRY << 10);
  #used = ENTRY;

  /** Label 0 adds nothing. */
  append(before: number, label: number): number {
    if (label === 0) return before;
    const at = this.#used;
    if (at === this.#entries.length) {
      const longer = zeros(Int32Array, 2 * at);
      longer.set(this.#entries);
      this.#entries = longer;
    }
    const entries = this.#entries;
    entries[at] = label;
    entries[at + BEFORE] = before;
    entries[at + LENGTH] = entries[before + LENGTH] + 1;
    this.#used += ENTRY;
    return at;
  }

  lengthOf(sequence: number): number {
    return this.#entries[sequence + LENGTH];
  }

  /** The longest beginning of `a` that `b` has too. */
  common(a: number, b: number): number {
    const entries = this.#entries;
    while (entries[a + LENGTH] > entries[b + LENGTH]) a = entries[a + BEFORE];
    while (entries[b + LENGTH] > entries[a + LENGTH]) b = entries[b + BEFORE];
    let shared = a;
    for (; a !== b; a = entries[a + BEFORE], b = entries[b + BEFORE]) {
      if (entries[a] !== entries[b]) shared = entries[a + BEFORE];
    }
    return shared;
  }

  /** Fills `into` from `begin` to `end` with the sequence's last labels. */
  copy(sequence: number, into: Int32Array | number[], begin: number, end: number): void {
    const entries = this.#entries;
    for (let at = end - 1; at >= begin; at--, sequence = entries[sequence + BEFORE]) {
      into[at] = entries[sequence];
    }
  }
}
