import { describe, expect, test } from "vitest";
import type { Row } from "../../../handlers/operation.ts";
import {
  type LatticeOutputs,
  type LatticeSettings,
  latticeOutputs,
} from "../../../handlers/wfst/lattice/outputs.ts";
import type { RawLattice } from "../../../handlers/wfst/lattice/raw.ts";
import { Random } from "../../support/channel.ts";
import { FILES } from "./fixtures.ts";

/** Source, target, input, output, graph cost, acoustic cost. */
type Link = number[];

interface Path {
  readonly words: string;
  readonly labels: string;
  readonly graph: number;
  readonly acoustic: number;
}

const SETTINGS: LatticeSettings = {
  lattice: "word",
  latticeFormat: "kaldi",
  latticeBeam: 1000,
  maxLatticeArcs: 100_000,
  nBest: 1,
  acousticScale: 0.5,
  archive: true,
};

/** The last node is final. */
function latticeOf(links: readonly Link[], finalCost = 0): RawLattice {
  const nodes = links.reduce((most, link) => Math.max(most, link[1] + 1), 0);
  const sorted = links.toSorted((a, b) => a[0] - b[0]);
  const first = new Int32Array(nodes + 1);
  for (const [source] of links) first[source + 1]++;
  for (let node = 0; node < nodes; node++) first[node + 1] += first[node];
  const column = (k: number): number[] => sorted.map((link) => link[k]);
  return {
    nodes,
    frame: new Int32Array(nodes),
    finalCost: new Float32Array(nodes).fill(Infinity).fill(finalCost, -1),
    first,
    target: Int32Array.from(column(1)),
    inputLabel: Int32Array.from(column(2)),
    outputLabel: Int32Array.from(column(3)),
    graphCost: Float32Array.from(column(4)),
    acousticCost: Float32Array.from(column(5)),
  };
}

const outputsOf = (raw: RawLattice, change: Partial<LatticeSettings> = {}) =>
  latticeOutputs(raw, "utt", { ...SETTINGS, ...change }, undefined, false) as LatticeOutputs;
const costOf = (path: Path): number => path.graph + SETTINGS.acousticScale * path.acoustic;
const join = (...parts: string[]): string => parts.filter((p) => p && p !== "0").join("_");

/** Every path in Kaldi's text of either kind, cheapest first. */
function pathsOf(text: unknown): Path[] {
  const rows = String(text)
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => line.split("\t"));
  const walk = (state: string): Path[] =>
    rows
      .filter((row) => row[0] === state)
      .flatMap((row) => {
        const [graph, acoustic, labels = row.length === 5 ? row[2] : ""] =
          row[row.length - 1].split(",");
        const rests =
          row.length > 2 ? walk(row[1]) : [{ words: "", labels: "", graph: 0, acoustic: 0 }];
        return rests.map((rest) => ({
          words: join(row.length > 2 ? row[row.length - 2] : "", rest.words),
          labels: join(labels, rest.labels),
          graph: Number(graph) + rest.graph,
          acoustic: Number(acoustic) + rest.acoustic,
        }));
      });
  return walk("0").sort((a, b) => costOf(a) - costOf(b));
}

function randomLinks(random: Random): Link[] {
  const nodes = 3 + random.below(8);
  return Array.from({ length: 2 * (nodes - 1) + random.below(6) }, (_, k) => {
    const source = k % (nodes - 1);
    const target = Math.min(source + (k < nodes ? 1 : 1 + random.below(3)), nodes - 1);
    const word = Math.max(random.below(6) - 2, 0);
    return [source, target, random.below(4), word, ...random.normals(2)];
  });
}

/** Two words to choose from at every step. */
const choices = (steps: number, cost: (step: number) => number): Link[] =>
  Array.from({ length: 2 * steps }, (_, k) => [
    k >> 1,
    (k >> 1) + 1,
    1,
    1 + (k & 1),
    (k & 1) * cost(k >> 1),
    0,
  ]);

