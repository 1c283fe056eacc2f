/** One variational iteration on one core, beside scikit-learn from the same labels. */
import { Fitter } from "../../handlers/gmm/fit/fitter.ts";
import type { Problem } from "../../handlers/gmm/fit/maximise.ts";
import { priorsOf } from "../../handlers/gmm/fit/priors.ts";
import type { Scored } from "../../handlers/gmm/fit/scores.ts";
import type { CovarianceType } from "../../handlers/gmm/fitted.ts";
import { bytesOf } from "../../kernels/arrays/ndarray.ts";
import { Points } from "../../kernels/gmm-fit/points.ts";
import { Pool } from "../../kernels/pool/pool.ts";
import { Ticket } from "../../kernels/pool/ticket.ts";
import { makeBlobs } from "../../test/kernels/gmm-fit/blobs.ts";
import { startPython } from "../peers/worker.ts";
import type { Row, Section } from "../report.ts";
import { alternate, median, ratio } from "../timing.ts";
import { peakRiseKib } from "../working-memory.ts";

const [POINTS, COMPONENTS, DIMENSIONS] = [1_000_000, 32, 16];
/** Where clusters overlap, every point has a share in every component, which is our worst case. */
const LAYOUTS = [
  { layout: "apart", reach: 10 },
  { layout: "overlapping", reach: 0.5 },
] as const;

/** Gives a function that runs the next iteration, and tells its bound. */
async function startFit(
  pool: Pool,
  features: Float32Array,
  labels: Int32Array,
  components: number,
  covarianceType: CovarianceType,
): Promise<() => Promise<number>> {
  const fitter = new Fitter(
    new Points(bytesOf(features), DIMENSIONS, (job) => pool.submit(job, new Ticket())),
  );
  const plain = {
    points: labels.length,
    components,
    dimensions: DIMENSIONS,
    covarianceType,
    regularization: 1e-6,
  };
  const problem: Problem = {
    ...plain,
    priors: priorsOf(plain, {}, await fitter.spread(covarianceType)),
  };
  let model: Scored = await fitter.startFromShares(problem, { source: "labels" }, bytesOf(labels));
  return async () => {
    const run = await fitter.iterate(problem, model, { maxIterations: 1, tolerance: 0 });
    model = run;
    return run.lowerBounds[0];
  };
}

async function compare(
  pool: Pool,
  type: CovarianceType,
  { layout, reach }: (typeof LAYOUTS)[number],
  rounds: number,
): Promise<Row> {
  const work = `${type}, ${layout}`;
  const { features, classes: labels } = makeBlobs(POINTS, COMPONENTS, DIMENSIONS, reach);
  const args = [COMPONENTS, DIMENSIONS, type];
  const peer = await startPython("scikit-learn", "sklearn", "sklearn_fit.py", args, {
    features,
    labels,
  });
  const iterate = await startFit(pool, features, labels, COMPONENTS, type);
  let bound = 0;
  const timeOurs = async (): Promise<number> => {
    const start = performance.now();
    bound = await iterate();
    return performance.now() - start;
  };
  if ("missing" in peer) {
    return { work, ms: median((await alternate(rounds, [timeOurs]))[0]), peer: peer.missing };
  }
  try {
    const timePeer = (dtype: string) => async () => 1000 * (await peer.ask(dtype));
    const [ours, single, double] = await alternate(rounds, [
      timeOurs,
      timePeer("float32"),
      timePeer("float64"),
    ]);
    const [theirs] = new Float64Array((await peer.read("bound")).buffer);
    return {
      work,
      ms: median(ours),
      peer: peer.name,
      "its float32": median(single),
      "its float64": median(double),
      ...ratio(median(single) < median(double) ? single : double, ours),
      target: 10,
      "bounds differ by": Math.abs(bound / theirs - 1),
    };
  } finally {
    peer.close();
  }
}

/**
 * From the first pass to the end of an iteration, on a thread with no scratch memory yet. A large
 * model also starts the worker thread of its M step.
 */
async function memory(points: number, components: number): Promise<Row> {
  const { features, classes } = makeBlobs(points, components, DIMENSIONS, 10);
  const pool = await Pool.open({ devices: ["cpu"], threads: 1 });
  const rise = await peakRiseKib(async () =>
    (await startFit(pool, features, classes, components, "full"))(),
  );
  await pool.close();
  return {
    work: `full, N = ${points}, K = ${components}`,
    "peak rise, MiB": rise / 1024,
    "N × K floats, MiB": (4 * points * components) / 2 ** 20,
  };
}

export async function benchGmmFit(rounds: number): Promise<Section> {
  const sizes: Row[] = [];
  for (const [points, components] of [
    [250_000, 32],
    [POINTS, 32],
    [POINTS, 256],
  ]) {
    sizes.push(await memory(points, components));
  }
  const pool = await Pool.open({ devices: ["cpu"], threads: 1 });
  const rows: Row[] = [];
  for (const type of ["diag", "full"] as const) {
    // scikit-learn takes seconds for each.
    for (const layout of LAYOUTS) rows.push(await compare(pool, type, layout, Math.min(rounds, 3)));
  }
  await pool.close();
  return {
    title: `One variational iteration on one core, N = ${POINTS}, K = ${COMPONENTS}, D = ${DIMENSIONS}`,
    rows: [...rows, ...sizes],
  };
}
