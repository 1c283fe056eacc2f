import { describe, expect, test } from "vitest";
import { makeScene } from "../../../kernels/mimo/scene.ts";
import { linearGpuDetector } from "../../../kernels/mimo-linear/gpu/detect.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { useOpencl } from "../../support/opencl.ts";
import { hasOpencl } from "../../support/optional.ts";
import { REAL_GPU } from "../../support/real-gpu.ts";
import { EVERYTHING } from "./gpu-jobs.ts";
import { floatsOf, linearJob, relativeError, repeatColumn, scaledScene } from "./support.ts";

describe.runIf(hasOpencl)("OpenCL agrees with the CPU", { timeout: 120_000 }, () => {
  const session = useOpencl();

  const run = (job) => session.runJob(linearGpuDetector.plan(job.plan, REAL_GPU), job);

  async function check(job) {
    const [actual, expected] = [await run(job), runNow(job)];
    expect([...actual.ok]).toEqual([...expected.ok]);
    expect([...actual.bits]).toEqual([...expected.bits]);
    for (const name of EVERYTHING.slice(1)) {
      expect(relativeError(floatsOf(actual[name]), floatsOf(expected[name])), name).toBeLessThan(
        2e-4,
      );
    }
  }

  test.each([
    [1, 1, 1, 1],
    [6, 4, 3, 1e-12],
    [5, 3, 2, 1],
    [9, 8, 4, 1],
    [128, 16, 6, 1e12],
    [70, 32, 8, 1],
    [75, 33, 4, 1e12],
    [512, 128, 6, 1],
  ])("%i×%i, %i bits, scaled by %d", async (receive, transmit, bitsPerSymbol, by) => {
    // Small channels share a group, so these fill one and part of another.
    const channels = transmit <= 8 ? 37 : 3;
    const shape = { receive, transmit, bitsPerSymbol, channels, vectors: 3 };
    const scene = scaledScene(makeScene({ ...shape, noiseVariance: 0.3 }), by);
    await check(linearJob(scene, { filter: "zf", llrClip: 20 }, EVERYTHING));
    await check(linearJob(scene, { filter: "mmse", unbiased: false }, EVERYTHING));
    const job = linearJob(
      { ...scene, positiveLlr: 1, packed: true },
      { filter: "mmse" },
      EVERYTHING,
    );
    await check(job);
    await check(linearGpuDetector.trial(job.plan));
  });

  test.each([4, 40])("a singular channel of %i streams fails alone", async (transmit) => {
    const shape = { receive: 50, transmit, bitsPerSymbol: 2, channels: 4 };
    const scene = makeScene({ ...shape, noiseVariance: 0 });
    repeatColumn(scene, 1);
    scene.channel.fill(0, 0, 100 * transmit).fill(3e38, 300 * transmit);
    for (const filter of ["zf", "mmse"] as const) {
      const outputs = await run(linearJob(scene, { filter }, EVERYTHING));
      expect([...outputs.ok]).toEqual([0, 0, 1, 0]);
      for (const name of EVERYTHING.slice(1)) {
        expect(floatsOf(outputs[name]).every(Number.isFinite), name).toBe(true);
      }
    }
  });
});
