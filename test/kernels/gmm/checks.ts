/** What every back end must get right. */
import { expect, test } from "vitest";
import { scoreFrames, scoreJob } from "../../../kernels/gmm/plan.ts";
import type { Submit } from "../../../kernels/job.ts";
import {
  ALL_OUTPUTS,
  floats,
  misfit,
  randomFrames,
  randomModel,
  reference,
  tablesOf,
} from "./models.ts";

const few = (mixtures: number): number[] =>
  Array.from({ length: mixtures }, (_, at) => 1 + (at % 3));

export function checkScoring(submits: readonly Submit[]): void {
  const cases: [dimensions: number, counts: number[], frames: number][] = [
    [1, few(63), 70],
    [2, [128, 1, 9], 131],
    [13, few(65), 9],
    [36, [11], 7],
    [39, [2, 7], 1],
    [39, [9], 45],
    [40, [1], 66],
  ];
  test.each(cases.flatMap((each) => [true, false].map((full) => [full, ...each] as const)))(
    "full: %s, %i dimensions, case %#: it matches elimination in float64",
    async (full, n, counts, frames) => {
      const [model, features] = [randomModel(n, counts, full), randomFrames(frames, n)];
      const expected = reference(model, features);
      for (const submit of submits) {
        const outputs = await scoreFrames(tablesOf(model), features, submit, ALL_OUTPUTS);
        expect(misfit(floats(outputs.logLikelihoods), expected.logLikelihoods)).toBeLessThan(0.1);
        expect(misfit(floats(outputs.responsibilities), expected.responsibilities)).toBeLessThan(
          0.1,
        );
        const best = new Int32Array(floats(outputs.bestComponents).buffer);
        expect([...best]).toEqual(expected.bestComponents);
      }
    },
  );

  test.each([true, false])("full: %s: zero weights and overflow give no NaN", async (full) => {
    const model = randomModel(4, [2, 2], full);
    model.weights.fill(0, 0, 3);
    for (const frames of [2, 64]) {
      const features = randomFrames(frames, 4).fill(3e38, 4, 6).fill(-3e38, 6, 8);
      const [, expected] = reference(model, features).logLikelihoods;
      for (const submit of submits) {
        const outputs = await scoreFrames(tablesOf(model), features, submit, ALL_OUTPUTS);
        expect([...floats(outputs.logLikelihoods).subarray(0, 4)]).toEqual([
          -Infinity,
          expect.closeTo(expected, 4),
          -Infinity,
          -Infinity,
        ]);
        const shares = floats(outputs.responsibilities);
        expect([...shares.subarray(0, 8)]).toEqual([0, 0, 0, 1, 0, 0, 0, 0]);
      }
    }
  });

  test("a large model's ranges fill the same rows as one job does", async () => {
    const tables = tablesOf(randomModel(39, few(500), true));
    const features = randomFrames(3, 39);
    for (const submit of submits) {
      let jobs = 0;
      const counting: Submit = (job) => {
        jobs++;
        return submit(job);
      };
      const parts = await scoreFrames(tables, features, counting, ALL_OUTPUTS);
      const whole = await submit(scoreJob(tables, features, ALL_OUTPUTS));
      expect(jobs).toBe(3);
      for (const port in whole) expect(Buffer.compare(parts[port], whole[port])).toBe(0);
    }
  });
}
