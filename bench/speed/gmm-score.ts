/** Mixture scoring as a whole operation: against scikit-learn, and on a recogniser's model. */
import { gmmScore } from "../../handlers/gmm/score.ts";
import { type Invoker, prepare } from "../../handlers/invoke.ts";
import type { AssetSource } from "../../handlers/operation.ts";
import { type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { triangle } from "../../kernels/gmm/tables.ts";
import type { Submit } from "../../kernels/job.ts";
import { Pool } from "../../kernels/pool/pool.ts";
import { Ticket } from "../../kernels/pool/ticket.ts";
import { floats, misfit, randomFrames, randomModel } from "../../test/kernels/gmm/models.ts";
import { startPython } from "../peers/worker.ts";
import type { Row, Section } from "../report.ts";
import { alternate, median, ratio, timeCalls } from "../timing.ts";

const TURN_MS = 100;
const FRAMES_PER_SECOND = 100;

type Submits = readonly [one: Submit, two: Submit];

function asset(values: ArrayBufferView, ...shape: number[]): AssetSource {
  return { form: "array", ...ndArray(values, shape) };
}

function turns(invoke: Invoker, features: NdArray, submits: Submits): (() => Promise<number>)[] {
  return submits.map((submit) => () => timeCalls(() => invoke({ features }, submit), TURN_MS));
}

async function compare(full: boolean, rounds: number, submits: Submits): Promise<Row[]> {
  const [total, n, lengths] = [256, 39, [4096, 1024, 256, 1]];
  const { weights, means, covariances, covarianceType } = randomModel(n, [total], full);
  const work = `${covarianceType}, ${total} Gaussians, D = ${n}`;
  const all = randomFrames(lengths[0], n);
  const files = { features: all, weights, means, covariances };
  const args = [covarianceType, n];
  const peer = await startPython("scikit-learn", "sklearn", "sklearn_score.py", args, files);
  if ("missing" in peer) return [{ work, peer: `Not installed. ${peer.missing}` }];
  const sources = {
    weights: asset(weights, total),
    means: asset(means, total, n),
    covariances: asset(covariances.slice(), total, n, ...(full ? [n] : [])),
  };
  const rows: Row[] = [];
  try {
    const invoke = await prepare(gmmScore, {}, sources);
    for (const frames of lengths) {
      const features = ndArray(all.subarray(0, frames * n), [frames, n]);
      const passes = Math.ceil(TURN_MS / 1000 / (await peer.ask(`${frames} 2`)));
      const ours = (await invoke({ features }, submits[0])).outputs[0][1] as NdArray;
      if (!(misfit(floats(ours.data), floats(await peer.read("scores"))) < 1)) {
        throw new Error(`${peer.name} and Softbit differ on ${work}`);
      }
      const [theirs, one, two] = await alternate(rounds, [
        async () => 1e6 * (await peer.ask(`${frames} ${passes}`)),
        ...turns(invoke, features, submits),
      ]);
      rows.push({
        work,
        frames,
        peer: peer.name,
        "peer, µs a frame": median(theirs) / frames,
        "Softbit, µs a frame": median(one) / frames,
        ...ratio(theirs, one),
        target: full ? 5 : undefined,
        "gain from 2 threads": ratio(one, two).ratio,
      });
    }
  } finally {
    peer.close();
  }
  return rows;
}

/** 5000 mixtures of 16 Gaussians in 36 dimensions. Every Gaussian is factored and stored. */
async function recogniser(full: boolean, rounds: number, submits: Submits): Promise<Row[]> {
  const [mixtures, size, n] = [5000, 16, 36];
  const total = mixtures * size;
  const square = randomModel(n, [size], full).covariances;
  const distinct = square.filter((_, at) => !full || at % n <= Math.floor(at / n) % n);
  const covariances = new Float32Array(total * (full ? triangle(n) : n));
  for (let at = 0; at < covariances.length; at += distinct.length) covariances.set(distinct, at);
  const sources = {
    weights: asset(new Float32Array(total).fill(1 / size), total),
    means: asset(randomFrames(total, n), total, n),
    covariances: asset(covariances, total, covariances.length / total),
  };
  const start = performance.now();
  const invoke = await prepare(gmmScore, { counts: Array(mixtures).fill(size) }, sources);
  const preparation = (performance.now() - start) / 1000;
  const operations = total * (5 * triangle(n - 1) + 4 * n + 9);
  const rows: Row[] = [];
  for (const frames of [256, 8, 1]) {
    const features = ndArray(randomFrames(frames, n), [frames, n]);
    const [one, two] = await alternate(Math.min(rounds, 3), turns(invoke, features, submits));
    const perFrame = median(one) / frames;
    rows.push({
      work: `${full ? "full" : "diag"}, ${mixtures} × ${size} Gaussians, D = ${n}`,
      frames,
      "Softbit, µs a frame": perFrame,
      "gain from 2 threads": ratio(one, two).ratio,
      "× real time": 1e6 / FRAMES_PER_SECOND / perFrame,
      "GFLOPS by the paper's count": full ? operations / perFrame / 1000 : undefined,
      "preparation, s": preparation,
    });
  }
  return rows;
}

export async function benchGmmScore(rounds: number): Promise<Section> {
  const pools = await Promise.all(
    [1, 2].map((threads) => Pool.open({ devices: ["cpu"], threads })),
  );
  const [one, two] = pools.map(
    (pool): Submit =>
      (job) =>
        pool.submit(job, new Ticket()),
  );
  const rows: Row[] = [];
  for (const measure of [compare, recogniser]) {
    for (const full of [true, false]) rows.push(...(await measure(full, rounds, [one, two])));
  }
  for (const pool of pools) await pool.close();
  return { title: "Gaussian mixture scoring: the whole operation on one thread, in float32", rows };
}
