/** Mixture scoring on real speech, against float64. It needs Debian's pocketsphinx packages. */
import { readNpz } from "../../api/formats/npz.ts";
import { gmmScore } from "../../handlers/gmm/score.ts";
import { prepare } from "../../handlers/invoke.ts";
import { elementsOf, type NdArray } from "../../kernels/arrays/ndarray.ts";
import { runNow } from "../../kernels/runtime/addon.ts";
import { floats, misfit } from "../../test/kernels/gmm/models.ts";
import { outputOf, startPython, type Worker } from "../peers/worker.ts";
import type { Row, Section } from "../report.ts";

const PACKAGES = ["pocketsphinx-testdata", "pocketsphinx-en-us", "sphinxbase-utils"];
const STATES = { counts: Array(126).fill(128), varianceFloor: 1e-4 };

const CASES = [
  ["digits, full", ["full"], {}],
  ["digits, diag", ["diag"], {}],
  ["digits, full, moved by 1000", ["full-far"], {}],
  ["digits, diag, moved by 1000", ["diag-far"], {}],
  ["English model, 3 streams of 126 × 128", ["stream-0", "stream-1", "stream-2"], STATES],
] as const;

/** The scores of a case's files are added up. */
async function measure(
  peer: Worker,
  [work, files, settings]: (typeof CASES)[number],
): Promise<Row> {
  const [ours, theirs]: number[][] = [[], []];
  for (const file of files) {
    const members = readNpz(await peer.read(`${file}.npz`)) as Map<string, NdArray>;
    const sources = [...members].map(([name, array]) => [name, { form: "array", ...array }]);
    const invoke = await prepare(gmmScore, settings, Object.fromEntries(sources));
    const features = members.get("features") as NdArray;
    const { outputs } = await invoke({ features }, async (job) => runNow(job));
    const expected = elementsOf(members.get("expected") as NdArray) as Float64Array;
    floats((outputs[0][1] as NdArray).data).forEach((value, at) => {
      ours[at] = (ours[at] ?? 0) + value;
      theirs[at] = (theirs[at] ?? 0) + expected[at];
    });
  }
  return {
    work,
    scores: ours.length,
    first: ours[0].toFixed(4),
    mean: (ours.reduce((sum, value) => sum + value) / ours.length).toFixed(4),
    "largest error": ours.reduce(
      (most, value, at) => Math.max(most, Math.abs(value - theirs[at])),
      0,
    ),
    "over 1e-3 + 1e-5 |score|": misfit(ours, theirs),
  };
}

export async function benchGmmScoreErrors(): Promise<Section> {
  const title = "Gaussian mixture scoring of real speech, against float64";
  const peer =
    (await outputOf("dpkg", ["-s", ...PACKAGES])) === undefined
      ? { missing: `Run \`apt-get install ${PACKAGES.join(" ")}\`.` }
      : await startPython("scikit-learn", "sklearn", "gmm_speech.py", []);
  if ("missing" in peer) return { title, rows: [{ work: peer.missing }] };
  const rows: Row[] = [];
  try {
    for (const each of CASES) rows.push(await measure(peer, each));
  } finally {
    peer.close();
  }
  return { title, rows };
}