describe("formats", () => {
  const raw = latticeOf(
    [
      [1, 2, 3, 0, 0, 0.0625],
      [0, 1, 1, 7, 0.5, -2.25],
      [0, 1, 2, 8, 1.5, 12],
    ],
    0.25,
  );

  test.each([
    ["raw", "kaldi", "utt_\n0 1 1 7 0.5,-2.25\n0 1 2 8 1.5,12\n1 2 3 0 0,0.0625\n2 0.25,0\n\n"],
    ["raw", "openfst", "0 1 1 7 -0.625\n0 1 2 8 7.5\n1 2 3 0 0.03125\n2 0.25\n"],
    ["word", "kaldi", "utt_\n0 1 7 0.5,-2.25,1\n0 1 8 1.5,12,2\n1 0.25,0.0625,3\n\n"],
    ["word", "openfst", "0 1 7 7 -0.625\n0 1 8 8 7.5\n1 0.28125\n"],
  ] as const)("a %s lattice as %s text", (lattice, latticeFormat, text) => {
    const { fields } = outputsOf(raw, { lattice, latticeFormat });
    expect(fields.lattice).toBe(text.replaceAll(" ", "\t").replace("_", " "));
  });

  test("a raw archive is what Kaldi's code writes, but for the optional properties", () => {
    const { archive = [] } = outputsOf(raw, { lattice: "raw" });
    const theirs = Buffer.concat([Buffer.from("utt "), FILES.lattice]);
    theirs.writeBigUInt64LE(3n, theirs.indexOf("lattice4") + 16);
    expect(Buffer.from(archive)).toEqual(theirs);
  });

  test("a compact archive has the labels after each pair of costs", () => {
    const archive = Buffer.from(outputsOf(raw).archive ?? []);
    const ints = (...values: number[]): Buffer => Buffer.from(Int32Array.from(values).buffer);
    const costs = (...values: number[]): Buffer => Buffer.from(Float32Array.from(values).buffer);
    expect(archive.subarray(archive.indexOf("compactlattice44") + 16)).toEqual(
      Buffer.concat([
        ints(2, 0, 3, 0, 0, 0, 2, 0, 0, 0),
        ...[costs(Infinity, Infinity), ints(0, 2, 0)],
        ...[
          ints(7, 7),
          costs(0.5, -2.25),
          ints(1, 1, 1),
          ints(8, 8),
          costs(1.5, 12),
          ints(1, 2, 1),
        ],
        ...[costs(0.25, 0.0625), ints(1, 3, 0, 0)],
      ]),
    );
  });

  test.each(["raw", "word"] as const)("an empty %s lattice", (lattice) => {
    const { fields, warning } = outputsOf(latticeOf([]), { lattice, nBest: 2 });
    expect(fields).toEqual({ lattice: "utt \n\n", latticeStates: 0, latticeArcs: 0, nBest: [] });
    expect(warning).toBeUndefined();
  });
});

describe("determinisation", () => {
  test("keeps each word sequence once, with the costs and labels of its best path", () => {
    const random = new Random(1);
    for (let trial = 0; trial < 60; trial++) {
      const links = randomLinks(random);
      const raw = latticeOf(links, 0.5);
      const all = pathsOf(outputsOf(raw, { lattice: "raw" }).fields.lattice);
      const best = [...new Map(all.toReversed().map((path) => [path.words, path])).values()].sort(
        (a, b) => costOf(a) - costOf(b),
      );
      const { fields } = outputsOf(raw, { nBest: 20 });
      const ours = pathsOf(fields.lattice);
      expect(ours.map((p) => `${p.words} ${p.labels}`)).toEqual(
        best.map((p) => `${p.words} ${p.labels}`),
      );
      const errors = ours.map((p, k) =>
        Math.hypot(p.graph - best[k].graph, p.acoustic - best[k].acoustic),
      );
      expect(Math.max(...errors)).toBeLessThan(1e-4);
      expect(
        (fields.nBest as Row[]).map((h) => [(h.wordIds as Int32Array).join("_"), h.cost]),
      ).toEqual(best.slice(0, 20).map((path) => [path.words, expect.closeTo(costOf(path), 4)]));

      const narrow = pathsOf(outputsOf(raw, { latticeBeam: 2 }).fields.lattice);
      const within = (paths: Path[]): string[] =>
        paths.filter((path) => costOf(path) <= costOf(best[0]) + 2).map((path) => path.words);
      expect(within(narrow)).toEqual(within(best));
      const reversed = outputsOf(latticeOf(links.toReversed(), 0.5));
      expect(reversed.fields.lattice).toBe(fields.lattice);
    }
  });

  test("narrows the beam to fit maxLatticeArcs, and keeps the best path", () => {
    const raw = latticeOf(choices(10, (step) => step + 1));
    const { fields, warning } = outputsOf(raw, { maxLatticeArcs: 13 });
    expect(fields).toMatchObject({ latticeArcs: 13, latticeBeam: 4 });
    expect(warning).toMatch(/maxLatticeArcs/);
    expect(outputsOf(raw, { maxLatticeArcs: 1 }).fields.latticeArcs).toBe(10);
  });

  test("lists a few of 2^3000 ties, on a worker thread", () => {
    const { fields, warning } = outputsOf(latticeOf(choices(3000, () => 0)), { nBest: 5 });
    expect(new Set((fields.nBest as Row[]).map((each) => String(each.wordIds))).size).toBe(5);
    expect([fields.latticeStates, fields.latticeArcs, warning]).toEqual([3001, 6000, undefined]);
  });

  test("goes round epsilon cycles, with or without a word", () => {
    const links = [
      [0, 1, 0, 0, 0.1, 0],
      [1, 2, 0, 0, 0.2, 0],
      [2, 0, 0, 0, -0.3, 0],
      [2, 1, 0, 5, 1, 0],
      [1, 3, 1, 6, 0, 0],
    ];
    const { fields } = outputsOf(latticeOf(links), { nBest: 3 });
    expect((fields.nBest as Row[]).map((h) => [String(h.wordIds), h.cost])).toEqual([
      ["6", expect.closeTo(0.1, 4)],
      ["5,6", expect.closeTo(1.3, 4)],
      ["5,5,6", expect.closeTo(2.5, 4)],
    ]);
  });
});
