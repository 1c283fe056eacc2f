/** Where a request's time goes between the socket and the kernel. */
import { startSoftbit } from "../../test/support/child.ts";
import type { Row, Section } from "../report.ts";
import { alternate, median } from "../timing.ts";
import { kernelTime, makeFrames, WORKLOADS } from "../workloads.ts";
import { runLoad } from "./load.ts";

const FIXED = "earlyStop=false&maxIterations=";
const WIFI = `/v1/ldpc/decode?code=${WORKLOADS.wifi.code}&${FIXED}${WORKLOADS.wifi.iterations}`;
const NR = `/v1/nr/ldpc/decode?baseGraph=1&k=8448&e=25344&${FIXED}${WORKLOADS.nrLow.iterations}`;
const RAW = "dtype=int8&packed=true&format=raw";

function jsonOf(values: Float32Array): Buffer {
  return Buffer.from(JSON.stringify({ llr: Array.from(values, (each) => +each.toPrecision(7)) }));
}

export async function benchPath(rounds: number): Promise<Section> {
  const [one, many] = [await makeFrames(WORKLOADS.wifi, 1), await makeFrames(WORKLOADS.wifi, 400)];
  const blocks = await makeFrames(WORKLOADS.nrLow);
  const json = "application/json";
  const requests = [
    ["Raw in and out", one, { path: `${WIFI}&${RAW}`, body: one.int8, clients: 16 }],
    ["JSON", one, { path: WIFI, body: jsonOf(one.float32), clients: 16, type: json }],
    ["Raw in and out", blocks, { path: `${NR}&${RAW}`, body: blocks.int8, clients: 2 }],
    [
      "Raw in, .npz out",
      blocks,
      { path: `${NR}&dtype=int8&format=npz`, body: blocks.int8, clients: 2 },
    ],
    ["JSON", many, { path: WIFI, body: jsonOf(many.float32), clients: 2, type: json }],
  ] as const;
  const server = await startSoftbit("--threads", "1");
  const rows: Row[] = [];
  try {
    for (const [request, frames, load] of requests) {
      const job = frames.job("int8");
      const loopTimes: number[] = [];
      const processTime = async (): Promise<number> => {
        const [loop, all] = [server.loopTime(), server.cpuTime()];
        const { requests } = await runLoad(server.port, { ...load, milliseconds: 500 });
        loopTimes.push((server.loopTime() - loop) / requests);
        return (server.cpuTime() - all) / requests;
      };
      await alternate(2, [processTime]);
      loopTimes.length = 0;
      const [all, kernel] = await alternate(rounds, [processTime, () => kernelTime(job, 100)]);
      rows.push({
        request,
        "body, kB": load.body.byteLength / 1000,
        "whole process, µs": median(all),
        "event loop, µs": median(loopTimes),
        "the kernel alone, µs": median(kernel) * job.items,
      });
    }
  } finally {
    await server.stop();
  }
  return { title: "Processor time of an LDPC request", rows };
}
