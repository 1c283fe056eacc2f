/** Fits of 32 synthetic clusters and of real speech, against scikit-learn's in float64. */
import { readNpz } from "../../api/formats/npz.ts";
import { gmmFit } from "../../handlers/gmm/fit.ts";
import { prepare } from "../../handlers/invoke.ts";
import { elementsOf, type NdArray } from "../../kernels/arrays/ndarray.ts";
import { runNow } from "../../kernels/runtime/addon.ts";
import { outputOf, startPython, type Worker } from "../peers/worker.ts";
import type { Row, Section } from "../report.ts";

const PARAMETERS = ["weights", "means", "covariances"];
const FIGURES = ["iterations", "lowerBound", "clustersFound", "adjustedRandIndex", "daviesBouldin"];
const SPEECH = { components: 8, maxIterations: 10, tolerance: 0 };
const CASES = [
  { data: "blobs", labelled: true, settings: { components: 64, covarianceType: "diag" } },
  { data: "blobs", labelled: false, settings: { components: 64, covarianceType: "diag" } },
  { data: "digits", labelled: true, settings: { ...SPEECH, covarianceType: "diag" } },
  { data: "digits", labelled: true, settings: { ...SPEECH, covarianceType: "full" } },
] as const;

type Arrays = Record<string, NdArray>;

const numbersOf = (array: NdArray): number[] => Array.from(elementsOf(array), Number);

/** Relative to the largest value. */
function errorOf(ours: NdArray, theirs: NdArray): number {
  const [got, wanted] = [numbersOf(ours), numbersOf(theirs)];
  const errors = wanted.map((value, at) => Math.abs(got[at] - value));
  return Math.max(...errors) / Math.max(...wanted.map(Math.abs));
}

async function measure(
  peer: Worker,
  algorithm: string,
  { data, labelled, settings }: (typeof CASES)[number],
): Promise<Row> {
  const name = `${data}-${algorithm}-${settings.covarianceType}`;
  const theirs = Object.fromEntries(readNpz(await peer.read(`${name}.npz`))) as Arrays;
  const { features, trueLabels, initialLabels } = theirs;
  const invoke = await prepare(gmmFit, {
    ...settings,
    algorithm,
    outputs: [...PARAMETERS, ...FIGURES],
  });
  const inputs = { features, trueLabels, ...(labelled && { initialLabels }) };
  const ours = Object.fromEntries(
    (await invoke(inputs, async (job) => runNow(job))).outputs,
  ) as Arrays;
  const row: Row = { work: name, start: labelled ? "the same labels" : "our k-means" };
  for (const figure of FIGURES) {
    row[figure] = (labelled ? [ours, theirs] : [ours])
      .map((arrays) => Number(numbersOf(arrays[figure]).at(-1)?.toFixed(4)))
      .join(" / ");
  }
  if (labelled)
    row["parameters' error"] = Math.max(
      ...PARAMETERS.map((each) => errorOf(ours[each], theirs[each])),
    );
  return row;
}

export async function benchGmmFitErrors(): Promise<Section> {
  const title = "Gaussian mixture fits: ours / scikit-learn's in float64";
  const peer =
    (await outputOf("dpkg", ["-s", "pocketsphinx-testdata"])) === undefined
      ? { missing: "Run `apt-get install pocketsphinx-testdata`." }
      : await startPython("scikit-learn", "sklearn", "sklearn_fit_cases.py", []);
  if ("missing" in peer) return { title, rows: [{ work: peer.missing }] };
  const rows: Row[] = [];
  try {
    for (const each of CASES) {
      for (const algorithm of ["variational", "em"])
        rows.push(await measure(peer, algorithm, each));
    }
  } finally {
    peer.close();
  }
  return { title, rows };
}
