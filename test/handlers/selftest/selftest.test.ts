import { readFileSync } from "node:fs";
import { afterAll, describe, expect, test } from "vitest";
import { referenceOutputs } from "../../../handlers/selftest/reference.ts";
import { sampleJobs } from "../../../handlers/selftest/samples.ts";
import { GPU_KERNELS } from "../../../kernels/gpu/list.ts";
import { openCandidates } from "../../../kernels/pool/selftest.ts";
import { faultyDrivers } from "../../support/faulty-driver.ts";
import { hasOpencl } from "../../support/optional.ts";

const samples = await sampleJobs();

test("the samples cover every kernel", () => {
  const listed = [...readFileSync("kernels/list.h", "utf8").matchAll(/KERNEL\("(.*?)"/g)];
  const sampled = new Set(samples.map(({ job }) => job.plan.kernel));
  expect(sampled).toEqual(new Set(listed.map(([, name]) => name)));
});

describe("every kernel on every device equals the reference", async () => {
  // Compiling every GPU kernel takes minutes, so that is left to the run that names the device.
  const onGpu = process.env.SOFTBIT_DEVICES === "opencl";
  const candidates = await openCandidates({ devices: [onGpu ? "opencl" : "cpu"] });
  afterAll(() => Promise.all(candidates.map((candidate) => candidate.close())));

  test.each(samples)("$job.plan.kernel, $title", async ({ title, job }) => {
    const expected = referenceOutputs(job);
    const cpuOnly = !GPU_KERNELS[job.plan.kernel] || title.includes("shuffled");
    for (const candidate of candidates) {
      const { kind, instructionSet } = candidate.describe();
      const verdict = kind !== "cpu" && cpuOnly ? "unsupported" : "passed";
      expect(await candidate.check(job, expected, 0), instructionSet).toEqual({ verdict });
    }
  });
});

test.runIf(hasOpencl)("a GPU that goes wrong after its first test is reported", async () => {
  const { drivers, faults } = faultyDrivers();
  const candidates = await openCandidates({ devices: ["opencl"], drivers });
  const { job } = samples.find(
    ({ title, job }) => title.includes("CCSDS") && GPU_KERNELS[job.plan.kernel],
  );
  const check = () => candidates.at(-1).check(job, referenceOutputs(job), 1);
  expect((await check()).itemsPerSecond).toBeGreaterThan(0);
  faults.drain = (real, _, parts) => real().then(() => void parts[0].bytes.fill(7));
  expect(await check()).toEqual({
    verdict: "failed",
    problem: "the output bits differs from the reference",
  });
  await Promise.all(candidates.map((candidate) => candidate.close()));
});
