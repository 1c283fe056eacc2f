/**
 * The addon's entry points, with each kernel's jobs gone wrong. It may throw or run, and a sanitizer
 * sees whether it stays within its buffers, which are of the exact size.
 */
import { readFileSync } from "node:fs";
import { sampleJobs } from "../../../handlers/selftest/samples.ts";
import { bufferOf } from "../../../kernels/arrays/ndarray.ts";
import { extentOf, type Job, type Plan, type Table } from "../../../kernels/job.ts";
import { addon, type Segments, type Threads } from "../../../kernels/runtime/addon.ts";
import { randomDecodeJob } from "../../support/random-codes.ts";
import { IN_PLACE, mutateBytes } from "../mutate/bytes.ts";
import { mutateJson, toJson } from "../mutate/json.ts";
import { edgeReal, edgeWhole } from "../mutate/numbers.ts";
import type { Dice, Target, Trial } from "../target.ts";

const ATTEMPTS = 12;
const MOST_BYTES = 1 << 21;

interface Draft {
  readonly settings: Record<string, number>;
  readonly tables: Record<string, Table>;
  readonly inputs: Record<string, number>;
  readonly outputs: Record<string, number>;
}

let samples: Promise<Job[]> | undefined;
let threads: Threads | undefined;

function mutateTable(dice: Dice, table: Table): Table {
  const type = table.constructor as new (length: number) => Table;
  const { length } = table;
  const resized = dice.pick([0, length + 1, Math.max(length - 1, 0), length >> 1, 2 * length]);
  const copy = new type(dice.chance(0.25) ? resized : length);
  for (let at = 0; at < copy.length; at++) copy[at] = table[at % length];
  if (copy.length !== length) return copy;
  const at = dice.pick([0, length - 1, dice.below(length), dice.below(length)]);
  const wrong = table instanceof Float32Array ? edgeReal(dice) : edgeWhole(dice, table[at]);
  copy[at] = dice.chance(0.3) ? table[dice.below(length)] : wrong;
  return copy;
}

/** Says what it changed. */
function mutatePlan(dice: Dice, { settings, tables }: Draft): string {
  const name = dice.pick([...Object.keys(settings), ...Object.keys(tables)]);
  if (name in tables) {
    tables[name] = mutateTable(dice, tables[name]);
    return `table ${name}`;
  }
  const whole = Number.isInteger(settings[name]) && dice.chance(0.9);
  const small = dice.pick([0, 1, dice.size(16)]);
  const edge = whole ? edgeWhole(dice, settings[name]) : edgeReal(dice);
  settings[name] = dice.chance(0.3) ? small : edge;
  return `${name}=${settings[name]}`;
}

function inputFor(dice: Dice, sample: ArrayBufferView | undefined, bytes: number): Uint8Array {
  const usual = Buffer.alloc(bytes, sample?.byteLength ? bufferOf(sample) : 0);
  const style = dice.below(8);
  if (style === 0) return new Uint8Array(dice.bytes(bytes));
  if (style === 1) usual.fill(bufferOf(Float32Array.of(edgeReal(dice))));
  return new Uint8Array(style < 5 ? usual : mutateBytes(dice, usual, IN_PLACE));
}

function segmentsFor(dice: Dice, job: Job, { inputs, outputs }: Draft): Segments | undefined {
  const itemBytes = [inputs, outputs].flatMap(Object.values).reduce((sum, each) => sum + each);
  // Bounding an item's work is the handlers' part, and work grows with size.
  const usual = [job.plan.inputs, job.plan.outputs].flatMap(Object.values);
  if (itemBytes > Math.min(MOST_BYTES, 4096 + 64 * Math.max(...usual))) return undefined;
  const items = dice.size(Math.min(40, MOST_BYTES / itemBytes, Math.max(1e6 / job.plan.cost, 1)));
  const segments: Segments = [0, items];
  for (const [name, bytes] of Object.entries(inputs)) {
    const repeat = dice.chance(0.1) ? dice.size(items) : 1;
    segments.push([inputFor(dice, job.inputs[name], bytes * Math.ceil(items / repeat)), repeat]);
  }
  for (const bytes of Object.values(outputs)) segments.push(new Uint8Array(bytes * items));
  if (dice.chance(0.95)) return segments;
  const at = dice.below(segments.length);
  const wrong = dice.pick([new Uint8Array(1), mutateJson(dice, items), undefined]);
  return segments.with(at, wrong as number);
}

/** The refusal, if there is one. */
async function launch(dice: Dice, job: Job, draft: Draft): Promise<string | undefined> {
  const native = addon();
  const segments = segmentsFor(dice, job, draft);
  if (!segments) return "too large to try";
  const isa = dice.pick(native.instructionSets());
  threads ??= new native.Threads(2);
  try {
    const prepared = native.prepare(isa, { ...job.plan, ...draft } as Plan);
    if (dice.chance(0.1) && job.plan.cost < 1e5) return void native.run(prepared, segments);
    return await new Promise((resolve) => {
      threads?.launch(prepared, segments, dice.size(40), resolve, dice.chance(0.1));
      native.release(prepared);
    });
  } catch (error) {
    return (error as Error).message;
  }
}

async function tryJob({ dice, attempt }: Trial, job: Job): Promise<void> {
  const { plan } = job;
  const draft: Draft = {
    settings: { ...plan.settings },
    tables: { ...plan.tables },
    inputs: { ...plan.inputs },
    outputs: Object.fromEntries(Object.keys(plan.outputs).map((at) => [at, extentOf(plan, at)])),
  };
  const changes = Array.from({ length: dice.pick([0, 1, 1, 1, 2, 3]) }, () =>
    mutatePlan(dice, draft),
  );
  await attempt(`${changes.join(", ")} in ${toJson(plan.settings)}`, async () => {
    // The ports get the sizes that the changed plan calls for, so that it reaches the kernel's loops.
    for (;;) {
      const refusal = await launch(dice, job, draft);
      const [, port, bytes] = /wants port (\w+) of (\d+) bytes/.exec(refusal ?? "") ?? [];
      const side = [draft.inputs, draft.outputs].find((each) => port in each);
      if (!side) return { accepted: refusal === undefined };
      side[port] = Number(bytes);
    }
  });
}

async function jobOf(dice: Dice, kernel: string): Promise<Job> {
  if (kernel === "ldpc/decode" && dice.chance(0.7)) {
    const precision = dice.pick(["int8", "int16", "float32"] as const);
    const schedule = dice.pick(["layered", "flooding", "shuffled"] as const);
    const shape = { recovers: dice.chance(0.5), mostItems: 3 };
    return randomDecodeJob(dice.below(2 ** 30), { precision, schedule }, shape);
  }
  samples ??= sampleJobs().then((all) => all.map(({ job }) => job));
  const job = dice.pick((await samples).filter(({ plan }) => plan.kernel === kernel));
  if (!job) throw new Error(`The self-test has no sample of ${kernel}.`);
  return job;
}

export function addonTargets(): Target[] {
  const list = readFileSync(new URL("../../../kernels/list.h", import.meta.url), "utf8");
  return [...list.matchAll(/^SOFTBIT_KERNEL\("(.+?)"/gm)].map(([, kernel]) => ({
    name: `addon ${kernel}`,
    async run(trial) {
      for (let left = ATTEMPTS; left > 0; left--) {
        await tryJob(trial, await jobOf(trial.dice, kernel));
      }
    },
  }));
}
