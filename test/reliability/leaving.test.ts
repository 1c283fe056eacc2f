import { request } from "node:http";
import { expect, test } from "vitest";
import { awgn, Random } from "../support/channel.ts";
import { linkOf } from "../support/published.ts";
import { useServer } from "../support/server.ts";

const server = useServer({ devices: ["cpu"], threads: 1, batchDelayMs: 2 });
const QUERY = { code: "wifi-1944-972", earlyStop: false, maxIterations: 100, format: "raw" };

test("clients that leave while uploading, queued or running harm nobody in their batch", async () => {
  const { pool, admission } = server.running.service;
  const [link, random] = [await linkOf(QUERY.code), new Random(1)];
  const noise = Buffer.from(random.normals(40 * link.n).buffer);
  const stages = { uploading: 0, queued: 0, running: 0 };

  // Each leaves at the moment when the pool has its job, or a device does.
  const leavers = [];
  const submit = pool.submit.bind(pool);
  pool.submit = (job, ticket) => {
    if (job.plan.kernel === "ldpc/decode" && job.items === 40) {
      const stage = stages.queued <= stages.running ? "queued" : "running";
      const leave = () => {
        if (stage === "running" && !ticket.firstLaunch && !ticket.reason)
          return setImmediate(leave);
        leavers.shift()?.destroy();
      };
      stages[stage]++;
      leave();
    }
    return submit(job, ticket);
  };
  const leave = (whole: boolean) => {
    const headers = { "Content-Length": noise.length };
    const url = `${server.url}/v1/ldpc/decode?${new URLSearchParams(QUERY)}`;
    const sending = request(url, { method: "POST", headers }).on("error", () => {});
    if (whole) leavers.push(sending.end(noise));
    else sending.write(noise.subarray(0, 100_000), () => sending.destroy() && stages.uploading++);
  };

  for (let round = 0; round < 20; round++) {
    const stayers = [10, 39].map(async (frames) => {
      const bits = random.bits(frames * link.k);
      const reply = await server.raw("ldpc/decode", awgn(link.encode(bits), 0.3, random), QUERY);
      expect(Buffer.compare(reply.body, bits)).toBe(0);
    });
    leave(true);
    leave(false);
    await Promise.all(stayers);
  }
  await expect.poll(() => admission.requests.total, { timeout: 30_000 }).toBe(0);
  expect(Math.min(...Object.values(stages))).toBeGreaterThan(5);
  expect([pool.queued.bytes, admission.bytes.total]).toEqual([0, 0]);
});
