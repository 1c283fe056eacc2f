import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { writeArk } from "../../../handlers/kaldi/ark.ts";
import { makeBlobs } from "../../kernels/gmm-fit/blobs.ts";
import { toNpy, useServer } from "../../support/server.ts";

const fixture = (name: string): string =>
  readFileSync(new URL(`../../fixtures/gmm-fit/${name}`, import.meta.url), "utf8");
const { features, classes, cases } = JSON.parse(fixture("iris.json"));
const initialLabels = features.map((_, n) => Math.floor(n / 25));
const IRIS = { features, components: 6, initialLabels };
const KINDS = ["variational", "em"].flatMap((algorithm) =>
  ["diag", "full"].map((covarianceType) => ({ algorithm, covarianceType })),
);

const server = useServer();

async function call(path: string, request: object) {
  const { status, body } = await server.json(`gmm/${path}`, request);
  expect(status, JSON.stringify(body.errors)).toBe(200);
  return body;
}

const flat = (values: unknown): number[] => [values].flat(4) as number[];
const sum = (values: number[]): number => values.reduce((total, value) => total + value);

/** Relative to each value, or to a hundredth of the largest. */
function expectClose(actual: unknown, expected: unknown, within: number, name = ""): void {
  const [got, wanted] = [flat(actual), flat(expected)];
  expect(got.length, name).toBe(wanted.length);
  const floor = 0.01 * Math.max(...wanted.map(Math.abs));
  const errors = wanted.map(
    (value, at) => Math.abs(got[at] - value) / Math.max(Math.abs(value), floor),
  );
  expect(Math.max(...errors), name).toBeLessThan(within);
}

describe("against scikit-learn on the irises", () => {
  test.each(cases)("case %#: $request.algorithm, $request.covarianceType", async (each) => {
    const { request, exact, close, everyTenth } = each;
    const outputs = [...Object.keys({ ...exact, ...close }), "model"];
    const reply = await call("fit", { ...IRIS, ...request, trueLabels: classes, outputs });
    // float32 may settle a gain that is within its rounding of the tolerance either way.
    const early = exact.iterations - reply.iterations;
    const lastGain = close.lowerBound.at(-2) - close.lowerBound.at(-3);
    expect(early).toBeOneOf(lastGain < 1.1e-3 ? [0, 1] : [0]);
    expect(reply).toMatchObject({ ...exact, iterations: reply.iterations });
    if (early) {
      const whole = { maxIterations: exact.iterations, tolerance: 0, trueLabels: classes, outputs };
      Object.assign(reply, await call("fit", { ...IRIS, ...request, ...whole }));
    }
    for (const name in close) expectClose(reply[name], close[name], 1e-3, name);
    const some = features.filter((_, n) => n % 10 === 0);
    const predicted = await call("predict", {
      features: some,
      model: reply.model,
      outputs: Object.keys(everyTenth),
    });
    for (const name in everyTenth) expectClose(predicted[name], everyTenth[name], 1e-3, name);
  });

  test("a model of version 1 still predicts, scores and resumes", async () => {
    const model = fixture("model-1.txt");
    expect((await call("predict", { features, model })).labels).toEqual(cases[1].exact.labels);
    expect(flat((await call("score", { features, model })).logLikelihoods)).toHaveLength(150);
    const { lowerBound } = await call("fit", { features, model, maxIterations: 90 });
    expectClose(lowerBound, cases[2].close.lowerBound.slice(10), 1e-4);
  });
});

