/** Sound samples of every file format that we read, and a request that takes each. */
import { readdirSync, readFileSync } from "node:fs";
import { writeFitted } from "../../handlers/gmm/fitted.ts";
import { stateString } from "../../handlers/state-text.ts";
import { saved } from "../api/saved.ts";
import { ARRAYS, FILES } from "../handlers/wfst/fixtures.ts";
import type { Fields } from "./mutate/json.ts";

type File = Buffer | string;

export interface Corpus {
  readonly path: string;
  readonly query?: Fields;
  readonly files: readonly File[];
  /** The file's part of a multipart body, beside the `others`. Without it, the file is the body. */
  readonly field?: string;
  readonly others?: Readonly<Record<string, File>>;
}

const fixture = (path: string): Buffer => readFileSync(`test/fixtures/${path}`);

function folder(path: string, names: RegExp): Buffer[] {
  const found = readdirSync(`test/fixtures/${path}`).filter((name) => names.test(name));
  return found.sort().map((name) => fixture(`${path}/${name}`));
}

function encoded(files: Record<string, string>, names: RegExp): Buffer[] {
  const found = Object.keys(files).filter((name) => names.test(name));
  return found.map((name) => Buffer.from(files[name], "base64"));
}

const lines = (text: string): string => `${text.replaceAll("|", "\n")}\n`;
const numpy = JSON.parse(`${fixture("numpy/files.json")}`);
const recordings = JSON.parse(`${fixture("recordings/files.json")}`).files;

const fitted = (covarianceType: "diag" | "full", covariances: number[]): string =>
  stateString(
    writeFitted({
      covarianceType,
      components: 1,
      dimensions: 2,
      weights: Float64Array.of(1),
      means: Float64Array.of(0, 1),
      covariances: Float64Array.from(covariances),
    }),
  );

const FITTED = [fitted("diag", [1, 2]), fitted("full", [2, 1, 1, 2])];
const POINTS = lines("-1 -2|-3 -1|0 -4");

const matlab = (form: string): Buffer[] =>
  ["llr", "z", "narrow", "thin", "small"].map((name) => saved(`${name}-${form}.mat`));
const TABLES = ["pandas.csv", "pandas-german.csv", "pandas-utf16.csv", "dlmwrite-complex.csv"];
const MATRICES = [
  ...["H-csr.npz", "H-coo.npz", "H-scipy.mat", "two.mat"],
  ...["sparseDouble-v6.mat", "sparseLogical-v6.mat", "sparseLogical-text.mat"],
];

/** An operation's example as a workspace, with text, structs and cells among its variables. */
function workspace(path: string): Corpus {
  const forms = ["scipy", "scipy", "octave-text", "octave-text", "numpy"];
  return { path, files: forms.map((form) => saved(`${path.replace("/", "_")} ${form}`)) };
}

/** It takes real or complex numbers of any shape. */
const ANY_ARRAY = { path: "frontend/resample", query: { up: 2, down: 1 } };
const BINARY_CODE = { path: "ldpc/decode", field: "parityCheck", others: { llr: "1 -2 3 1 2 1" } };
const SCORING = { path: "gmm/score", field: "model" };

