import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { ndArray } from "../../../kernels/arrays/ndarray.ts";
import { misfit, randomFrames, randomModel, reference } from "../../kernels/gmm/models.ts";
import { fromNpz, toNpy, toNpz, type Unpacked, useServer } from "../../support/server.ts";

const server = useServer();
const PATH = "gmm/score";

// biome-ignore format: a matrix on each line
const HAND = {
  features: [[0, 0], [1, 2], [100, -100]],
  weights: [0.3, 0.7],
  means: [[0, 0], [1, 2]],
  covariances: [[[2, 0.5], [0.5, 1]], [[1, -0.3], [-0.3, 0.5]]],
};
const HAND_SCORES = [-3.317053, -1.721066, -11276.9927];
// biome-ignore format: a matrix on each line
const PRECISIONS = [[1 / 1.75, -0.5 / 1.75, 2 / 1.75], [0.5 / 0.41, 0.3 / 0.41, 1 / 0.41]];
const INVERTED = { covariances: undefined, precisions: PRECISIONS };

async function scores(changes: object): Promise<number[]> {
  const { body } = await server.json(PATH, { ...HAND, ...changes }).expect(200);
  return body.logLikelihoods.flat(2);
}

/** A matrix for each list of three values: its lower triangle. */
function packed(...values: number[]): { covariances: number[][] } {
  return { covariances: [values.slice(0, 3), values.slice(3)] };
}

describe("a mixture worked out by hand", () => {
  test.each([
    ["square matrices", {}],
    ["lower triangles", packed(2, 0.5, 1, 1, -0.3, 0.5)],
    ["precisions", INVERTED],
    ["logarithms", { weights: undefined, logWeights: HAND.weights.map(Math.log) }],
    ["a pool", { ...packed(1, -0.3, 0.5, 2, 0.5, 1), covarianceIndex: [1, 0] }],
    ["a batch", { features: HAND.features.map((frame) => [frame]) }],
    ["utterances", { features: [HAND.features.slice(0, 2), [], HAND.features.slice(2)] }],
  ])("as %s", async (_, changes) => {
    expect(misfit(await scores(changes), HAND_SCORES)).toBeLessThan(0.1);
  });

  test("as parts of a form, and then by their hashes", async () => {
    const covariances = toNpy(Float64Array.from(HAND.covariances.flat(2)), [2, 2, 2]);
    const parts = {
      features: "0 0",
      weights: "0.3, 0.7",
      means: "0.0,0.0\r\n1.0,2.0\r\n",
      covariances,
    };
    const sent = await server.multipart(PATH, parts).expect(200);
    expect(sent.body.logLikelihoods.flat()).toEqual([expect.closeTo(HAND_SCORES[0], 5)]);
    const named = sent.headers["softbit-asset"].split(", ").map((each) => each.split("="));
    const query = Object.fromEntries(named.map(([name, hash]) => [`${name}Ref`, hash]));
    const { body } = await server.raw(PATH, Float32Array.from(HAND.features.flat()), query);
    expect(misfit(body.logLikelihoods.flat(), HAND_SCORES)).toBeLessThan(0.1);
  });

  test.each([[[]], [[[], []]]])("no frames, as %j, give no scores", async (features) => {
    expect(await scores({ features })).toEqual([]);
  });

  test.each([
    [{ shrinkage: 0 }, { covariances: "2 1\n1 0.5" }],
    [packed(2, 0, 1, 1, 0, 0.5), { covariances: undefined, precisions: "0.5 1\n1 2" }],
    [{ shrinkage: 0.5 }, packed(2, 0.25, 1, 1, -0.15, 0.5)],
    [{ shrinkage: [0, 1] }, packed(2, 0, 1, 1, -0.3, 0.5)],
    [
      { ...INVERTED, shrinkage: [1, 0.5], counts: [1, 1] },
      { ...packed(2, 0.5, 1, 1, -0.15, 0.5), counts: [1, 1] },
    ],
    [{ ...INVERTED, varianceFloor: 1.5 }, packed(2, 0.5, 1.5, 1.5, -0.3, 1.5)],
    [{ covariances: "2 0\n0 0.5", varianceFloor: 1 }, { covariances: "2 1\n1 1" }],
    [{ covariances: [[2, 0.5, 1]], covarianceIndex: [0, 0] }, packed(2, 0.5, 1, 2, 0.5, 1)],
    [{ weights: [0, 0.7] }, { weights: [0.7], means: [[1, 2]], covariances: [[1, -0.3, 0.5]] }],
  ])("%j is the same model as %j", async (one, other) => {
    expect(misfit(await scores(one), await scores(other))).toBeLessThan(0.1);
  });

  test("shrinking a diagonal model draws a warning", async () => {
    const { body } = await server.json(PATH, { ...HAND, covariances: "1 1\n1 1", shrinkage: 0.5 });
    expect(body.warnings).toEqual([expect.stringContaining("shrinkage is ignored")]);
  });

  test.each([
    [packed(2, 0.5, 1, 1, 2, 1), "covariances", /mixture 0, component 1 is not positive definite/],
    [
      { ...packed(1, 0, 1, 1, 1, 1), counts: [1, 1] },
      "covariances",
      /mixture 1, component 0 is not/,
    ],
    [{ ...INVERTED, precisions: "1 2 1\n1 0 1" }, "precisions", /component 0 is not positive/],
    [{ ...INVERTED, precisions: "1 0\n1 1" }, "precisions", /dimension 1 is Infinity/],
    [
      {
        covariances: [
          HAND.covariances[0],
          [
            [1, 0],
            [0.5, 1],
          ],
        ],
      },
      "covariances",
      /not symmetric/,
    ],
    [{ covariances: "1 1\n1 0" }, "covariances", /dimension 1 is 0. Set varianceFloor/],
    [{ covariances: "1 1\n1 -1", varianceFloor: 1 }, "covariances", /dimension 1 is -1/],
    [{ covariances: "1 1\n1 nan" }, "covariances", /component 1 holds NaN/],
    [{ covariances: "1 1\n1 1e-99" }, "covariances", /too narrow/],
    [{ covarianceType: "diag" }, "covariances", /\[2, 2, 2\], but it must be \[2, 2\] for diag/],
    [{ weights: [0.3, -0.7] }, "weights", /component 1 is -0.7/],
    [{ weights: [1] }, "weights", /shape \[1\]/],
    [{ weights: undefined }, "weights", /missing/],
    [{ means: "0 0\n1 inf" }, "means", /component 1 holds Infinity/],
    [{ means: [0, 1] }, "means", /shape \[2\]/],
    [{ means: { re: [1], im: [1] } }, "means", /real numbers/],
    [{ counts: [2, 0] }, "counts", /counts\[1\] is 0/],
    [{ counts: [2, 1] }, "counts", /adds up to 3/],
    [{ covarianceIndex: [0, 2] }, "covarianceIndex", /holds 2 matrices/],
    [{ covarianceIndex: [0] }, "covarianceIndex", /has 1 values/],
    [{ precisions: PRECISIONS }, "precisions", /both given/],
    [{ shrinkage: [1, 1, 1] }, "shrinkage", /3 values/],
    [{ mixtures: [0, 1] }, "mixtures", /mixtures\[1\] is 1/],
    [{ features: [[0, 0, 0]] }, "features", /3/],
    [{ features: "0 inf" }, "features", /finite/i],
  ])("%j is refused", async (changes, field, message) => {
    const { body } = await server.json(PATH, { ...HAND, ...changes }).expect(400);
    expect(body.errors).toEqual([{ field, message: expect.stringMatching(message) }]);
  });

  test("a pool that would expand past the limit is refused before it does", async () => {
    const [total, n] = [2000, 500];
    const request = {
      features: new Float32Array(n),
      weights: new Float32Array(total),
      means: ndArray(new Int8Array(total * n), [total, n]),
      covariances: ndArray(new Int8Array(n * n), [1, n, n]),
      covarianceIndex: new Int32Array(total),
    };
    const { body } = await server.raw(PATH, toNpz(request)).expect(413);
    expect(body.detail).toContain("maxScoringModelBytes");
  });
});

