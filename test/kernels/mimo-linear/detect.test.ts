import { describe, expect, test } from "vitest";
import { makeScene } from "../../../kernels/mimo/scene.ts";
import { type LinearOptions, SOLVERS } from "../../../kernels/mimo-linear/plan.ts";
import { pointsOf } from "../../../kernels/modem/constellation.ts";
import { uniforms } from "../../../kernels/random/seeded.ts";
import { addon } from "../../../kernels/runtime/addon.ts";
import {
  adjoint,
  gramOf,
  inverseOf,
  leastSquaresOf,
  matrixOf,
  product,
  referenceDetection,
} from "./reference.ts";
import { detect, relativeError, repeatColumn, SOFT, scaledScene } from "./support.ts";

const ISAS = addon().instructionSets();
const DIRECT = SOLVERS.filter((solver) => solver !== "cg");
const SOLVING: LinearOptions[] = SOLVERS.flatMap((solver) =>
  (["zf", "mmse"] as const).map((filter) => ({ filter, solver, maxIterations: 100 })),
);
const VBLAST: LinearOptions[] = [
  { filter: "zf", order: "snr" },
  { filter: "zf", order: "norm" },
  { filter: "mmse", order: "sinr" },
];
const ALL: LinearOptions[] = [
  ...SOLVING,
  ...VBLAST,
  { filter: "mmse", unbiased: false },
  { filter: "mrc" },
];

function sceneOf(receive, transmit, channels, vectors, more = {}) {
  const shape = { receive, transmit, channels, vectors };
  return makeScene({ ...shape, bitsPerSymbol: 4, noiseVariance: 0.1, ...more });
}

/** Each layout, with few vectors and with many. */
const LAYOUTS = [
  [7, 5, 19, 2],
  [7, 5, 19, 9],
  [70, 16, 3, 2],
  [70, 16, 3, 9],
  [70, 35, 3, 2],
  [70, 35, 3, 9],
];

describe("estimates and LLRs equal the formulas in float64", () => {
  test.each([
    [1, 1, 3, 1, 1],
    [3, 2, 17, 1, 2],
    [6, 3, 5, 3, 3],
    [8, 4, 2, 70, 4],
    [19, 7, 17, 1, 6],
    [37, 16, 2, 9, 8],
    [67, 16, 17, 1, 4],
    [50, 24, 2, 3, 2],
    [75, 32, 2, 2, 4],
    [70, 33, 2, 5, 4],
    [701, 6, 2, 19, 2],
    [90, 53, 1, 1, 6],
  ])("%i×%i, %i channels of %i vectors, %i bits", (receive, transmit, channels, vectors, bits) => {
    const scene = sceneOf(receive, transmit, channels, vectors, { bitsPerSymbol: bits });
    const references = new Map();
    for (const options of ALL.filter(({ order }) => !order || transmit < 40)) {
      const key = [options.filter, options.order, options.unbiased].join();
      if (!references.has(key)) references.set(key, referenceDetection(scene, options));
      const { estimate, llr } = references.get(key);
      for (const isa of ISAS) {
        const label = JSON.stringify({ isa, ...options });
        const soft = detect(scene, options, SOFT, isa);
        expect(relativeError(soft.estimate, estimate), label).toBeLessThan(1e-4);
        expect(relativeError(soft.llr, llr), label).toBeLessThan(1e-4);
        expect(soft.ok, label).not.toContain(0);
        expect(detect(scene, options, ["estimate"], isa).estimate, label).toEqual(soft.estimate);
        if (options.unbiased === false) continue;
        expect(soft.bits, label).toEqual(Uint8Array.from(soft.llr, (value) => Number(value < 0)));
      }
    }
  });

  test.each([
    [2, 5, 0.1],
    [20, 40, 1],
    [4, 4, 1e7],
    [40, 36, 1e7],
    [4, 4, 1e20],
  ])("MMSE at %i×%i with a noise variance of %d", (receive, transmit, noiseVariance) => {
    const scene = { ...sceneOf(receive, transmit, 2, 2), noiseVariance };
    const { estimate, llr } = referenceDetection(scene, { filter: "mmse" });
    for (const options of SOLVING.filter(({ filter }) => filter === "mmse")) {
      const soft = detect(scene, options);
      expect(relativeError(soft.estimate, estimate), options.solver).toBeLessThan(1e-4);
      expect(relativeError(soft.llr, llr), options.solver).toBeLessThan(1e-4);
      expect(soft.ok).not.toContain(0);
    }
  });
});

test.each([
  [128, 8],
  [128, 16],
  [1024, 128],
  [4096, 128],
  [2048, 256],
])("at %i×%i zero forcing returns what was sent, and the solvers agree in noise", (rx, tx) => {
  const scene = sceneOf(rx, tx, 1, 1, { bitsPerSymbol: 6, noiseVariance: 0 });
  const sent = [...scene.labels].flatMap((label) => pointsOf(6)[label]);
  const noisy = makeScene({ ...scene, noiseVariance: 1 }, scene.channel);
  const leastSquares = detect(noisy, { filter: "zf", solver: "qr" }).estimate;
  const inFloat64 = leastSquaresOf(noisy.channel, noisy.received);
  for (const solver of DIRECT) {
    const { estimate, bits } = detect(scene, { filter: "zf", solver });
    expect(relativeError(estimate, sent), solver).toBeLessThan(1e-5);
    expect(bits).toEqual(scene.bits);
    const solved = detect(noisy, { filter: "zf", solver }).estimate;
    expect(relativeError(solved, leastSquares), solver).toBeLessThan(1e-5);
    expect(relativeError(solved, inFloat64), solver).toBeLessThan(1e-4);
  }
  const mmse = detect(scene, { filter: "mmse" }).estimate;
  expect(relativeError(mmse, detect(scene, { filter: "zf" }).estimate)).toBeLessThan(1e-6);
});

