/** Each kernel's share of its ceiling, on the jobs that the cases submit. */
import { allocateOutputs, type Job, type Submit } from "../../kernels/job.ts";
import { runNow } from "../../kernels/runtime/addon.ts";
import type { Case } from "../cases/case.ts";
import { CASES } from "../cases/index.ts";
import { invokerOf, type Run, runCase } from "../cases/run.ts";
import type { Row, Section } from "../report.ts";
import { ceilingOf } from "./ceiling.ts";
import { OTHER_CASES } from "./other-cases.ts";
import { measurePeaks, type Peaks, peaksInWords } from "./peaks.ts";

/** A call this short is often left alone, even on a busy machine. */
const CALL_MS = 1;
const TURN_MS = 80;
/** A kernel with less than this part of a call gets no row for it, unless it has more of no other. */
const NOTABLE_PART = 0.15;
const PART = "part of the call";

/** Gives the milliseconds since. A long stretch is seldom left alone, so it counts processor time. */
function stopwatch(): () => number {
  const [usage, start] = [process.cpuUsage(), performance.now()];
  return () => {
    const passed = performance.now() - start;
    if (passed < CALL_MS) return passed;
    const { user, system } = process.cpuUsage(usage);
    return Math.min(passed, (user + system) / 1000);
  };
}

/** The least milliseconds of the calls that fit `span`, and of three at least. */
function leastTime(job: Job, span: number): number {
  const reusing = { ...job, into: allocateOutputs({ ...job, into: undefined }) };
  const end = performance.now() + span;
  let least = Infinity;
  for (let calls = 0; calls < 3 || performance.now() < end; calls++) {
    const elapsed = stopwatch();
    runNow(reusing);
    least = Math.min(least, elapsed());
  }
  return least;
}

/** Its first items, in numbers that fill the lanes. */
function shortened(job: Job): Job {
  const { grain } = job.plan;
  const first = (items: number): Job => ({
    ...job,
    items: Math.min(items, job.items),
    into: undefined,
  });
  const groups = Math.ceil(CALL_MS / leastTime(first(grain), 0));
  return first(grain * groups);
}

/** Each kernel's part of the fastest of some whole calls, on this thread. */
async function partsOfCall(path: string, { work }: Run): Promise<Record<string, number>> {
  const invoke = await invokerOf(path, work);
  let best = { total: Infinity, spent: {} as Record<string, number> };
  for (
    const end = performance.now() + TURN_MS;
    best.total === Infinity || performance.now() < end;
  ) {
    const spent: Record<string, number> = {};
    const submit: Submit = async (job) => {
      const elapsed = stopwatch();
      const outputs = runNow(job);
      spent[job.plan.kernel] = (spent[job.plan.kernel] ?? 0) + elapsed();
      return outputs;
    };
    const elapsed = stopwatch();
    await invoke(work.inputs, submit);
    const total = elapsed();
    if (total < best.total) best = { total, spent };
  }
  return Object.fromEntries(
    Object.entries(best.spent).map(([kernel, ms]) => [kernel, ms / best.total]),
  );
}

/** Of each kernel, the job with the most work. */
function largestJobs({ launches }: Run, peaks: Peaks): Job[] {
  const sized = launches.map(({ job, outputs }) => ({ job, ...ceilingOf(job, peaks, outputs) }));
  const ascending = sized.sort((a, b) => a.seconds - b.seconds);
  return [...new Map(ascending.map(({ job }) => [job.plan.kernel, job])).values()];
}

async function rowsOf(each: Case, peaks: Peaks): Promise<Row[]> {
  const work = `${each.name}: ${each.title}`;
  const run = await runCase(each);
  if ("missing" in run) return [{ kernel: "", work: `${work}. ${run.missing}` }];
  const rows = largestJobs(run, peaks)
    .map(shortened)
    .map((job) => {
      const { bound, seconds } = ceilingOf(job, peaks);
      const [ceiling, time] = [1e6 * seconds, 1e3 * leastTime(job, TURN_MS)];
      const times = { "ceiling, µs": ceiling / job.items, "time, µs": time / job.items };
      return { kernel: job.plan.kernel, work, bound, ...times, share: ceiling / time };
    });
  const parts = await partsOfCall(each.path, run);
  return rows.map((row) => ({ ...row, [PART]: parts[row.kernel] }));
}

export async function benchCeilings(): Promise<Section> {
  const peaks = await measurePeaks();
  if ("missing" in peaks) return { title: `Ceilings: ${peaks.missing}`, rows: [] };
  const rows: Row[] = [];
  for (const each of [...CASES, ...OTHER_CASES]) {
    if (!each.name.startsWith(process.env.SOFTBIT_CASE ?? "")) continue;
    rows.push(...(await rowsOf(each, peaks)));
  }
  const isOutdone = (row: Row): boolean =>
    Number(row[PART]) < NOTABLE_PART &&
    rows.some((other) => other.kernel === row.kernel && Number(other[PART]) > Number(row[PART]));
  return {
    title: `Each kernel against its ceiling, for an item on one core. ${peaksInWords(peaks)}`,
    rows: rows
      .filter((row) => !isOutdone(row))
      .sort((a, b) => Number(a.share ?? 0) - Number(b.share ?? 0)),
  };
}
