/** Every measure of one case. All of them, and the peer, take turns in each round. */

import { Lease } from "../../api/http/lease.ts";
import type { Invoker } from "../../handlers/invoke.ts";
import type { Submit } from "../../kernels/job.ts";
import {
  addon,
  appendSegment,
  type InstructionSet,
  PreparedPlans,
  type Segments,
} from "../../kernels/runtime/addon.ts";
import type { Case, Inputs } from "../cases/case.ts";
import { call, invokerOf, type Launch, loneOf, onThisThread, type Run } from "../cases/run.ts";
import { ceilingOf } from "../ceilings/ceiling.ts";
import type { Peaks } from "../ceilings/peaks.ts";
import { describeMachine } from "../report.ts";
import { alternate, median, timeCalls } from "../timing.ts";
import { latency, requestTime, type Servers } from "./http.ts";
import type { PeerResult, Result, Spread } from "./results.ts";
import { findRival, type Rival } from "./rival.ts";

const TURN_MS = 50;
const HTTP_TURN_MS = 100;
/** The compiler needs some hundred calls to settle a handler's code. */
const WARM_UP_MS = 400;
/** One request arrives while another runs. */
const CLIENTS = 2;

export interface Rig {
  readonly rounds: number;
  readonly servers: Servers;
  /** Absent without a C++ compiler. */
  readonly peaks: Peaks | undefined;
  /** Pools of one thread and of two. */
  readonly submits: readonly [Submit, Submit];
}

/** Each gives microseconds for the case's whole work. */
type Timers = Record<string, () => Promise<number>>;
type Times = Record<string, number[]>;

function spreadOf(over: readonly number[], under: readonly number[]): Spread {
  const ratios = over.map((value, round) => value / under[round]);
  return { median: median(ratios), least: Math.min(...ratios), most: Math.max(...ratios) };
}

/** Work that outlasts a turn is warmed up only in the first. */
function timerOf(work: () => unknown): () => Promise<number> {
  let micros = 0;
  return async () => {
    const start = performance.now();
    if (micros < 1000 * TURN_MS) micros = await timeCalls(work, TURN_MS);
    else {
      await work();
      micros = 1000 * (performance.now() - start);
    }
    return micros;
  };
}

/** The jobs write into the same memory each time, as the compiled peers do. */
function kernelTimer(launches: readonly Launch[], isa: InstructionSet): () => Promise<number> {
  const plans = new PreparedPlans(isa);
  const ready = launches.map(({ job }) => {
    const segments: Segments = [];
    appendSegment(segments, job, job.into as Launch["outputs"], 0, job.items);
    return { prepared: plans.get(job.plan), segments };
  });
  const replay = (): void => {
    for (const { prepared, segments } of ready) addon().run(prepared, segments);
  };
  return timerOf(replay);
}

/** As in a server, its large buffers are used again once it is over. */
async function callOnce(invoke: Invoker, inputs: Inputs, submit: Submit): Promise<void> {
  const lease = new Lease();
  const { outputs } = await invoke(inputs, async (job) => {
    const results = await submit(job);
    if (!job.into) for (const port in results) lease.borrowJobOutput(results[port]);
    return results;
  });
  for (const [, output] of outputs) {
    if (typeof output === "object" && "data" in output) lease.borrow(output.data);
  }
  lease.end();
}

async function callTimers({ path }: Case, { work }: Run, { submits }: Rig): Promise<Timers> {
  const invoke = await invokerOf(path, work);
  const onOneCore = async (): Promise<void> => {
    for (const inputs of work.parts ?? [work.inputs]) await callOnce(invoke, inputs, onThisThread);
  };
  await timeCalls(onOneCore, WARM_UP_MS);
  const [one, two] = submits.map((submit) => timerOf(() => callOnce(invoke, work.inputs, submit)));
  return { call: timerOf(onOneCore), one, two };
}

async function httpTimers(each: Case, { work }: Run, { servers }: Rig): Promise<Timers> {
  const server = await servers.timed();
  const [whole, lone] = [
    await servers.messageOf(each, work),
    await servers.messageOf(each, loneOf(work)),
  ];
  await requestTime(server, whole, CLIENTS, HTTP_TURN_MS);
  await latency(server, lone, WARM_UP_MS);
  return {
    http: () => requestTime(server, whole, CLIENTS, HTTP_TURN_MS),
    lone: () => latency(server, lone, TURN_MS),
  };
}

async function takeTurns(rounds: number, timers: Timers): Promise<Times> {
  const times = await alternate(rounds, Object.values(timers));
  return Object.fromEntries(Object.keys(timers).map((name, at) => [name, times[at]]));
}

async function peerError(
  { path }: Case,
  { work }: Run,
  { worker }: Rival,
): Promise<number | undefined> {
  await worker.ask("save");
  return work.check.theirs?.(await worker.read("output"), await call(path, work));
}

function leastMicroseconds(launches: readonly Launch[], peaks: Peaks): number {
  return launches.reduce(
    (sum, { job, outputs }) => sum + 1e6 * ceilingOf(job, peaks, outputs).seconds,
    0,
  );
}

export async function measure(each: Case, run: Run, rig: Rig): Promise<Result> {
  const { work } = run;
  // Checking and converting the inputs is part of the call. No peer does it.
  const launches = run.launches.filter(({ job }) => job.plan.kernel !== "arrays/convert");
  const error = await work.check.ours?.(run.outputs);
  const peakMegabytes = await rig.servers.peakMegabytes(await rig.servers.messageOf(each, work));
  const machine = describeMachine();
  const sets = addon().instructionSets();
  const best = machine.instructionSet as InstructionSet;
  const { rival, slower, missing } = await findRival(work);
  try {
    // The peer runs between the two that it is set against.
    const times = await takeTurns(rig.rounds, {
      ...Object.fromEntries(sets.toReversed().map((isa) => [isa, kernelTimer(launches, isa)])),
      ...(rival && { peer: () => rival.time(TURN_MS / 1000) }),
      ...(await callTimers(each, run, rig)),
      ...(await httpTimers(each, run, rig)),
    });
    const rateOf = (micros: number): number => (1e6 * work.units) / micros;
    const peer: PeerResult | undefined = rival && {
      name: rival.worker.name,
      own: rival.peer.own ?? false,
      way: rival.way,
      items: rival.peer.items ?? work.items,
      rate: rateOf(median(times.peer)),
      ratio: spreadOf(times.peer, each.wholeCall ? times.call : times[best]),
      callRatio: spreadOf(times.peer, times.call),
      error: await peerError(each, run, rival),
      slower: Object.fromEntries(
        Object.entries(slower).map(([name, time]) => [name, rateOf(time)]),
      ),
    };
    return {
      machine,
      rounds: rig.rounds,
      items: work.items,
      kernels: [...new Set(launches.map(({ job }) => job.plan.kernel))],
      kernelRate: rateOf(median(times[best])),
      callRate: rateOf(median(times.call)),
      httpRate: rateOf(median(times.http)),
      loneMicroseconds: median(times.lone),
      twoThreads: spreadOf(times.one, times.two),
      instructionSets: Object.fromEntries(
        sets.map((isa) => [isa, spreadOf(times[best], times[isa]).median]),
      ),
      ceiling: rig.peaks && leastMicroseconds(launches, rig.peaks) / median(times[best]),
      peakMegabytes,
      measure: work.check.measure,
      error,
      peer,
      missing,
    };
  } finally {
    rival?.worker.close();
  }
}