test.each([8, 16])("%i conjugate gradient steps solve as many streams", (transmit) => {
  const scene = sceneOf(128, transmit, 3, 1);
  const options = { filter: "mmse", unbiased: false } as const;
  const stepped = detect(scene, { ...options, solver: "cg", maxIterations: transmit }, [
    "estimate",
  ]);
  expect(relativeError(stepped.estimate, detect(scene, options).estimate)).toBeLessThan(1e-4);
});

test.each([
  [12, 5, 1],
  [12, 5, 1e-12],
  [80, 37, 1e12],
])("cholesky and gramInverse at %i×%i, scaled by %d", (receive, transmit, by) => {
  const scene = scaledScene(sceneOf(receive, transmit, 2, 1), by);
  for (const options of SOLVING) {
    const h = matrixOf(scene.channel, 1, receive, transmit);
    const gram = gramOf(h, options.filter === "mmse" ? scene.noiseVariance : 0);
    const inverse = inverseOf(gram).flat(2);
    for (const isa of ISAS) {
      const { cholesky, gramInverse } = detect(scene, options, ["cholesky", "gramInverse"], isa);
      const l = matrixOf(cholesky, 1, transmit, transmit);
      expect(l.flatMap((row, j) => row.slice(j + 1).flat()).filter(Boolean)).toEqual([]);
      expect(relativeError(product(l, adjoint(l)).flat(2), gram.flat(2))).toBeLessThan(1e-5);
      expect(relativeError(gramInverse.subarray(inverse.length), inverse)).toBeLessThan(1e-5);
    }
  }
});

describe.each(LAYOUTS)("%i×%i, %i channels of %i vectors", (receive, transmit, count, vectors) => {
  const fresh = () => sceneOf(receive, transmit, count, vectors);
  const partOf = (values, item) =>
    values.slice((item * values.length) / count, ((item + 1) * values.length) / count);

  test.each(ISAS)("an item gives the same bits alone and beside any others, on %s", (isa) => {
    const scene = fresh();
    scene.channel.fill(1e30, 0, 4);
    repeatColumn(scene, 1);
    const item = count - 1;
    const [channel, received] = [partOf(scene.channel, item), partOf(scene.received, item)];
    for (const options of ALL) {
      const together = detect(scene, options, SOFT, isa);
      const alone = detect({ ...scene, channel, received, channels: 1 }, options, SOFT, isa);
      for (const name of SOFT) expect(partOf(together[name], item)).toEqual(alone[name]);
    }
  });

  test("a singular or zero channel fails alone", () => {
    const scene = fresh();
    repeatColumn(scene, 1);
    scene.channel.fill(0, 0, 2 * receive * transmit);
    for (const options of ALL) {
      const failing = vectors * (options.filter === "zf" ? 2 : 1);
      const { ok, llr } = detect(scene, options);
      expect(ok, JSON.stringify(options)).toEqual(ok.map((_, at) => Number(at >= failing)));
      expect(partOf(llr, 0).filter(Boolean)).toHaveLength(0);
    }
  });

  test.each([1e-18, 1e-12, 1e-7, 1e6, 1e12, 1e18])("scaling by %d changes nothing", (by) => {
    const scene = fresh();
    for (const options of ALL) {
      const [plain, scaled] = [scene, scaledScene(scene, by)].map((each) => detect(each, options));
      expect(scaled.bits, JSON.stringify(options)).toEqual(plain.bits);
      expect(relativeError(scaled.llr, plain.llr)).toBeLessThan(1e-4);
    }
  });

  test.each([1e-30, 1e37])("zero forcing decides alike at a scale of %d", (by) => {
    const scene = { ...fresh(), noiseVariance: 0 };
    for (const options of ALL.filter(({ filter }) => filter === "zf")) {
      expect(detect(scaledScene(scene, by), options).bits).toEqual(detect(scene, options).bits);
    }
  });

  test.each([0, 1e-40, 1, 3e38])("outputs are finite with a noise variance of %d", (noise) => {
    const next = uniforms(7);
    const wild = () => [0, 1e-30, -1, 3e38, -3e38, 1e19][Math.floor(6 * next())];
    const { channel, received, ...scene } = { ...fresh(), noiseVariance: noise };
    const mixed = channel.map((value, at) => (at < channel.length / 2 ? wild() : value * 1e-30));
    for (const options of ALL) {
      const factors = options.solver ? (["cholesky", "gramInverse"] as const) : [];
      const wanted = [...SOFT, "metric", "symbols", ...factors] as const;
      const outputs = detect(
        { ...scene, channel: mixed, received: received.map(wild) },
        options,
        wanted,
      );
      for (const name of wanted) expect(outputs[name].every(Number.isFinite), name).toBe(true);
    }
  });
});
