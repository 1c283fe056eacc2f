import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ceilingOf, FORMULAS, workOf } from "../../bench/ceilings/ceiling.ts";
import type { Peaks } from "../../bench/ceilings/peaks.ts";
import { sampleJobs } from "../../handlers/selftest/samples.ts";
import { gramPlan } from "../../kernels/precode/plan.ts";
import { runNow } from "../../kernels/runtime/addon.ts";

const IDLE = { products: 0, vector: 0, shuffles: 0, carryless: 0, scalar: 0, serial: 0 };

test("every kernel has a formula", () => {
  const listed = [...readFileSync("kernels/list.h", "utf8").matchAll(/KERNEL\("(.*?)"/g)];
  expect(Object.keys(FORMULAS).sort()).toEqual(listed.map(([, name]) => name).sort());
});

test("a formula reads only settings that its kernel's plans have", async () => {
  for (const { job } of await sampleJobs()) {
    for (const [name, count] of Object.entries(workOf(job, runNow(job)))) {
      expect(count >= 0 && count < Infinity, `${count} ${name} in ${job.plan.kernel}`).toBe(true);
    }
  }
});

test("the ceiling is the slowest bound, at the level that holds the job", () => {
  // An item takes 2 × 8 × 4² products, reads 256 bytes and writes 129.
  const levels = [
    { bytes: 100, read: 1, written: 1 },
    { bytes: 1000, read: 3, written: 3 },
  ];
  const peaks: Peaks = { ...IDLE, products: 2, levels };
  const ceiling = (items: number) =>
    ceilingOf(
      { plan: gramPlan(4, 8), items, inputs: { channel: new Float32Array(64 * items) } },
      peaks,
    );
  expect(ceiling(2)).toEqual({ bound: "products", seconds: 2 * 256 * 2 });
  expect(ceiling(3)).toEqual({ bound: "read", seconds: 3 * 256 * 3 });
});