describe.each(KINDS)("$algorithm, $covarianceType", (kind) => {
  const fitted = (more: object) =>
    call("fit", { ...IRIS, ...kind, tolerance: 0, maxIterations: 10, ...more });

  test("five iterations and five more are ten", async () => {
    const { model } = await fitted({ maxIterations: 5 });
    const resumed = await call("fit", { features, model, tolerance: 0, maxIterations: 5 });
    expect(resumed.model).toBe((await fitted({})).model);
  });

  test("the bound never falls, and shares add up", async () => {
    const outputs = ["lowerBound", "responsibilities", "weights"];
    const { lowerBound, responsibilities, weights } = await fitted({ maxIterations: 80, outputs });
    for (const [at, bound] of lowerBound.slice(1).entries()) {
      expect(bound).toBeGreaterThan(lowerBound[at] - 1e-6 * Math.abs(bound));
    }
    expectClose([...responsibilities, weights].map(sum), Array(151).fill(1), 1e-6);
  });

  test("an offset only shifts the means", async () => {
    // Sixteenths are as exact near 1000 as near 0. The means, which the E step reads as float32, are not.
    const moved = (by: number) => ({
      features: features.map((row) => row.map((x) => by + (10 * x) / 16)),
    });
    const [near, far] = [await fitted(moved(0)), await fitted(moved(1000))];
    expectClose(
      flat(far.means).map((mean) => mean - 1000),
      near.means,
      1e-3,
    );
    expectClose(far.covariances, near.covariances, 1e-2);
    expectClose(far.weights, near.weights, 5e-3);
  });

  test("constant and dependent columns, repeated points and empty components stay finite", async () => {
    const rows = Array.from({ length: 40 }, (_, n) => [1e6, 100 * (n % 3), 300 * (n % 3)]);
    for (const start of [{ initialLabels: Array(40).fill(2) }, { initialLabels: null }]) {
      const reply = await fitted({ features: rows, ...start });
      const values = flat([reply.weights, reply.means, reply.covariances, reply.lowerBound]);
      expect(values.every(Number.isFinite)).toBe(true);
      const { logLikelihoods } = await call("score", { features: rows, model: reply.model });
      expect(flat(logLikelihoods).every(Number.isFinite)).toBe(true);
    }
  });

  test("the model, its file, its arrays and its Kaldi file score alike", async () => {
    const reply = await fitted({
      outputs: ["model", "weights", "means", "covariances", "kaldiModel"],
    });
    const { model, kaldiModel, weights, means, covariances } = reply;
    const arrays = { weights, means, covariances, covarianceType: kind.covarianceType };
    const { logLikelihoods: expected } = await call("score", { features, ...arrays });
    const outputs = ["logLikelihoods"];
    const [text, kaldi] = [Buffer.from(`${model}\n`), Uint8Array.from(kaldiModel)];
    const files = [
      ["score", text],
      ["score", kaldi],
      ["predict", kaldi],
    ];
    if (kind.algorithm === "em") files.push(["predict", text]);
    for (const [path, file] of files) {
      const { body } = await server.multipart(
        `gmm/${path}`,
        { features, model: file },
        { outputs },
      );
      expectClose(body.logLikelihoods, expected, 2e-3);
    }
  });

  test("one-hot responsibilities of any scale start as labels do", async () => {
    const shares = initialLabels.map((label) =>
      [0, 1, 2, 3, 4, 5].map((k) => (k === label ? 4 : 0)),
    );
    const reply = await fitted({ initialLabels: null, initialResponsibilities: shares });
    expect(reply.model).toBe((await fitted({})).model);
  });
});

describe("starts and stopping", () => {
  test("from twice too many components, only the variational fit finds the clusters", async () => {
    const blobs = makeBlobs(10_000, 32, 16, 10);
    const parts = {
      features: toNpy(blobs.features, [10_000, 16]),
      trueLabels: toNpy(blobs.classes),
    };
    const { body } = await server.multipart("gmm/fit", parts, { components: 64 });
    expect(Math.abs(body.clustersFound - 32)).toBeLessThanOrEqual(2);
    expect(body.adjustedRandIndex).toBeGreaterThan(0.95);
    const em = await server.multipart("gmm/fit", parts, { components: 64, algorithm: "em" });
    expect(em.body.clustersFound).toBeGreaterThan(55);
  });

  test("a tolerance below the rounding of a large bound still stops the fit", async () => {
    const points = toNpy(makeBlobs(100_000, 3, 4, 4).features, [100_000, 4]);
    const outputs = ["converged", "weightConcentration"];
    const { body } = await server.raw("gmm/fit", points, {
      components: 3,
      tolerance: 1e-12,
      outputs,
    });
    expect(body.converged).toBe(true);
    expectClose(sum(body.weightConcentration), 100_001, 1e-7);
  });

  test.each(["k-means", "random"])(
    "%s is seeded, and the best start is kept",
    async (initialization) => {
      const bound = async (seed: number, starts: number): Promise<number> => {
        const request = { features, components: 6, maxIterations: 5, initialization, seed, starts };
        return (await call("fit", request)).lowerBound.at(-1);
      };
      const singles = await Promise.all([0, 1, 2, 3].map((seed) => bound(seed, 1)));
      const gains = await Promise.all(
        singles.map(async (one, seed) => (await bound(seed, 5)) - one),
      );
      expect(await bound(0, 1)).toBe(singles[0]);
      expect(new Set(singles).size).toBeGreaterThan(1);
      expect(Math.min(...gains)).toBeGreaterThanOrEqual(0);
      expect(Math.max(...gains)).toBeGreaterThan(0);
    },
  );

  test("a finished fit stops at once when it is resumed, and can start another kind", async () => {
    const { model } = await call("fit", { ...IRIS, algorithm: "em" });
    expect(await call("fit", { features, model, tolerance: 0.01 })).toMatchObject({
      iterations: 1,
      converged: true,
    });
    const other = { algorithm: "variational", covarianceType: "full", seed: 1 };
    const { covariances, warnings } = await call("fit", { features, model, ...other });
    expect(flat(covariances)).toHaveLength(6 * 16);
    expect(warnings).toEqual(["seed is ignored: a fit from model does not use it."]);
  });

  test("an archive's matrices are stacked", async () => {
    const ark = await writeArk(
      [{ frames: 60 }, { frames: 90 }],
      Float32Array.from(flat(features)),
      4,
    );
    const { body } = await server.raw("gmm/fit", ark, { components: 3 });
    expect(body.model).toBe((await call("fit", { features, components: 3 })).model);
  });

  test("a model too large for the event loop is fitted on a worker thread", async () => {
    const blobs = makeBlobs(3000, 6, 60, 5);
    const parts = { features: toNpy(blobs.features, [3000, 60]), trueLabels: toNpy(blobs.classes) };
    const { body } = await server.multipart("gmm/fit", parts, {
      components: 6,
      covarianceType: "full",
    });
    expect(body).toMatchObject({ adjustedRandIndex: 1, alignmentAccuracy: 1, converged: true });
  });
});

