import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { SCHEDULES } from "../../../kernels/ldpc/options.ts";
import { decodeByReference } from "../../../kernels/ldpc/reference/decode.ts";
import { addon, runNow } from "../../../kernels/runtime/addon.ts";
import { randomDecodeJob } from "../../support/random-codes.ts";

const instructionSets = addon().instructionSets();
const floats = (bytes) => new Float32Array(Uint8Array.from(bytes).buffer);

/** Ports as plain lists, in which -0 and +0 are one value. */
function values(outputs) {
  return Object.fromEntries(
    Object.entries(outputs).map(([port, bytes]) => [
      port,
      ["posterior", "harqOut"].includes(port) ? floats(bytes).join() : bytes.join(),
    ]),
  );
}

function forSeeds(numRuns, check) {
  fc.assert(fc.property(fc.noShrink(fc.nat()), check), { seed: 2026, numRuns });
}

const minSumCases = ["int8", "int16", "float32"].flatMap((precision) =>
  SCHEDULES.flatMap((schedule) =>
    ["offset-min-sum", "normalized-min-sum", "min-sum"].map((algorithm) => ({
      precision,
      schedule,
      algorithm,
    })),
  ),
);

describe("every instruction set equals the plain reference", () => {
  test.each(minSumCases)("$algorithm, $schedule, $precision, bit for bit", (options) => {
    const isDefault = options.precision === "int8" && options.schedule === "layered";
    forSeeds(isDefault ? 120 : 20, (seed) => {
      const job = randomDecodeJob(seed, options);
      const expected = values(decodeByReference(job));
      for (const isa of instructionSets) expect(values(runNow(job, isa)), isa).toEqual(expected);
    });
  });

  test("in every layout that the size of a batch can choose", () => {
    forSeeds(20, (seed) => {
      const job = randomDecodeJob(seed, {}, { leastItems: 33, mostItems: 1 });
      const expected = decodeByReference(job);
      const head = (bytes, items) => bytes.subarray(0, (bytes.length / job.items) * items);
      for (const items of [1, 2, 3, 4, 7, 8, 16, 33]) {
        const part = { ...job, items, inputs: { llr: head(job.inputs.llr, items) } };
        for (const isa of instructionSets) {
          for (const [port, bytes] of Object.entries(runNow(part, isa))) {
            const same = Buffer.compare(bytes, head(expected[port], items)) === 0;
            expect(same, `${port} of ${items} frames on ${isa}`).toBe(true);
          }
        }
      }
    });
  });

  test.each(["int8", "int16", "float32"])("5G rate recovery and HARQ in %s", (precision) => {
    forSeeds(80, (seed) => {
      const job = randomDecodeJob(seed, { precision }, { recovers: true });
      const expected = values(decodeByReference(job));
      for (const isa of instructionSets) expect(values(runNow(job, isa)), isa).toEqual(expected);
    });
  });

  test.each([
    ...SCHEDULES.map((schedule) => ({ algorithm: "sum-product", schedule })),
    { algorithm: "sum-product-probability", schedule: "flooding" },
  ])("$algorithm, $schedule, within 0.01, and alike on all", (rule) => {
    forSeeds(20, (seed) => {
      const options = { ...rule, precision: "float32", earlyStop: false, maxIterations: 2 };
      const job = randomDecodeJob(seed, options);
      const [first, ...others] = instructionSets.map((isa) => runNow(job, isa));
      for (const other of others) expect(values(other)).toEqual(values(first));
      const got = floats(first.posterior);
      // Odds stop at e^50, so only moderate posteriors are comparable.
      const worst = floats(decodeByReference(job).posterior).reduce(
        (most, value, i) => (Math.abs(value) < 8 ? Math.max(most, Math.abs(value - got[i])) : most),
        0,
      );
      expect(worst).toBeLessThan(0.01);
    });
  });
});
