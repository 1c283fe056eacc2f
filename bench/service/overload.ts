/** The server past its capacity, under wrk, and beside one huge request. */
import { setTimeout } from "node:timers/promises";
import { bytesOf } from "../../kernels/arrays/ndarray.ts";
import { type Child, startSoftbit } from "../../test/support/child.ts";
import type { Row, Section } from "../report.ts";
import { makeFrames, WORKLOADS } from "../workloads.ts";
import { curl, latencies, quantile, run, saved } from "./client.ts";

const WIFI = `/v1/ldpc/decode?code=${WORKLOADS.wifi.code}`;
const COMPACT = `${WIFI}&dtype=int8&packed=true&format=raw`;
const OVERLOAD = 5;
/** So that drift in the capacity seldom leaves the load under that. */
const HEADROOM = 1.15;
/** Where refusing costs as much as serving, no number offers that much. These are ten for each place. */
const MOST_CLIENTS = 1280;

interface Counts {
  readonly right: number;
  readonly refused: number;
  /** Any other reply, and any request that got none. */
  readonly wrong: number;
  readonly seconds: number;
}

async function wrk(
  url: string,
  files: string[],
  clients: number,
  seconds: number,
): Promise<Counts> {
  const load = ["-t1", `-c${clients}`, `-d${seconds}s`, "--timeout", "60s"];
  const { stdout } = await run("wrk", [
    ...load,
    "-s",
    "bench/service/checked.lua",
    url,
    "--",
    ...files,
  ]);
  return JSON.parse(stdout.slice(stdout.lastIndexOf("{")));
}

async function overloaded(server: Child, path: string, frames: number): Promise<Row> {
  const int8 = new Int8Array((await makeFrames(WORKLOADS.wifi, frames)).int8);
  const url = server.url + path;
  const reply = await fetch(url, { method: "POST", body: int8 });
  const files = [saved("body", int8), saved("reply", new Uint8Array(await reply.arrayBuffer()))];
  const peak = async (): Promise<number> => {
    const runs = [await wrk(url, files, 32, 3), await wrk(url, files, 128, 3)];
    return Math.max(...runs.map(({ right, seconds }) => right / seconds));
  };
  await wrk(url, files, 32, 1);
  const before = await peak();
  // wrk waits for each reply, so its rate is set by how many clients wait at the door.
  const limits = (await (await fetch(`${server.url}/v1/limits`)).json()) as Record<string, number>;
  const waiting = Math.ceil((HEADROOM * OVERLOAD * before * limits.maxWaitMs) / 1000);
  const clients = Math.min(limits.maxActiveRequests + waiting, MOST_CLIENTS);
  const load = wrk(url, files, clients, 20);
  const probe = { url: `${server.url}/health/ready`, pauseMs: 50, keepAlive: false };
  const [connecting, ownPort] = await Promise.all([
    latencies(probe, setTimeout(2000)),
    latencies({ ...probe, url: `${server.healthUrl}/health/ready` }, setTimeout(2000)),
  ]);
  const health = await latencies(probe, load);
  const { right, refused, wrong, seconds } = await load;
  // The machine's speed drifts, so the peak is taken on both sides.
  const capacity = (before + (await peak())) / 2;
  return {
    "capacity, /s": capacity,
    clients,
    "offered ÷ capacity": (right + refused) / seconds / capacity,
    "goodput ÷ capacity": right / seconds / capacity,
    refused,
    "wrong or lost": wrong,
    "health p50, ms": quantile(health, 0.5),
    "health max, ms": quantile(health, 1),
    "in the first 2 s": quantile(connecting, 1),
    "the same on --health-port": quantile(ownPort, 1),
    "peak, MB": server.peakMegabytes(),
  };
}

export async function benchOverload(): Promise<Section> {
  const rows: Row[] = [];
  for (const [request, path, frames] of [
    ["16 frames, sum-product", `${COMPACT}&algorithm=sum-product&earlyStop=false`, 16],
    ["1 frame", COMPACT, 1],
  ] as const) {
    const server = await startSoftbit("--health-port", "0");
    rows.push({ request, ...(await overloaded(server, path, frames).finally(server.stop)) });
  }
  return {
    title: "wrk at 5 times capacity. Targets: goodput 0.8, health 100 ms, none wrong",
    rows,
  };
}

export async function benchNeighbour(): Promise<Section> {
  const { int8, float32 } = await makeFrames(WORKLOADS.wifi, 100);
  const filled = (name: string, frames: ArrayBufferView, copies: number): string =>
    saved(name, Buffer.alloc(copies * frames.byteLength, bytesOf(frames)));
  const server = await startSoftbit();
  const body = bytesOf(float32.subarray(0, float32.length / 100));
  const small = { url: server.url + WIFI, body, pauseMs: 1, keepAlive: true };
  const rows: Row[] = [];
  try {
    await latencies(small, setTimeout(4000));
    const idle = await latencies(small, setTimeout(3000));
    const row = (beside: string, times: number[]): Row => ({
      beside,
      requests: times.length,
      "p50, ms": quantile(times, 0.5),
      "p99, ms": quantile(times, 0.99),
      "max, ms": quantile(times, 1),
      "p99 ÷ idle p50": quantile(times, 0.99) / quantile(idle, 0.5),
      "p99 ÷ idle p99": quantile(times, 0.99) / quantile(idle, 0.99),
    });
    rows.push(row("nothing", idle));
    for (const [title, path, file] of [
      [
        "250 MB raw, 50 iterations",
        `${COMPACT}&earlyStop=false&maxIterations=50`,
        filled("a", int8, 1290),
      ],
      ["250 MB raw, JSON out", WIFI, filled("b", float32, 320)],
      ["100 MB of JSON", WIFI, saved("c", `[${Array(170).fill(int8.join())}]`)],
    ]) {
      const huge = curl(server.url + path, file);
      rows.push({ ...row(title, await latencies(small, huge)), status: (await huge).status });
    }
  } finally {
    await server.stop();
  }
  return {
    title: "One Wi-Fi frame beside one huge request. Target: p99 under 10 times idle",
    rows,
  };
}
