import { describe, expect, test } from "vitest";
import { addon } from "../../../kernels/runtime/addon.ts";
import {
  bruteForce,
  detect,
  expectClose,
  expectNearest,
  mean,
  ml,
  psd,
  sceneOf,
  sphere,
} from "./support.ts";

const ISAS = addon().instructionSets();
const PARALLEL = ["pl-sd", "s-psd", "d-psd"] as const;
const COURSES = [
  ...(["best-first", "dfs", "bfs"] as const).map((strategy) => ({ strategy })),
  ...PARALLEL.map((parallel) => ({ parallel })),
];

describe.each([
  { shape: [1, 1, 4], noise: 0.2, channels: 19, vectors: 1 },
  { shape: [9, 7, 1], noise: 3, channels: 19, vectors: 2 },
  { shape: [11, 11, 1], noise: 2, channels: 3, vectors: 9 },
  { shape: [6, 6, 2], noise: 1, channels: 19, vectors: 1 },
  { shape: [3, 3, 3], noise: 0.3, channels: 19, vectors: 1 },
  { shape: [5, 4, 3], noise: 0.3, channels: 2, vectors: 19 },
  { shape: [3, 3, 4], noise: 0.2, channels: 3, vectors: 21 },
  { shape: [4, 4, 4], noise: 0.2, channels: 18, vectors: 1 },
  { shape: [3, 2, 6], noise: 0.1, channels: 19, vectors: 3 },
  { shape: [3, 3, 6], noise: 0.05, channels: 5, vectors: 1 },
  { shape: [2, 2, 8], noise: 0.01, channels: 2, vectors: 9 },
])("$shape, $vectors vectors a channel", ({ shape, noise, channels, vectors }) => {
  const scene = sceneOf(shape, noise, channels, vectors);
  const truth = bruteForce(scene);
  const bits = shape[2];
  const trees = bits === 3 ? (["complex"] as const) : (["complex", "real"] as const);
  const shapes = trees.flatMap((tree) =>
    (["none", "strong-first", "weak-first"] as const).map((ordering) => ({ tree, ordering })),
  );

  test.each(ISAS)("every hard search equals brute force on %s", (isa) => {
    const searches = [
      ml,
      ...shapes.flatMap((tree) => [
        ...COURSES.map((course) => sphere({ ...tree, ...course })),
        sphere({ ...tree, incremental: false }),
        ...(["infinite", "chi-square", "zf", 1e-3] as const).map((radiusSquared) =>
          sphere({ ...tree, radiusSquared }),
        ),
        ...(tree.tree === "real" ? [psd(tree), sphere({ ...tree, groupSize: 3 })] : []),
      ]),
    ];
    for (const search of searches) expectNearest(detect(search, scene, isa), truth.metric);
  });

  test.each(ISAS)("soft output equals brute force on %s", (isa) => {
    const grouped = sphere({ tree: trees.at(-1), groupSize: 2, incremental: false });
    for (const search of [ml, grouped, ...shapes.map(sphere)]) {
      const found = detect(search, scene, isa, true);
      expectNearest(found, truth.metric);
      expectClose(found.llr, truth.llr, 1e-4, 1e-3);
    }
    const clipped = truth.llr.map((llr) => Math.max(-3, Math.min(llr, 3)));
    expectClose(detect(sphere({ llrClip: 3 }), scene, isa, true).llr, clipped, 1e-4, 1e-3);
  });
});

test.each(ISAS)("ml takes more streams than antennas on %s", (isa) => {
  for (const shape of [
    [1, 2, 4],
    [2, 3, 3],
    [2, 3, 4],
    [2, 6, 2],
  ]) {
    const scene = sceneOf(shape, 0.05, 20);
    const [found, truth] = [detect(ml, scene, isa, true), bruteForce(scene)];
    expectNearest(detect(ml, scene, isa), truth.metric);
    expectNearest(found, truth.metric);
    expectClose(found.llr, truth.llr, 1e-4, 1e-3);
  }
});

test.each(ISAS)("ml decides as the sphere decoder does on three streams of QAM on %s", (isa) => {
  for (const bits of [4, 6, 8]) {
    const scene = sceneOf([3, 3, bits], 0.1, 40);
    expect(detect(ml, scene, isa).bits).toEqual(detect(sphere(), scene, isa).bits);
  }
});

test("ml searches 2^24 candidates", () => {
  const scene = sceneOf([6, 6, 4], 0.3, 2);
  const [exhaustive, pruned] = [ml, sphere()].map((each) => detect(each, scene, undefined, true));
  expect(exhaustive.bits).toEqual(pruned.bits);
  expectClose(exhaustive.llr, pruned.llr, 1e-4, 1e-3);
});

test.each([
  { shape: [4, 4, 4], noise: 10 ** -1.2 },
  { shape: [10, 10, 1], noise: 1 },
])("every course and group size equals ml on 1000 of $shape", ({ shape, noise }) => {
  const scene = sceneOf(shape, noise, 1000);
  const { metric } = detect(ml, scene);
  for (const course of COURSES) {
    for (const groupSize of [1, 2, 3]) {
      for (const radiusSquared of ["noise", 1e-3] as const) {
        expectNearest(detect(sphere({ ...course, groupSize, radiusSquared }), scene), metric);
      }
    }
  }
});

