import { expect, test } from "vitest";
import { scoreJob } from "../../../kernels/gmm/plan.ts";
import { addon, runNow } from "../../../kernels/runtime/addon.ts";
import { checkScoring } from "./checks.ts";
import { ALL_OUTPUTS, randomFrames, randomModel, tablesOf } from "./models.ts";

const ISAS = addon().instructionSets();

checkScoring(ISAS.map((isa) => async (job) => runNow(job, isa)));

test.each([true, false])("full: %s: a frame has the same bits in a chunk of any size", (full) => {
  const tables = tablesOf(randomModel(14, [5, 1, 70, 12], full));
  const features = randomFrames(192, 14);
  for (const isa of ISAS) {
    const whole = runNow(scoreJob(tables, features, ALL_OUTPUTS), isa);
    for (const frames of [1, 2, 7, 9, 30, 50]) {
      const job = scoreJob(tables, features.subarray(14 * 3, 14 * (3 + frames)), ALL_OUTPUTS);
      for (const [port, bytes] of Object.entries(runNow(job, isa))) {
        const expected = whole[port].subarray(3 * job.plan.outputs[port]).subarray(0, bytes.length);
        expect(Buffer.compare(bytes, expected), `${isa} ${frames} ${port}`).toBe(0);
      }
    }
  }
});

test.each([
  [[0, 2, 2], "a mixture is empty"],
  [[0, 2, 9], "differ in size"],
  [[1, 2, 4], "no mixture"],
])("the kernel refuses mixtures that start at %j", (starts, message) => {
  const tables = {
    ...tablesOf(randomModel(2, [2, 2], true)),
    mixtureStart: Int32Array.from(starts),
  };
  expect(() => runNow(scoreJob(tables, randomFrames(1, 2)))).toThrow(message);
});
