import { readFileSync } from "node:fs";
import { startSoftbit } from "../../test/support/child.ts";
import type { Section } from "../report.ts";
import { median } from "../timing.ts";
import { WORKLOADS } from "../workloads.ts";

const MOMENTS = ["the first 200 from /health/ready", "the first decoded frame"];

/** For each moment, the time since the process was spawned and the CPU time that it has used. */
async function startOnce(
  frame: Uint8Array<ArrayBuffer>,
): Promise<{ wallMs: number; cpuMs: number }[]> {
  const spawned = performance.now();
  const server = await startSoftbit();
  const now = () => ({ wallMs: performance.now() - spawned, cpuMs: server.cpuTime() / 1000 });
  try {
    const health = await fetch(`${server.url}/health/ready`);
    const ready = now();
    const path = `/v1/ldpc/decode?code=${WORKLOADS.wifi.code}`;
    const reply = await fetch(server.url + path, { method: "POST", body: frame });
    const { ok } = (await reply.json()) as { ok?: boolean | boolean[] };
    if (!health.ok || ![ok].flat().every(Boolean)) throw new Error("The new server failed.");
    return [ready, now()];
  } finally {
    await server.stop();
  }
}

export async function benchStart(rounds: number): Promise<Section> {
  const frame = readFileSync(`examples/${WORKLOADS.wifi.code}.npy`);
  // This one loads our own HTTP client, and brings the server's files into the page cache.
  await startOnce(frame);
  const starts: Awaited<ReturnType<typeof startOnce>>[] = [];
  for (let round = 0; round < rounds; round++) starts.push(await startOnce(frame));
  const rows = MOMENTS.map((until, moment) => {
    const wall = starts.map((each) => each[moment].wallMs);
    return {
      until,
      "median, ms": median(wall),
      "slowest, ms": Math.max(...wall),
      "CPU, ms": median(starts.map((each) => each[moment].cpuMs)),
      target: moment === 0 ? "under 1000" : undefined,
    };
  });
  return { title: "From process start, on the CPU device", rows };
}
