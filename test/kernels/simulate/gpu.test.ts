import { describe, expect, test } from "vitest";
import { GPU_KERNELS } from "../../../kernels/gpu/list.ts";
import { firstDisagreement } from "../../../kernels/pool/agreement.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { useOpencl } from "../../support/opencl.ts";
import { hasOpencl } from "../../support/optional.ts";
import { REAL_GPU } from "../../support/real-gpu.ts";
import { useServer } from "../../support/server.ts";
import { channelJobs } from "./jobs.ts";

describe.runIf(hasOpencl)("channels on OpenCL", () => {
  const session = useOpencl();

  test.each(channelJobs(5003, 7))(
    "$plan.channel.noise as $plan.channel.form equals the CPU's",
    async (job) => {
      const launch = GPU_KERNELS["simulate/receive"].plan(job.plan, REAL_GPU);
      expect(
        firstDisagreement(job.plan, runNow(job), await session.runJob(launch, job)),
      ).toBeUndefined();
    },
  );
});

describe.runIf(hasOpencl)("a simulation on OpenCL", () => {
  const [cpu, gpu] = [useServer({ devices: ["cpu"] }), useServer({ devices: ["opencl"] })];

  test.each([
    ["ldpc", { code: "wifi-648-324" }, { ebN0Db: 1.2 }],
    ["polar", { n: 128, k: 64 }, { flipProbability: 0.07 }],
    ["polar", { n: 128, k: 64, algorithm: "sc" }, { ebN0Db: 1 }],
    ["convolutional", { k: 200 }, { ebN0Db: 1 }],
    ["turbo", { k: 200, e: 400 }, { ebN0Db: 1 }],
    ["scppm", { length: 256, algorithm: "tree" }, { signalPhotons: 2.5, noisePhotons: 1 }],
  ])(
    "%s %j makes its noise where it decodes, and counts what the CPU does",
    async (operation, parameters, channel) => {
      const run = { operation, parameters, ...channel, maxFrames: 32 };
      const { body } = await gpu.json("simulate", run).expect(200);
      expect(body.frameErrors[0]).toBeGreaterThan(0);
      expect(body).toEqual((await cpu.json("simulate", run)).body);
      const batches = (await gpu.get("/metrics")).text
        .match(/^softbit_batches_total.*$/gm)
        .join("\n");
      expect(batches).toMatch(/opencl:0.*simulate\/receive/);
      expect(batches).not.toMatch(/cpu.*simulate\/receive|decode/);
    },
  );
});
