/** Five LibriVox sentences (24.7 s) scored by wav2vec2, on the 20,000-word graph of examples/speech. */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { distance } from "fastest-levenshtein";
import { readNpz } from "../../api/formats/npz.ts";
import type { Records } from "../../handlers/outputs.ts";
import { stack } from "../../handlers/utterances.ts";
import { readSymbolTable, textOf } from "../../handlers/wfst/fst/symbols.ts";
import type { NdArray } from "../../kernels/arrays/ndarray.ts";
import { kaldi, kaldiDecoder } from "../peers/python.ts";
import { startPython } from "../peers/worker.ts";
import type { Case, Check } from "./case.ts";

const folder = fileURLToPath(new URL("../../build/speech/bench", import.meta.url));
const [beam, latticeBeam] = [16, 10];

const read = (name: string): Buffer => readFileSync(join(folder, name));

/** Each distinct word stands as one character, for the edit distance. */
function wordErrorRate(decoded: readonly ArrayLike<number>[]): number {
  const symbols = readSymbolTable({ form: "file", bytes: read("words.txt") }, "words.txt");
  const said = read("said.txt").toString().split("\n");
  const heard = decoded.map((wordIds) => textOf(symbols, wordIds));
  const words = [...said, ...heard].join(" ").split(" ");
  const spell = (text: string): string =>
    String.fromCharCode(...(text.match(/\S+/g) ?? []).map((word) => words.indexOf(word)));
  const errors = said.reduce((sum, text, k) => sum + distance(spell(text), spell(heard[k])), 0);
  return errors / spell(said.join(" ")).length;
}

const WORD_ERRORS: Check = {
  measure: "WER",
  ours: ({ results }) =>
    wordErrorRate((results as Records).rows.map(({ wordIds }) => wordIds as Int32Array)),
  theirs: (output) => wordErrorRate(JSON.parse(Buffer.from(output).toString())),
};

function decodeCase(lattice: "none" | "raw" | "word", scores: "clean" | "noisy"): Case {
  return {
    name: `wfst-${lattice === "none" ? "best" : lattice}-${scores}`,
    path: "wfst/decode",
    title: `${lattice === "none" ? "Best path" : `A ${lattice} lattice`}, 20,000 words, ${scores} speech`,
    unit: "frame",
    format: "json",
    wholeCall: true,
    async make() {
      if (!existsSync(join(folder, "said.txt"))) {
        const maker = await startPython("wav2vec2", "kaldifst", "speech_data.py", [folder]);
        if ("missing" in maker) return maker;
        maker.close();
      }
      const utterances = [...readNpz(read(`${scores}.npz`)).values()].map((array) => ({
        array: array as NdArray,
      }));
      const parts = utterances.map(({ array }) => ({ logLikelihoods: array }));
      const logLikelihoods = stack(utterances, scores);
      const search = { folder, scores, lattice, beam, lattice_beam: latticeBeam };
      return {
        // Like ours, FasterDecoder keeps 20 tokens at least. LatticeSimpleDecoder has no such floor.
        settings: { beam, ...(lattice !== "none" && { lattice, latticeBeam, minActive: 0 }) },
        assets: { graph: { form: "file", bytes: read("TLG.fst") } },
        inputs: { logLikelihoods },
        items: utterances.length,
        units: logLikelihoods.shape[0],
        lone: { inputs: parts[0] },
        parts,
        check: WORD_ERRORS,
        peers: [
          ...(lattice === "word" ? [] : [kaldiDecoder("decode", search, {})]),
          ...(lattice === "none" ? [] : [kaldi("latgen", search, {})]),
        ],
      };
    },
  };
}

export const WFST_CASES: readonly Case[] = [
  decodeCase("none", "clean"),
  decodeCase("none", "noisy"),
  decodeCase("raw", "clean"),
  decodeCase("raw", "noisy"),
  decodeCase("word", "clean"),
];
