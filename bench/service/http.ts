import { type Child, startChild, startSoftbit } from "../../test/support/child.ts";
import type { Row, Section } from "../report.ts";
import { alternate, median, ratio } from "../timing.ts";
import { kernelTime, makeFrames, WORKLOADS } from "../workloads.ts";
import { runLoad } from "./load.ts";

const WIFI = `/v1/ldpc/decode?code=${WORKLOADS.wifi.code}`;
const NR = "/v1/nr/ldpc/decode?baseGraph=1&k=8448&maxIterations=6&earlyStop=false";
const BARE_HONO = [process.execPath, "--import", "tsx", "bench/service/bare-hono.ts"];
const COMPACT = "dtype=int8&packed=true&format=raw";

export async function benchBulk(rounds: number): Promise<Section> {
  const server = await startSoftbit("--threads", "1");
  const rows: Row[] = [];
  try {
    for (const workload of [WORKLOADS.nrLow, WORKLOADS.nrHigh]) {
      const { link, int8, job } = await makeFrames(workload);
      for (const clients of [1, 4]) {
        const load = {
          path: `${NR}&e=${link.n}&${COMPACT}`,
          body: int8,
          clients,
          milliseconds: 500,
        };
        const overHttp = async (): Promise<number> => {
          const { requests, microseconds } = await runLoad(server.port, load);
          return microseconds / requests / workload.batch;
        };
        await overHttp();
        const [kernel, http] = await alternate(rounds, [
          () => kernelTime(job("int8"), 200),
          overHttp,
        ]);
        rows.push({
          work: workload.title,
          clients,
          "kernel, Mb/s": link.k / median(kernel),
          "HTTP, Mb/s": link.k / median(http),
          ...ratio(kernel, http),
          target: "0.5 or more",
        });
      }
    }
  } finally {
    await server.stop();
  }
  return { title: "Over HTTP: 256 blocks a request, int8 in, packed out, one kernel thread", rows };
}

/** A process has one event loop, so this bounds a replica however many cores or GPUs it has. */
export async function benchIntake(rounds: number): Promise<Section> {
  const server = await startSoftbit("--threads", "1");
  const rows: Row[] = [];
  try {
    for (const workload of [WORKLOADS.nrLow, WORKLOADS.nrHigh]) {
      const { link, int8: body } = await makeFrames(workload);
      const load = { path: `${NR}&e=${link.n}&${COMPACT}`, body, clients: 4, milliseconds: 500 };
      const gigabitsPerSecond = async (): Promise<number> => {
        const before = server.loopTime();
        const { requests } = await runLoad(server.port, load);
        return (8 * body.byteLength * requests) / (server.loopTime() - before) / 1000;
      };
      await gigabitsPerSecond();
      const [rates] = await alternate(rounds, [gigabitsPerSecond]);
      rows.push({ work: workload.title, "median, Gb/s": median(rates), least: Math.min(...rates) });
    }
  } finally {
    await server.stop();
  }
  return {
    title: "LLRs taken in for each second of the event loop's CPU time, over loopback",
    rows,
  };
}

export async function benchSmall(rounds: number): Promise<Section> {
  const servers = [await startSoftbit(), await startChild(BARE_HONO)];
  const frame = await makeFrames(WORKLOADS.wifi, 1);
  const rows: Row[] = [];
  try {
    for (const [request, path, body] of [
      ["float32 in, JSON out", WIFI, frame.float32],
      ["int8 in, packed out", `${WIFI}&${COMPACT}`, frame.int8],
    ] as const) {
      const rivals = servers.map((server: Child) => async (): Promise<number> => {
        const before = server.cpuTime();
        const { requests } = await runLoad(server.port, {
          path,
          body,
          clients: 64,
          milliseconds: 700,
        });
        return (server.cpuTime() - before) / requests;
      });
      await alternate(2, rivals);
      const [ours, bare] = await alternate(rounds, rivals);
      const times = { "Softbit, µs": median(ours), "bare hono, µs": median(bare) };
      rows.push({ request, ...times, ...ratio(ours, bare), target: "2 or less" });
    }
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
  return { title: "64 clients, one Wi-Fi frame each: the server's CPU time per request", rows };
}

export async function benchMemory(): Promise<Section> {
  const rows: Row[] = [];
  for (const perRequest of [250, 1]) {
    const server = await startSoftbit();
    try {
      const { int8: body } = await makeFrames(WORKLOADS.wifi, perRequest);
      const row: Row = { "frames a request": perRequest, "idle, MB": server.residentMegabytes() };
      const requests = 250_000 / perRequest;
      for (const frames of ["250k", "500k", "750k", "1M"]) {
        const path = `${WIFI}&dtype=int8`;
        await runLoad(server.port, { path, body, clients: 16, milliseconds: 120_000, requests });
        row[`after ${frames}`] = server.residentMegabytes();
      }
      rows.push({ ...row, target: "under 150 idle, then flat" });
    } finally {
      await server.stop();
    }
  }
  return { title: "Resident memory over a million Wi-Fi frames", rows };
}
