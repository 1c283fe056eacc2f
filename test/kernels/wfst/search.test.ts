import { describe, expect, test } from "vitest";
import type { Submit } from "../../../kernels/job.ts";
import { addon, runNow } from "../../../kernels/runtime/addon.ts";
import { checkSearch, decode } from "./checks.ts";
import { passTokens, randomCase } from "./reference.ts";

describe.each(addon().instructionSets())("graph search on %s", (isa) => {
  checkSearch(async (job) => runNow(job, isa), 10);
});

const submit: Submit = async (job) => runNow(job);

test.each(["two-level", "one-level"])(
  "%s keeps the best cost where epsilon arcs form cycles",
  async (epsilon) => {
    for (let seed = 0; seed < 10; seed++) {
      const problem = randomCase(seed, 20, 15, 4096);
      const { cost, wordIds, wordFrames } = await decode(problem, { beam: 1e9 }, submit);
      expect(await decode(problem, { epsilon, beam: 1e9 }, submit)).toMatchObject({
        cost,
        wordIds,
        wordFrames,
      });
    }
  },
);

test("frames that outgrow their room, and a history that is pruned on the way, change nothing", async () => {
  const problem = randomCase(1, 6000, 60, 256);
  const rooms = new Set<number>();
  let prunings = 0;
  const watch: Submit = (job) => {
    if (job.plan.kernel === "wfst/prune") prunings++;
    else rooms.add(job.plan.settings.room);
    return submit(job);
  };
  const expected = passTokens(problem, {});
  expect(await decode(problem, { beam: 1e9 }, watch)).toMatchObject(expected);
  expect(rooms.size).toBeGreaterThan(1);
  expect(prunings).toBeGreaterThan(0);
  const { nBest } = await decode(problem, { beam: 1e9, nBest: 2, latticeBeam: 1 }, submit);
  expect(nBest[0].cost).toBe(expected.cost);
}, 30_000);
