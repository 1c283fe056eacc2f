/** Measures rows one after another, and prints their table. */
import type { Submit } from "../../kernels/job.ts";
import { Pool } from "../../kernels/pool/pool.ts";
import { Ticket } from "../../kernels/pool/ticket.ts";
import type { Case } from "../cases/case.ts";
import { runCase } from "../cases/run.ts";
import { measurePeaks } from "../ceilings/peaks.ts";
import { closePython } from "../peers/python.ts";
import { tableOf } from "../report.ts";
import { rowOf } from "./columns.ts";
import { Servers } from "./http.ts";
import { measure, type Rig } from "./measure.ts";
import { RESULTS, saveResult } from "./results.ts";

/** A row that fails does not stop the others. It gives whether none did. */
export async function runTable(cases: readonly Case[], rounds: number): Promise<boolean> {
  const pools = await Promise.all(
    [1, 2].map((threads) => Pool.open({ devices: ["cpu"], threads })),
  );
  const [one, two] = pools.map(
    (pool): Submit =>
      (job) =>
        pool.submit(job, new Ticket()),
  );
  const measured = await measurePeaks();
  const peaks = "missing" in measured ? undefined : measured;
  const rig: Rig = { rounds, peaks, servers: new Servers(), submits: [one, two] };
  const rows = [];
  const advice = new Set<string>();
  const failed: string[] = [];
  for (const each of cases) {
    const start = performance.now();
    try {
      const run = await runCase(each);
      if ("missing" in run) {
        advice.add(`${each.name} lacks its data. ${run.missing}`);
        continue;
      }
      const result = await measure(each, run, rig);
      saveResult(each.name, result);
      rows.push(rowOf(each, result));
      for (const how of result.missing) advice.add(`A peer is not installed. ${how}`);
      console.error(`${each.name}: ${((performance.now() - start) / 1000).toFixed(1)} s`);
    } catch (error) {
      console.error(`${each.name} failed:`, error);
      failed.push(each.name);
      closePython();
    }
  }
  closePython();
  await Promise.all([rig.servers, ...pools].map((each) => each.close()));
  if (rows.length > 0) console.log(`\n${tableOf(rows)}\n\nWrote ${RESULTS}`);
  if (failed.length > 0) advice.add(`These rows failed: ${failed.join(", ")}`);
  for (const line of advice) console.log(line);
  return failed.length === 0;
}
