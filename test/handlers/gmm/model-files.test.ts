import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { InputError } from "../../../handlers/errors.ts";
import { writeFitted } from "../../../handlers/gmm/fitted.ts";
import { readModel } from "../../../handlers/gmm/model/asset.ts";
import { readKaldiModel } from "../../../handlers/gmm/model/kaldi-read.ts";
import { writeKaldiMixture } from "../../../handlers/gmm/model/kaldi-write.ts";
import type { Mixtures } from "../../../handlers/gmm/model/mixtures.ts";
import { readArk } from "../../../handlers/kaldi/ark.ts";
import { KaldiReader } from "../../../handlers/kaldi/reader.ts";
import { elementsOf, ndArray } from "../../../kernels/arrays/ndarray.ts";
import { misfit, randomFrames, randomModel, reference } from "../../kernels/gmm/models.ts";
import { Random } from "../../support/channel.ts";
import { toNpz, useServer } from "../../support/server.ts";

const server = useServer();
const PATH = "gmm/score";

const fixture = (name: string): Buffer =>
  readFileSync(new URL(`../../fixtures/gmm-score/${name}`, import.meta.url));
const KALDI: Record<string, { scores: number[][]; pdfs?: number[] }> = JSON.parse(
  `${fixture("kaldi.json")}`,
);
const features = fixture("features.ark");

describe.each(Object.keys(KALDI).flatMap((name) => [name, `${name}.txt`]))("Kaldi's %s", (name) => {
  const { scores, pdfs } = KALDI[name.replace(".txt", "")];
  const model = fixture(name);

  test("gives Kaldi's scores, and its pdf for each transition", async () => {
    const { body } = await server.multipart(PATH, { features, model }).expect(200);
    expect(misfit(body.logLikelihoods.flat(), scores.flat())).toBeLessThan(0.1);
    const labels = readModel(model, "model").labelToColumn;
    expect(labels && [...labels.subarray(1)]).toEqual(pdfs);
  });

  test("is refused when cut, and never crashes the reader when damaged", () => {
    const random = new Random(1);
    for (let round = 0; round < 60; round++) {
      const cut = model.subarray(0, random.below(model.length - 3));
      expect(() => readModel(cut, "model")).toThrow(InputError);
      const damaged = Buffer.from(model);
      damaged[random.below(model.length)] = random.below(256);
      try {
        expect(readModel(damaged, "model").tables.gaussians.some(Number.isNaN)).toBe(false);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }
  });
});

test.each(["\r\n", "\r"])("a text model may end its lines in %j", (lineEnd) => {
  const text = `${fixture("triples.mdl.txt")}`;
  const [plain, other] = [text, text.replaceAll("\n", lineEnd)].map((each) =>
    readKaldiModel(Buffer.from(each), "model"),
  );
  expect(other).toEqual(plain);
});

test("an archive comes back with its keys, for the chosen mixtures", async () => {
  const parts = { features, model: fixture("triples.mdl"), mixtures: "3,1" };
  const { body } = await server.multipart(PATH, parts, { outputs: "ark", format: "raw" });
  const matrices = readArk(body, "ark");
  expect(matrices.map(({ key, array }) => `${key} ${array.shape}`)).toEqual([
    "first 3,2",
    "second 2,2",
  ]);
  const values = matrices.flatMap(({ array }) => Array.from(elementsOf(array), Number));
  const expected = KALDI["triples.mdl"].scores.flatMap((row) => [row[3], row[1]]);
  expect(misfit(values, expected)).toBeLessThan(0.1);
  const listed = await server.multipart(PATH, parts, { outputs: "utterances" });
  expect(listed.body.utterances).toEqual([
    { key: "first", frames: 3 },
    { key: "second", frames: 2 },
  ]);
});

test.each([
  ["triples.mdl", "<NUMPDFS> 5", "<NUMPDFS> 4", /mixture 3, line \d+: more follows/],
  ["triples.mdl", "<NUMPDFS> 5", "<NUMPDFS> 2000000000", /cut short/],
  ["triples.mdl", "<DIMENSION> 4", "<DIMENSION> 5", /mixture 0, .* but <DIMENSION> is 5/],
  ["triples.mdl", "<DIMENSION>", "<Nnet3>", /no Gaussian mixtures follow/],
  ["triples.mdl", "\n4 1 4", "\n4 1 5", /transition 11 has pdf 5/],
  ["triples.mdl", "\n4 1 4", "\n3 1 4", /no state 1 of phone 3/],
  ["triples.mdl", "[ 0 ", "[ ", /<LogProbs> has 12 values in place of 13/],
  ["diag.gmm", /<WEIGHTS> +\[ \S+/, "<WEIGHTS> [", /2 weights have 3 means/],
  ["diag.gmm", /<INV_VARS> +\[\s+/, "$&-", /component 0 is not positive definite/],
  ["full.gmm", /<INV_COVARS> +\[\s+/, "$&-", /component 0 is not positive definite/],
  ["full.gmm", "<FullGMM>", "<Nnet3>", /starts with "<Nnet3>"/],
])("%s with %s as %s is refused", async (name, from, to, message) => {
  const model = `${fixture(`${name}.txt`)}`.replace(from, to);
  const { body } = await server.json(PATH, { features: [], model }).expect(400);
  expect(body.errors).toEqual([{ field: "model", message: expect.stringMatching(message) }]);
});

describe.each([true, false])("full: %s", (full) => {
  const [mixtures, frames] = [randomModel(5, [4], full), randomFrames(6, 5)];
  const fitted = writeFitted({ ...mixtures, components: 4, dimensions: 5 } as never) as string;
  const score = async (members: Parameters<typeof toNpz>[0], query = {}): Promise<number[]> => {
    const request = toNpz({ features: frames, ...members });
    return (await server.raw(PATH, request, query).expect(200)).body.logLikelihoods.flat();
  };

  test("a fitted model, and the Kaldi file written from it, match the reference", async () => {
    for (const model of [fitted, writeKaldiMixture(mixtures)]) {
      const expected = reference(mixtures, frames).logLikelihoods;
      expect(misfit(await score({ model }), expected)).toBeLessThan(0.1);
    }
  });

  test("smoothing changes a file as it does arrays", async () => {
    const arrays = {
      weights: mixtures.weights,
      means: ndArray(mixtures.means, [4, 5]),
      covariances: ndArray(mixtures.covariances, full ? [4, 5, 5] : [4, 5]),
    };
    const query = { shrinkage: 0.4, varianceFloor: 2 };
    const smoothed = await score({ model: fitted }, query);
    expect(misfit(smoothed, await score(arrays, query))).toBeLessThan(0.1);
    expect(misfit(smoothed, await score(arrays))).toBeGreaterThan(10);
  });
});

test("a written mixture has the constants that Kaldi gave it", () => {
  const constantsOf = (bytes: Uint8Array): ArrayLike<number> => {
    const reader = new KaldiReader(bytes, "model");
    reader.begin();
    reader.expect("<DiagGMM>");
    reader.expect("<GCONSTS>");
    return reader.vector();
  };
  const read = readKaldiModel(fixture("diag.gmm"), "model").mixtures;
  const covariances = read.covariances.map((precision) => 1 / precision);
  const written = writeKaldiMixture({ ...read, covariances, inverted: false } satisfies Mixtures);
  expect(written.length).toBe(fixture("diag.gmm").length);
  expect(misfit(constantsOf(written), constantsOf(fixture("diag.gmm")))).toBeLessThan(0.1);
});
