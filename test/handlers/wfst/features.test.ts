import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { useServer } from "../../support/server.ts";

const server = useServer();
const fixture = (name) =>
  readFileSync(new URL(`../../fixtures/gmm-score/${name}`, import.meta.url));
const KALDI = JSON.parse(`${fixture("kaldi.json")}`);

test.each(["triples.mdl", "tuples.mdl"])(
  "features and %s decode as Kaldi's scores say",
  async (name) => {
    const { scores, pdfs } = KALDI[name];
    // One state with a loop for each transition id, so that each frame takes its likeliest mixture.
    const graph = `${pdfs.map((pdf, at) => `0 0 ${at + 1} ${pdf + 1}`).join("\n")}\n0\n`;
    const best = scores.map((row) => Math.max(...row));
    const model = fixture(name);
    for (const input of [{ features: fixture("features.ark") }, { logLikelihoods: scores }]) {
      const { body } = await server
        .multipart("wfst/decode", { ...input, graph, model })
        .expect(200);
      expect(body.results.flatMap(({ wordIds }) => wordIds)).toEqual(
        scores.map((row, frame) => row.indexOf(best[frame]) + 1),
      );
      const cost = body.results.reduce((sum, result) => sum + result.cost, 0);
      expect(cost).toBeCloseTo(-best.reduce((sum, each) => sum + each), 2);
    }
  },
);