describe("refusals", () => {
  const model = fixture("model-1.txt");

  test.each([
    [{ components: null }, 400, "components is missing"],
    [{ components: 151 }, 400, "too few points: 150"],
    [{ components: 5 }, 400, "initialLabels holds 5"],
    [{ initialLabels: [0, 1] }, 400, "initialLabels"],
    [{ model }, 400, "a fit has one start"],
    [{ model, components: 7 }, 400, "model has 6"],
    [{ model: model.slice(0, -20) }, 400, "model is damaged"],
    [{ meanPrior: [1] }, 400, "it needs 4"],
    [{ degreesOfFreedomPrior: 3 }, 400, "above 3"],
    [{ covariancePrior: [1, 1, 0, 1] }, 400, "not positive definite"],
    [{ covarianceType: "full", covariancePrior: [...Array(16).keys()] }, 400, "not symmetric"],
    [{ algorithm: "em", outputs: ["meanPrecision"] }, 400, "em does not have"],
    [{ outputs: ["adjustedRandIndex"] }, 400, "trueLabels is missing"],
    [{ trueLabels: Array(150).fill(2 ** 24) }, 413, "maxContingencyCells"],
    [{ features: features.map((row) => row.map((x) => x * 1e30)) }, 400, "overflow float32"],
    [{ features: Array(150).fill([1]), regularization: 0 }, 400, "regularization is too small"],
    [
      { features: Array(150).fill(Array(257).fill(0)), covarianceType: "full" },
      413,
      "maxFitFullDimensions",
    ],
    [
      { initialLabels: null, initialResponsibilities: Array(150).fill(Array(6).fill(0)) },
      400,
      "lacks it in 150",
    ],
  ])("case %#", async (change, status, words) => {
    const reply = await server.json("gmm/fit", { ...IRIS, ...change });
    expect([reply.status, reply.body.errors?.[0].message]).toEqual([
      status,
      expect.stringContaining(words),
    ]);
  });

  test("too much work is refused before it starts", async () => {
    const query = { components: 4096, maxIterations: 10_000, starts: 100 };
    const reply = await server.raw("gmm/fit", toNpy(new Float32Array(5000), [5000, 1]), query);
    expect([reply.status, reply.body.errors[0].field]).toEqual([413, "maxIterations"]);
  });

  test("predict needs a model of the points' width, and takes none or remote ones", async () => {
    await server.json("gmm/predict", { features }).expect(400);
    await server.json("gmm/predict", { features: [[1, 2, 3]], model }).expect(400);
    expect((await call("predict", { features: [], model })).labels).toEqual([]);
    const outputs = ["responsibilities"];
    const remote = await call("predict", { features: [[3e38, 0, 0, -3e38]], model, outputs });
    expectClose(sum(remote.responsibilities[0]), 1, 1e-6);
  });
});
