/** What the pool does under ThreadSanitizer. The argument names a scene, which throws if it fails. */
import assert from "node:assert/strict";
import { setImmediate, setTimeout } from "node:timers/promises";
import { prepare } from "../../../../handlers/invoke.ts";
import { ldpcDecodeHard } from "../../../../handlers/ldpc/decode-hard.ts";
import { ndArray } from "../../../../kernels/arrays/ndarray.ts";
import { definePlan, inBackground, type Plan, sharedArray } from "../../../../kernels/job.ts";
import { Pool } from "../../../../kernels/pool/pool.ts";
import { Ticket } from "../../../../kernels/pool/ticket.ts";
import { addon, runNow } from "../../../../kernels/runtime/addon.ts";
import { Random } from "../../../support/channel.ts";

const THREADS = 4;
const TABLE_BYTES = 4096;
const openPool = (): Promise<Pool> => Pool.open({ devices: ["cpu"], threads: THREADS });
const tableOf = (value: number): Uint8Array => sharedArray(Uint8Array, TABLE_BYTES).fill(value);

function probe(table: Uint8Array, pauseUs: number): Plan {
  const ports = { inputs: {}, outputs: { seen: 12 } };
  const tables = { id: "table", arrays: { table } };
  return definePlan({ kernel: "table-probe", settings: { pauseUs }, tables, ...ports, cost: 1e6 });
}

function assertSeen(seen: Uint8Array, value: number, derivations: number): void {
  const words = [...new Int32Array(seen.buffer, seen.byteOffset, seen.length / 4)];
  const item = [value * TABLE_BYTES, value * TABLE_BYTES, derivations];
  const expected = words.map((_, at) => item[at % 3]);
  assert.deepEqual(words, expected);
}

const SCENES: Record<string, () => Promise<void>> = {
  /** Callers of all sizes merge, overtake and leave, on more plans than the cache holds. */
  async traffic() {
    const [pool, random] = [await openPool(), new Random(1)];
    const outcomes = { right: 0, left: 0 };
    const caller = async (): Promise<void> => {
      for (let request = 0; request < 35; request++) {
        const maxIterations = random.below(5) ? 2 + random.below(999) : 5;
        const decode = await prepare(ldpcDecodeHard, { code: "wifi-648-324", maxIterations });
        const frames = random.below(10) ? 1 + random.below(4) : 130;
        const bits = Int16Array.from({ length: frames * 648 }, (_, at) => +(at % 647 === 0));
        const inputs = { received: ndArray(bits, [frames, 648]) };
        const [ticket, low] = [new Ticket(), random.below(5) === 0];
        if (random.below(5) === 0) void setImmediate().then(() => ticket.cancel("cancelled"));
        const answer = await decode(inputs, (job) =>
          pool.submit(low ? { ...job, plan: inBackground(job.plan) } : job, ticket),
        ).catch((error) => assert.equal(error, ticket.reason));
        if (answer) assert.deepEqual(answer, await decode(inputs, async (job) => runNow(job)));
        outcomes[answer ? "right" : "left"]++;
      }
    };
    await Promise.all(Array.from({ length: 12 }, caller));
    await pool.close();
    assert.ok(outcomes.right > 300 && outcomes.left > 0, JSON.stringify(outcomes));
  },

  async derivation() {
    const pool = await openPool();
    const run = async (table: Uint8Array, pauseUs: number): Promise<Uint8Array> =>
      (await pool.submit({ plan: probe(table, pauseUs), items: 6, inputs: {} }, new Ticket())).seen;
    const table = tableOf(1);
    const together = await Promise.all([1, 2, 3, 4, 5, 6].map((pauseUs) => run(table, pauseUs)));
    for (const seen of [...together, await run(table, 7)]) assertSeen(seen, 1, 1);
    // Other tables under the same name are not taken for those.
    assertSeen(await run(tableOf(2), 8), 2, 2);
    await pool.close();
  },

  async release() {
    const threads = new (addon().Threads)(THREADS);
    const seen = new Uint8Array(12 * 40);
    const start = (done: (error: unknown) => void): WeakRef<Uint8Array> => {
      const table = tableOf(3);
      const prepared = addon().prepare("baseline", probe(table, 50_000));
      threads.launch(prepared, [0, 40, seen], 1, done);
      addon().release(prepared);
      return new WeakRef(table);
    };
    const outcomes: unknown[] = [];
    const table = start((error) => outcomes.push(error));
    const survives = async (): Promise<boolean> => {
      await setTimeout(10);
      gc?.();
      return table.deref() !== undefined;
    };
    while (outcomes.length === 0) assert.ok((await survives()) || outcomes.length > 0);
    assert.deepEqual(outcomes, [undefined]);
    assertSeen(seen, 3, 1);
    assert.equal(await survives(), false);
    threads.close();
  },

  async race() {
    const pool = await openPool();
    const ports = { inputs: {}, outputs: { count: 1 } };
    const plan = definePlan({ kernel: "race", settings: {}, ...ports, cost: 1e6 });
    await pool.submit({ plan, items: 16, inputs: {} }, new Ticket());
    await pool.close();
  },
};

await SCENES[process.argv[2]]();
