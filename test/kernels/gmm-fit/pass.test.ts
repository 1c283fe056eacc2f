import { describe, expect, test } from "vitest";
import { bytesOf } from "../../../kernels/arrays/ndarray.ts";
import {
  entriesOf,
  modelLength,
  type Pass,
  POINT_OUTPUTS,
  sumCount,
} from "../../../kernels/gmm-fit/plan.ts";
import { Points } from "../../../kernels/gmm-fit/points.ts";
import type { Submit } from "../../../kernels/job.ts";
import { Pool } from "../../../kernels/pool/pool.ts";
import { Ticket } from "../../../kernels/pool/ticket.ts";
import { addon, runNow } from "../../../kernels/runtime/addon.ts";
import { makeBlobs } from "./blobs.ts";

function modelOf(pass: Pass): Float32Array {
  return new Float32Array(modelLength(pass)).map(
    (_, at) => Math.sin(at * at) / Math.sqrt(pass.dimensions),
  );
}

/** The pass as its definition reads, in float64. */
function reference(pass: Pass, model: Float32Array, features: Float32Array) {
  const { components, dimensions, source, moments } = pass;
  const sums = new Float64Array(sumCount(pass));
  const [labels, responsibilities, logLikelihoods]: number[][] = [[], [], []];
  for (let first = 0; first < features.length; first += dimensions) {
    const aways = Array.from({ length: components }, (_, k) =>
      Array.from(
        { length: dimensions },
        (_, d) => features[first + d] - model[components + k * dimensions + d],
      ),
    );
    const scores = aways.map((away, k) => {
      let at = components * (1 + dimensions) + k * entriesOf(source, dimensions);
      return away.reduce((score, _, i) => {
        let row = source === "nearest" ? away[i] : 0;
        for (let j = source === "full" ? 0 : i; j <= i && source !== "nearest"; j++)
          row += model[at++] * away[j];
        return score - row * row;
      }, model[k]);
    });
    const best = Math.max(...scores);
    const total = best + Math.log(scores.reduce((sum, score) => sum + Math.exp(score - best), 0));
    const soft = source !== "nearest";
    labels.push(scores.indexOf(best));
    logLikelihoods.push(total);
    if (soft) sums[0] += total;
    let at = 2;
    aways.forEach((away, k) => {
      const share = soft ? Math.exp(scores[k] - total) : Number(k === labels.at(-1));
      responsibilities.push(share);
      if (soft) sums[1] -= share * (scores[k] - total);
      for (const term of [1, 0, ...away]) sums[at++] += share * term;
      for (let i = 0; i < dimensions; i++) {
        for (let j = moments === "full" ? 0 : i; j <= i; j++)
          sums[at++] += share * away[i] * away[j];
      }
    });
  }
  return { sums, labels, responsibilities, logLikelihoods };
}

function largestError(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  expect(actual.length).toBe(expected.length);
  return Array.from(expected).reduce(
    (most, value, at) => Math.max(most, Math.abs(actual[at] - value) / (1 + Math.abs(value))),
    0,
  );
}

const bufferOf = (bytes: Uint8Array): ArrayBuffer => new Uint8Array(bytes).buffer;

describe.each(addon().instructionSets())("on %s", (isa) => {
  const submit: Submit = async (job) => runNow(job, isa);

  test.each([
    ["diag", "diag", 1, 1, 1],
    ["diag", "diag", 19, 17, 530],
    ["diag", "full", 3, 3, 257],
    ["full", "full", 2, 1, 65],
    ["full", "full", 5, 16, 300],
    ["full", "full", 3, 39, 63],
    ["full", "diag", 4, 6, 1024],
    ["nearest", "full", 7, 9, 600],
  ] as const)(
    "%s shares, %s moments, K = %i, D = %i, N = %i",
    async (source, moments, components, dimensions, count) => {
      const wanted = source === "nearest" ? (["labels"] as const) : POINT_OUTPUTS;
      const pass = { source, moments, components, dimensions, wanted };
      const [{ features }, model] = [makeBlobs(count, 3, dimensions, 2), modelOf(pass)];
      const got = await new Points(bytesOf(features), dimensions, submit).pass(pass, model);
      const expected = reference(pass, model, features);
      expect(largestError(got.sums, expected.sums)).toBeLessThan(1e-4);
      expect([...new Int32Array(bufferOf(got.labels))]).toEqual(expected.labels);
      for (const name of wanted.slice(1)) {
        expect(largestError(new Float32Array(bufferOf(got[name])), expected[name])).toBeLessThan(
          2e-5,
        );
      }
    },
  );

  test("k-means++ puts a centre in every cluster, as the baseline does", async () => {
    const { features, classes } = makeBlobs(20_000, 12, 5, 100);
    const seed = (run: Submit) =>
      new Points(bytesOf(features), 5, run).seedCentres(12, { seed: 3, start: 1 });
    const centres = await seed(submit);
    expect(centres).toEqual(await seed(async (job) => runNow(job, "baseline")));
    const found = Array.from(
      { length: 12 },
      (_, k) => classes[features.indexOf(centres[5 * k]) / 5],
    );
    expect(new Set(found).size).toBe(12);
  });
});

test("the sums of many waves do not depend on the threads, and count every point", async () => {
  const pass = { source: "full", moments: "full", components: 100, dimensions: 40 } as const;
  const [{ features }, model] = [makeBlobs(5000, 3, 40, 20), modelOf(pass)];
  const alone = await new Points(bytesOf(features), 40, async (job) => runNow(job)).pass(
    pass,
    model,
  );
  const pool = await Pool.open({ devices: ["cpu"], threads: 3 });
  const points = new Points(bytesOf(features), 40, (job) => pool.submit(job, new Ticket()));
  const { sums } = await points.pass(pass, model).finally(() => pool.close());
  expect(Buffer.compare(bytesOf(sums), bytesOf(alone.sums))).toBe(0);
  const counts = sums.filter((_, at) => at % ((sums.length - 2) / 100) === 2);
  expect(counts.reduce((sum, count) => sum + count)).toBeCloseTo(5000, 3);
});