test.each([2, 4, 6])("parallel-sphere equals sphere at 5 to 20 dB, with %i bits", (bits) => {
  for (const decibels of [5, 12, 20]) {
    const scene = sceneOf([decibels === 12 ? 5 : 4, 4, bits], 4 / 10 ** (decibels / 10), 500);
    const { metric } = detect(sphere({ tree: "real" }), scene);
    for (const options of [{}, { levels: [7, 6, 3, 1], expand: [2, 3, 4] }]) {
      expectNearest(detect(psd({ ...options, maxNodes: 1e8 }), scene), metric);
    }
  }
});

test("without noise every search returns what was sent", () => {
  const scene = sceneOf([4, 4, 4], 0, 50);
  for (const search of [ml, psd(), ...COURSES.map(sphere)]) {
    expect(detect(search, scene).bits).toEqual(scene.bits);
  }
});

describe("threads on a hard problem", () => {
  const scene = sceneOf([9, 9, 4], 1.5, 12);
  const serial = detect(sphere(), scene);

  test.each(PARALLEL)("%s finds what one thread finds", (parallel) => {
    expect(mean(serial.nodes)).toBeGreaterThan(5000);
    for (const isa of ISAS) {
      expect(detect(sphere({ parallel }), scene, isa).bits).toEqual(serial.bits);
    }
  });

  test.each(PARALLEL)("%s settles a tie in the same way every time", (parallel) => {
    // With nothing received, x and -x are equally near.
    const tied = { ...sceneOf([14, 14, 2], 1, 4), received: new Float32Array(4 * 28) };
    const alone = detect(sphere({ parallel, cores: 1, radiusSquared: "infinite" }), tied);
    expect(Math.max(...alone.nodes)).toBeGreaterThan(2000);
    for (const threads of [2, 3, 4, 4]) {
      const found = detect(sphere({ parallel, threads, radiusSquared: "infinite" }), tied);
      expect(found.bits).toEqual(alone.bits);
    }
  });

  test.each(PARALLEL)("%s shares one budget", (parallel) => {
    const found = detect(sphere({ parallel, maxNodes: 3000 }), sceneOf([16, 16, 4], 4, 3));
    expect(Array.from(found.ok)).toEqual([0, 0, 0]);
    expect(Math.max(...found.nodes)).toBeLessThanOrEqual(3000);
  });
});

test("bfs is exact when its lists overflow", () => {
  const scene = sceneOf([5, 5, 4], 1, 2);
  const found = detect(sphere({ strategy: "bfs", tree: "real", radiusSquared: 1e3 }), scene);
  // The sphere holds the whole tree, so unbounded lists would expand the top nine levels in full.
  expect(mean(found.nodes)).toBeLessThan((4 ** 9 - 1) / 3);
  expectNearest(found, detect(ml, scene).metric);
});

describe("node counts", () => {
  test.each([
    ["bfs", 30_000, 100],
    ["dfs", 730, 1000],
    ["best-first", 89, 1000],
  ] as const)("%s on 18×18 BPSK expands about %i at 0 dB", (strategy, expected, channels) => {
    const nodesAt = (noise: number): number =>
      mean(
        detect(sphere({ strategy, tree: "complex" }), sceneOf([18, 18, 1], noise, channels)).nodes,
      );
    expect(Math.abs(Math.log(nodesAt(1) / expected))).toBeLessThan(Math.log(1.5));
    expect(Math.abs(nodesAt(10 ** -2.4) - 18.5)).toBeLessThanOrEqual(0.5);
  });

  test("parallel-sphere fills 256 slots for 2×2 16-QAM", () => {
    expect(new Set(detect(psd(), sceneOf([2, 2, 4], 0.1, 40)).nodes)).toEqual(new Set([256]));
  });

  test.each([
    [2, 75],
    [4, 228],
    [6, 1880],
  ])("parallel-sphere on 4×4 with %i bits fills about %i at 20 dB", (bits, expected) => {
    const nodes = mean(detect(psd(), sceneOf([4, 4, bits], 0.04, 10_000)).nodes);
    expect(Math.abs(nodes / expected - 1)).toBeLessThan(0.25);
  });

  test("a problem in a lane counts what it does when walked alone", () => {
    const scene = sceneOf([4, 4, 4], 0.2, 200);
    const [inLanes, alone] = [true, false].map((incremental) =>
      detect(sphere({ tree: "real", incremental }), scene),
    );
    expect(inLanes.nodes).toEqual(alone.nodes);
  });

  test("llrClip shortens a soft search", () => {
    const scene = sceneOf([4, 4, 4], 0.04, 100);
    const [whole, clipped] = [undefined, 4].map((llrClip) =>
      mean(detect(sphere({ llrClip }), scene, undefined, true).nodes),
    );
    expect(clipped).toBeLessThan(whole / 2);
  });
});
