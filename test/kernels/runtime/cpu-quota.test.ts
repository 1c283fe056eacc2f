import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { usableCores } from "../../../kernels/runtime/cpu-quota.ts";

test.each([
  [{}, 16],
  [{ "cpu.max": "max 100000\n" }, 16],
  [{ "cpu.max": "250000 100000\n" }, 3],
  [{ "cpu.max": "10000 100000\n" }, 1],
  [{ "cpu.max": "6400000 100000\n" }, 16],
  [{ "cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n" }, 16],
  [{ "cpu/cpu.cfs_quota_us": "400000\n", "cpu/cpu.cfs_period_us": "100000\n" }, 4],
])("with %j, 16 cores give %i threads", (files, expected) => {
  const folder = mkdtempSync(join(tmpdir(), "softbit-"));
  mkdirSync(join(folder, "cpu"));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  expect(usableCores(folder, 16)).toBe(expected);
  rmSync(folder, { recursive: true });
});