export const CORPORA: Readonly<Record<string, Corpus>> = {
  npy: { ...ANY_ARRAY, files: encoded(numpy, / |halves|bool|complex|structured/) },
  npz: { ...ANY_ARRAY, files: encoded(numpy, /savez|unnamed|inflating/) },
  mat: { ...ANY_ARRAY, files: [...matlab("v6"), ...matlab("v7"), saved("scipy-v4.mat")] },
  octave: {
    ...ANY_ARRAY,
    files: [...matlab("text"), ...["range.mat", "diagonal.mat", "zipped.mat"].map(saved)],
  },
  csv: { ...ANY_ARRAY, files: TABLES.map(saved) },
  "sparse-matrix": {
    path: "ldpc/encode",
    field: "parityCheck",
    others: { bits: "1 0 1 1" },
    files: MATRICES.map(saved),
  },
  "code-workspace": workspace("ldpc/decode"),
  "link-workspace": workspace("cdma/detect"),
  raw: { path: "modem/modulate", query: { modulation: "qpsk" }, files: [Buffer.alloc(16, 1)] },
  json: {
    ...ANY_ARRAY,
    files: [
      '{"samples": {"re": [[1, 2.5], [-3e2, 4]], "im": [[0, 1], [1, "2"]]}, "mode": "full"}',
      '{"samples": {"dtype": "int8", "shape": [1, 3], "base64": "AQID"}, "taps": [1, 2]}',
      "[[1, true, 3], [4, 5, 6]]",
    ],
  },
  text: {
    ...ANY_ARRAY,
    files: ["# x|1, 2.5, -3e2|4, 5, 6", "i;q|1,5;2|3;4,25", "(1+2j)\t3-4i||5 6", "1|2|3"].map(
      lines,
    ),
  },
  "text-bits": {
    path: "modem/modulate",
    query: { modulation: "qpsk" },
    files: ["0 1 1 0", "01101001|11110000", "0x1f 0xa0"].map(lines),
  },
  multipart: { ...ANY_ARRAY, field: "samples", others: { taps: "1 2 1" }, files: ["1 2 3 4"] },
  wav: { ...ANY_ARRAY, files: encoded(recordings, /\.wav$/) },
  "sigmf-archive": { ...ANY_ARRAY, files: encoded(recordings, /\.sigmf$/) },
  "sigmf-pair": {
    ...ANY_ARRAY,
    field: "metadata",
    others: { samples: encoded(recordings, /^float.sigmf-data/)[0] },
    files: encoded(recordings, /-meta$/),
  },
  alist: {
    ...BINARY_CODE,
    files: [
      "6 3|2 3|2 2 2 1 1 1|3 3 3|1 2|1 3|2 3|1 0|2 0|3 0|1 2 4|1 3 5|2 3 6",
      "# rows first|3 6|3 2|3 3 3|2 2 2 1 1 1|1 2 4|1 3 5|2 3 6|1 2|1 3|2 3|1|2|3",
    ].map(lines),
  },
  qc: {
    ...BINARY_CODE,
    files: ["3 2 2||0 1 -1|1 0 0", "4 2 2||0 1 -1 1|1 -1 0 0||1 0 1 1"].map(lines),
  },
  matrix: {
    ...BINARY_CODE,
    files: [
      lines("1 1 0 1 0 0|1 0 1 0 1 0"),
      lines("110100|101010"),
      '{"n": 6, "rows": [[0, 1, 3], [0, 2, 4]]}',
      '{"z": 3, "base": [[0, [1, 2]]]}',
    ],
  },
  "nonbinary-alist": {
    path: "nonbinary-ldpc/encode",
    query: { fieldSize: 4 },
    field: "parityCheck",
    others: { symbols: "1 3" },
    files: [
      lines("4 2 4|2 3|1 2 2 1|3 3|1 1|1 2 2 1|1 3 2 1|2 2|1 1 2 2 3 3|2 1 3 1 4 2"),
      lines("1 2 3 0|0 1 1 2"),
      '{"n": 4, "rows": [[[0, 1], [1, 2], [2, 3]], [[1, 1], [2, 1], [3, 2]]]}',
    ],
  },
  "kaldi-archive": {
    path: "gmm/score",
    field: "features",
    others: { model: fixture("gmm-score/diag.gmm") },
    files: [...folder("kaldi", /\.ark$/), fixture("gmm-score/features.ark")],
  },
  "kaldi-model": {
    ...SCORING,
    others: { features: fixture("gmm-score/features.ark") },
    files: folder("gmm-score", /\.(gmm|mdl)/),
  },
  "fitted-model": { ...SCORING, others: { features: POINTS }, files: FITTED },
  "model-to-refit": { ...SCORING, path: "gmm/fit", others: { features: POINTS }, files: FITTED },
  graph: {
    path: "wfst/decode",
    query: { lattice: "word" },
    field: "graph",
    others: { logLikelihoods: POINTS },
    files: [...Object.values(FILES), JSON.stringify(ARRAYS)],
  },
  "symbol-table": {
    path: "wfst/decode",
    field: "symbolTable",
    others: { logLikelihoods: POINTS, graph: FILES.vector },
    files: [lines("<eps> 0|one 1|two\t2|end 3")],
  },
};
