/** Every named Reed-Solomon code under each load, in a batch and a word at a time, beside libfec. */
import { inputEntries, type Job, type JobOutputs } from "../../kernels/job.ts";
import {
  addon,
  appendSegment,
  chooseInstructionSet,
  PreparedPlans,
  runNow,
  type Segments,
} from "../../kernels/runtime/addon.ts";
import type { Case } from "../cases/case.ts";
import { reedSolomonCase } from "../cases/reed-solomon.ts";
import { runCase } from "../cases/run.ts";
import type { Row, Section } from "../report.ts";
import { findRival } from "../table/rival.ts";
import { alternate, median, ratio, timeCalls } from "../timing.ts";

const MILLISECONDS = 15;
/** Lone words are timed in runs of this many different ones. */
const RUN = 64;
const CODES = [
  { code: "ccsds-255-223", basis: "conventional", most: 16 },
  { code: "ccsds-255-223", basis: "dual", most: 16 },
  { code: "ccsds-255-239", basis: "conventional", most: 8 },
  { code: "dvb-204-188", basis: "conventional", most: 8 },
];

/** Microseconds for a lone word: from its job, and for the addon's call alone. */
function loneTimers(job: Job): (() => Promise<number>)[] {
  const [port] = Object.keys(job.inputs);
  const prepared = new PreparedPlans(chooseInstructionSet()).get(job.plan);
  const { run } = addon();
  const words = Array.from({ length: job.items }, (_, at) => {
    const lone = { plan: job.plan, items: 1, inputs: { [port]: inputEntries(job, port, at, 1) } };
    const into: JobOutputs = runNow(lone);
    const segments: Segments = [];
    appendSegment(segments, lone, into, 0, 1);
    return { job: { ...lone, into }, segments };
  });
  let next = 0;
  const timer = (call: (word: (typeof words)[number]) => unknown) => async (): Promise<number> => {
    const inTurn = (): void => {
      for (let i = 0; i < RUN; i++) call(words[next++ % words.length]);
    };
    return (await timeCalls(inTurn, MILLISECONDS)) / RUN;
  };
  return [timer((word) => runNow(word.job)), timer((word) => run(prepared, word.segments))];
}

async function measure(each: Case, rounds: number): Promise<Row> {
  const run = await runCase(each);
  if ("missing" in run) return { peer: run.missing };
  const { work, outputs, launches } = run;
  const [{ job }] = launches;
  const { rival, missing } = await findRival(work);
  const [batch, lone, native, theirs] = await alternate(rounds, [
    async () => (await timeCalls(() => runNow(job), MILLISECONDS)) / job.items,
    ...loneTimers(job),
    async () => ((await rival?.time(MILLISECONDS / 1000)) ?? 0) / job.items,
  ]);
  const row = {
    work: `${each.path}, ${each.title}`,
    "batch, µs": median(batch),
    "lone job, µs": median(lone),
    "its native call": median(native),
  };
  if (!rival) return { ...row, peer: missing.join(" ") };
  await rival.worker.ask("save");
  const wrong = work.check.theirs?.(await rival.worker.read("output"), outputs);
  rival.worker.close();
  if (wrong || (await work.check.ours?.(outputs))) throw new Error("The two sides' words differ");
  return {
    ...row,
    [`${rival.worker.name}, µs`]: median(theirs),
    routine: rival.way,
    ...ratio(theirs, batch),
    "lone job": ratio(theirs, lone).ratio,
    "native call": ratio(theirs, native).ratio,
  };
}

export async function benchReedSolomonCodes(rounds: number): Promise<Section> {
  const rows: Row[] = [];
  for (const { most, ...settings } of CODES) {
    const title = Object.values(settings).join(" ");
    for (const errors of [undefined, 0, 3, most]) {
      rows.push(await measure(reedSolomonCase(title, title, settings, errors), rounds));
    }
  }
  return { title: "Reed-Solomon codes on one core, for each word", rows };
}
