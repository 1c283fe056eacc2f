/** What merging requests into one launch buys. */
import { startSoftbit } from "../../test/support/child.ts";
import type { Row, Section } from "../report.ts";
import { alternate, median, ratio } from "../timing.ts";
import { makeFrames, WORKLOADS } from "../workloads.ts";
import { quantile } from "./client.ts";
import { runLoad } from "./load.ts";

const WIFI = `/v1/ldpc/decode?code=${WORKLOADS.wifi.code}&dtype=int8&packed=true&format=raw`;
const CLIENTS = [1, 4, 16, 64, 128];
const ROUND_MS = 300;

export async function benchBatching(rounds: number): Promise<Section> {
  const servers = [await startSoftbit(), await startSoftbit("--separate-requests")];
  const { int8: body } = await makeFrames(WORKLOADS.wifi, 1);
  const rows: Row[] = [];
  try {
    for (const [work, path] of [
      ["min-sum", WIFI],
      ["shuffled sum-product", `${WIFI}&algorithm=sum-product&schedule=shuffled`],
    ]) {
      for (const { port } of servers) {
        await runLoad(port, { path, body, clients: 16, milliseconds: 1500 });
      }
      for (const clients of CLIENTS) {
        const latencies = servers.map((): number[] => []);
        const rivals = servers.map(({ port }, at) => async (): Promise<number> => {
          const load = { path, body, clients, milliseconds: ROUND_MS, latencies: latencies[at] };
          const { requests, microseconds } = await runLoad(port, load);
          return (1e6 * requests) / microseconds;
        });
        const [merged, separate] = await alternate(rounds, rivals);
        const [mergedP99, separateP99] = latencies.map((times) =>
          quantile(
            times.sort((a, b) => a - b),
            0.99,
          ),
        );
        rows.push({
          work,
          clients,
          "merged, /s": median(merged),
          "separate, /s": median(separate),
          ...ratio(merged, separate),
          "merged p99, ms": mergedP99,
          "separate p99, ms": separateP99,
        });
      }
    }
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
  return { title: "One Wi-Fi frame a request, with merging on and off", rows };
}
