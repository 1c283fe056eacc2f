import { describe, expect, test } from "vitest";
import { viterbiOnGpu } from "../../../kernels/convolutional/gpu/decode.ts";
import { ALGORITHMS } from "../../../kernels/convolutional/plan.ts";
import type { LaunchPlan } from "../../../kernels/gpu/kernel.ts";
import type { Submit } from "../../../kernels/job.ts";
import { firstDisagreement } from "../../../kernels/pool/agreement.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { Random } from "../../support/channel.ts";
import { useOpencl } from "../../support/opencl.ts";
import { hasOpencl } from "../../support/optional.ts";
import { REAL_GPU } from "../../support/real-gpu.ts";
import { tinyJob } from "./gpu-jobs.ts";
import { decode, integers, pack } from "./support.ts";

test.each([7, 8, 9])("a warp reads the metrics of K = %i without bank conflicts", (k) => {
  const code = {
    constraintLength: k,
    generators: [2 ** k - 1, 2 ** k - 5],
    inverted: 0,
    sent: [3],
  };
  const launch = viterbiOnGpu.plan(tinyJob("int8", 16, { code }).plan, REAL_GPU);
  for (const name of ["singles", "doubles"]) {
    const table = launch?.tables?.arrays[name] as Int32Array;
    expect(table).toHaveLength(8 << (k - 1));
    for (let first = 0; first < 1 << (k - 1); first += 32) {
      for (const a of [0, 1, 2, 3]) {
        const words = new Set(Array.from({ length: 32 }, (_, i) => table[8 * (first + i) + a]));
        expect(new Set([...words].map((word) => word % 32)).size).toBe(words.size);
      }
    }
  }
});

describe.runIf(hasOpencl)("the Viterbi decoder on OpenCL equals the CPU", () => {
  const session = useOpencl();
  const random = new Random(9);
  const titles = new Set<string>();
  const submit: Submit = async (job) => {
    if (job.plan.kernel !== "convolutional/decode") return runNow(job);
    const launch = viterbiOnGpu.plan(job.plan, REAL_GPU) as LaunchPlan;
    titles.add(launch.variant.title);
    for (const each of [{ ...job, into: undefined }, viterbiOnGpu.trial(job.plan)]) {
      const found = await session.runJob(launch, each);
      expect(firstDisagreement(job.plan, runNow(each), found), job.plan.key).toBeUndefined();
    }
    return runNow(job);
  };

  test.each(ALGORITHMS)("%s", { timeout: 120_000 }, async (algorithm) => {
    const tiles = { algorithm, frame: 48, overlap: 13 };
    const reals = random
      .normals(3 * 1202)
      .map((x, at) => (at % 41 ? x : 1e7 * x) * 50 ** Math.sin(at / 90));
    reals.fill(0, 1202, 2404).fill(Infinity, 2500, 2520).fill(1e-40, 2600, 2900);
    const how = { submit, items: 3 };
    await decode({ algorithm, code: "ccsds", termination: "zero" }, reals, how);
    await decode({ ...tiles, precision: "int32", positiveLlr: 1 }, reals.subarray(0, 606), how);
    await decode({ ...tiles, code: "wifi", puncture: "3/4" }, integers(random, 2402), { submit });
    await decode({ ...tiles, puncture: "2/3", packed: true }, pack(random.bits(3000)), { submit });
    await decode({ ...tiles, generators: [7, 5], termination: "zero" }, random.bits(606), how);
    const long = { ...tiles, generators: [765, 671, 513, 473], precision: "int16" };
    await decode(long, integers(random, 3 * 4 * 67), how);
    for (const k of [3, 21]) {
      await decode({ algorithm, code: "lte" }, integers(random, 9 * k, k === 3 ? 127 : 2), how);
    }
  });

  test("both variants ran", () => expect(titles.size).toBe(2));
});
