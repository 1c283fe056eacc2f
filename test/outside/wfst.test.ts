/** A run of Kaldi's yesno recipe, kept outside the repository. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fromNpy, useServer } from "../support/server.ts";

interface Case {
  readonly name: string;
  readonly loglik: string;
  readonly frames: number;
  readonly acoustic_scale: number;
  readonly words: string[];
  readonly word_ids: number[];
  readonly kaldi_loglike_per_frame: number;
  readonly best_cost: number;
}

const root = process.env.SOFTBIT_VECTORS;
const read = (name: string): Buffer => readFileSync(join(root ?? "", "speech", name));
const CASES: Case[] = root ? JSON.parse(read("cases.json").toString()) : [];

if (!root)
  test.skip("Kaldi's yesno: set SOFTBIT_VECTORS to the folder that holds speech", () => {});

describe.runIf(root)("Kaldi's yesno", () => {
  const server = useServer();

  test.each(CASES)("$name has Kaldi's words and cost", async (c) => {
    const common = { logLikelihoods: read(c.loglik), symbolTable: read("words.txt") };
    const graphs = [
      { graph: read("HCLG.fst"), labelToColumn: fromNpy(read("tid_to_pdf.npy")).values },
      { graph: read("HCLG.pdf.txt") },
    ];
    for (const graph of graphs) {
      const query = { acousticScale: c.acoustic_scale, beam: 13 };
      const reply = await server
        .multipart("wfst/decode", { ...common, ...graph }, query)
        .expect(200);
      const [result] = reply.body.results;
      expect(result).toMatchObject({ ok: true, wordIds: c.word_ids, text: c.words.join(" ") });
      expect(result.cost).toBeCloseTo(c.best_cost, 2);
      expect(-result.cost / c.frames).toBeCloseTo(c.kaldi_loglike_per_frame, 4);
    }
  });
});
