import { describe, expect, test } from "vitest";
import { fieldOf } from "../../../kernels/gf/field.ts";
import { encoderPlan, type ReedSolomonCode } from "../../../kernels/reed-solomon/plan.ts";
import { addon, runNow } from "../../../kernels/runtime/addon.ts";
import { Random } from "../../support/channel.ts";
import { CODES, codeOf, damagedFrames } from "./jobs.ts";

function rootsOf({ polynomial, parity, firstRoot, rootStep }: ReedSolomonCode): number[] {
  const { powers } = fieldOf(8, polynomial);
  return Array.from({ length: parity }, (_, j) => powers[(rootStep * (firstRoot + j)) % 255]);
}

/** Every multiple of the generator, for a code with two bytes of data. */
function allCodewords(code: ReedSolomonCode): Uint8Array {
  const { multiply } = fieldOf(8, code.polynomial);
  const times = (factors: number[], a: number, b: number): number[] =>
    [...factors, 0].map((each, i) => multiply(each, a) ^ multiply(factors[i - 1] ?? 0, b));
  const generator = rootsOf(code).reduce((product, root) => times(product, 1, root), [1]);
  const all = new Uint8Array(65_536 * code.n);
  for (let i = 0; i < 65_536; i++) all.set(times(generator, i >> 8, i & 255), i * code.n);
  return all;
}

function withinReach(all: Uint8Array, parity: number, word: Uint8Array, erased: Uint8Array) {
  const budget = parity - erased.reduce((sum, mark) => sum + mark);
  for (let start = 0; start < all.length; start += word.length) {
    let cost = 0;
    for (let p = 0; p < word.length && cost <= budget; p++) {
      if (!erased[p] && word[p] !== all[start + p]) cost += 2;
    }
    if (cost <= budget) return all.subarray(start, start + word.length);
  }
  return undefined;
}

test.each([2, 3, 4])(
  "with %i parity bytes, it finds what a search of all codewords does",
  (parity) => {
    const code = codeOf({ n: parity + 2, parity });
    const [all, { job, words }] = [
      allCodewords(code),
      damagedFrames(code, 300, new Random(parity)),
    ];
    const of = (bytes: Uint8Array, i: number) => bytes.subarray(i * code.n, (i + 1) * code.n);
    const { received, erasures } = job.inputs;
    const found = words.map((_, i) => withinReach(all, parity, of(received, i), of(erasures, i)));
    expect(found.some((word, i) => word && !words[i].correctable)).toBe(true);
    for (const isa of addon().instructionSets()) {
      const { ok, codeword } = runNow(job, isa);
      expect([...ok]).toEqual(found.map((word) => Number(word !== undefined)));
      expect([...codeword]).toEqual(found.flatMap((word, i) => [...(word ?? of(received, i))]));
    }
  },
);

describe.each(CODES)("n = $n, $parity parity bytes, depth $depth", (code) => {
  const items = 43;
  const { data, sent, words, job } = damagedFrames(code, items, new Random(code.n));
  const { multiply } = fieldOf(8, code.polynomial);
  const isCodeword = (bytes: Uint8Array, places: number[]): boolean =>
    rootsOf(code).every((root) => {
      const { elements } = job.plan.tables;
      return places.reduce((sum, at) => multiply(sum, root) ^ elements[bytes[at]], 0) === 0;
    });

  test("every word that is encoded has the generator's roots", () => {
    expect(words.filter(({ places }) => !isCodeword(sent, places))).toEqual([]);
  });

  test("a word comes back as sent, or else as another codeword, or as received", () => {
    const { codeword, wordOk } = runNow(job);
    for (const [word, { places, correctable }] of words.entries()) {
      const text = (bytes: Uint8Array): string => places.map((at) => bytes[at]).join();
      if (correctable) expect([wordOk[word], text(codeword)]).toEqual([1, text(sent)]);
      else if (wordOk[word]) expect(isCodeword(codeword, places)).toBe(true);
      else expect(text(codeword)).toBe(text(job.inputs.received));
    }
  });

  test.each(addon().instructionSets())("%s gives the same, in a batch and alone", (isa) => {
    const encoded = runNow({ plan: encoderPlan(code), items, inputs: { data } }, isa);
    expect(Buffer.compare(encoded.codeword, sent)).toBe(0);
    const [expected, batch] = [runNow(job), runNow(job, isa)];
    const alone = Array.from({ length: items }, (_, item) => {
      const [received, erasures] = Object.values(job.inputs).map((bytes) =>
        bytes.subarray(item * code.n * code.depth, (item + 1) * code.n * code.depth),
      );
      return runNow({ ...job, items: 1, inputs: { received, erasures } }, isa);
    });
    for (const [name, bytes] of Object.entries(expected)) {
      expect(Buffer.compare(batch[name], bytes), name).toBe(0);
      expect(Buffer.concat(alone.map((each) => each[name])).equals(bytes), name).toBe(true);
    }
  });
});
