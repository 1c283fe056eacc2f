/** Our lattices, against what Kaldi 5.5's programs made of them. */
import { describe, expect, test } from "vitest";
import { fixture } from "./fixtures.ts";
import { latticesOf } from "./kaldi-lattices.ts";

const KALDI = JSON.parse(fixture("kaldi.json").toString());

/** Each line's fields. Kaldi leaves out a weight that changes nothing. */
function fieldsOf(text: string, each: (value: number) => unknown = Number): unknown[][] {
  const lines = text.replace(/\t0,0,?$/gm, "").split("\n");
  return lines.map((line) =>
    line.split(/([\t,_])/).map((field) => (/^-?\d/.test(field) ? each(Number(field)) : field)),
  );
}

describe.each(["raw", "word"])("Kaldi, given %s lattices", (kind) => {
  const theirs = KALDI[kind];

  test.each(["textOfText", "textOfBinary"])("writes our text as its %s", async (copy) => {
    const { text } = await latticesOf(kind);
    expect(fieldsOf(text)).toEqual(fieldsOf(theirs[copy], (value) => expect.closeTo(value, 4)));
  });

  test("writes our binary archive, but for the optional properties", async () => {
    const bytes = Buffer.from(theirs.binaryOfBinary, "base64");
    for (const { index, 0: type } of bytes.toString("latin1").matchAll(/lattice44?/g)) {
      bytes.writeBigUInt64LE(3n, index + type.length + 8);
    }
    expect((await latticesOf(kind)).binary).toEqual(bytes);
  });

  test("finds our alignments and n-best lists, in text and in binary", async () => {
    const ours = await latticesOf(kind);
    const nBest = ours.nBest.flat().map(({ wordIds, graphCost, acousticCost }) => ({
      wordIds: Array.from(wordIds),
      graphCost: expect.closeTo(graphCost, 4),
      acousticCost: expect.closeTo(acousticCost, 4),
    }));
    const paths = { alignments: ours.alignments, nBest };
    expect(theirs.paths).toEqual([paths, paths]);
  });
});
