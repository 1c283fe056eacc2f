/** How well each size of turbo block fills the vector lanes, in a batch and alone. */
import { runNow } from "../../kernels/runtime/addon.ts";
import { countLost, decodeJob, sendBlocks } from "../../test/kernels/turbo/jobs.ts";
import type { Row, Section } from "../report.ts";
import { alternate, median, timeCalls } from "../timing.ts";

const SIZES = [40, 104, 256, 512, 1024, 2048, 4032, 6144];
const BATCH_BITS = 2 ** 16;
const ITERATIONS = 6;
const EB_N0_DB = 2;

export async function benchTurboSizes(rounds: number): Promise<Section> {
  const rows: Row[] = [];
  for (const k of SIZES) {
    const items = 32 * Math.ceil(BATCH_BITS / k / 32);
    const [batch, lone] = [items, 1].map((count) => sendBlocks({ k }, EB_N0_DB, count));
    const options = { maxIterations: ITERATIONS, dtype: "int8" } as const;
    const jobs = [
      decodeJob(batch, { ...options, earlyStop: false }),
      decodeJob(batch, options),
      decodeJob(lone, { ...options, earlyStop: false }),
    ].map((job) => ({ ...job, into: runNow(job) }));
    const times = await alternate(
      rounds,
      jobs.map((job) => () => timeCalls(() => runNow(job), 20)),
    );
    const [fixed, stopping, alone] = times.map(median);
    rows.push({
      K: k,
      windows: jobs[0].plan.settings.windows,
      "Mbit/s": (items * k) / fixed,
      "stopping early": (items * k) / stopping,
      FER: countLost(batch, jobs[1].into).lost / items,
      "a lone block, µs": alone,
    });
  }
  return {
    title: `Turbo decoding on one core: rate 1/3, ${EB_N0_DB} dB, ${ITERATIONS} iterations`,
    rows,
  };
}