test("mixtures of unequal sizes, all or some, match the reference on the pool's threads", async () => {
  const counts = [1, 128, 2, 64, 7, 127, 33, 100, 90, 99, 3];
  const [model, features, n] = [randomModel(39, counts, true), randomFrames(9, 39), 39];
  const total = model.weights.length;
  const request = toNpz({
    features,
    counts: model.counts,
    weights: model.weights,
    means: ndArray(model.means, [total, n]),
    covariances: ndArray(model.covariances, [total, n, n]),
  });
  const all = (await server.raw(PATH, request).expect(200)).body.logLikelihoods;
  expect(misfit(all.flat(), reference(model, features).logLikelihoods)).toBeLessThan(0.1);
  const mixtures = [5, 0, 10, 5];
  const some = (await server.raw(PATH, request, { mixtures }).expect(200)).body.logLikelihoods;
  expect(
    misfit(
      some.flat(),
      all.flatMap((row) => mixtures.map((at) => row[at])),
    ),
  ).toBeLessThan(0.1);
});

describe.each(["full", "diag"])("scikit-learn's %s mixture of spoken digits", (kind) => {
  const file = new URL("../../fixtures/gmm-score/digits.npz", import.meta.url);
  const digits = fromNpz(readFileSync(file)) as Record<string, Unpacked>;
  const moved = ({ values, shape }: Unpacked, offset = 0) =>
    ndArray(
      Float64Array.from(values, (value) => value + offset),
      shape,
    );
  const score = async (offset: number): Promise<Record<string, number[][]>> => {
    const request = toNpz({
      features: moved(digits.features, offset),
      weights: moved(digits[`${kind}Weights`]),
      means: moved(digits[`${kind}Means`], offset),
      covariances: moved(digits[`${kind}Covariances`]),
    });
    const outputs = ["logLikelihoods", "responsibilities"];
    return (await server.raw(PATH, request, { outputs }).expect(200)).body;
  };

  test("gives its scores and posteriors, and kaldi-hmm-gmm's scores", async () => {
    const { logLikelihoods, responsibilities } = await score(0);
    for (const name of kind === "diag" ? [kind, "kaldi"] : [kind]) {
      expect(misfit(logLikelihoods.flat(), digits[`${name}Scores`].values)).toBeLessThan(0.1);
    }
    const expected = digits[`${kind}Responsibilities`].values;
    expect(misfit(responsibilities.flat(), expected)).toBeLessThan(0.1);
  });

  test("stays within 0.01 when moved 1000 from the origin", async () => {
    const expected = digits[`${kind}Scores`].values;
    const errors = (await score(1000)).logLikelihoods.map(([value], at) => value - expected[at]);
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(0.01);
  });
});
