/** A recogniser's model: 5000 mixtures of 16 Gaussians in 36 dimensions, each factored and stored. */
import { ndArray } from "../../kernels/arrays/ndarray.ts";
import { triangle } from "../../kernels/gmm/tables.ts";
import { randomFrames, randomModel } from "../../test/kernels/gmm/models.ts";
import { arrayAsset } from "../cases/gmm.ts";
import { invokerOf, onThisThread } from "../cases/run.ts";
import type { Row, Section } from "../report.ts";
import { alternate, median, timeCalls } from "../timing.ts";

const [MIXTURES, SIZE, DIMENSIONS] = [5000, 16, 36];
const FRAMES_PER_SECOND = 100;

async function rowsOf(full: boolean, rounds: number): Promise<Row[]> {
  const [total, n] = [MIXTURES * SIZE, DIMENSIONS];
  const square = randomModel(n, [SIZE], full).covariances;
  const distinct = square.filter((_, at) => !full || at % n <= Math.floor(at / n) % n);
  const covariances = new Float32Array(total * (full ? triangle(n) : n));
  for (let at = 0; at < covariances.length; at += distinct.length) covariances.set(distinct, at);
  const assets = {
    weights: arrayAsset(new Float32Array(total).fill(1 / SIZE), total),
    means: arrayAsset(randomFrames(total, n), total, n),
    covariances: arrayAsset(covariances, total, covariances.length / total),
  };
  const settings = { counts: Array(MIXTURES).fill(SIZE) };
  const start = performance.now();
  const invoke = await invokerOf("gmm/score", { settings, assets, inputs: {} });
  const preparation = (performance.now() - start) / 1000;
  const rows: Row[] = [];
  for (const frames of [256, 8, 1]) {
    const features = ndArray(randomFrames(frames, n), [frames, n]);
    const [times] = await alternate(rounds, [
      () => timeCalls(() => invoke({ features }, onThisThread), 100),
    ]);
    rows.push({
      covariances: full ? "full" : "diag",
      "frames a call": frames,
      "× real time": (1e6 * frames) / FRAMES_PER_SECOND / median(times),
      "preparation, s": preparation,
    });
  }
  return rows;
}

export async function benchLargeMixtures(rounds: number): Promise<Section> {
  const rows = [...(await rowsOf(true, rounds)), ...(await rowsOf(false, rounds))];
  return { title: `Scoring ${MIXTURES} × ${SIZE} Gaussians, D = ${DIMENSIONS}, on one core`, rows };
}
