import { describe, expect, test } from "vitest";
import { definePlan, inBackground } from "../../../kernels/job.ts";
import { Pool } from "../../../kernels/pool/pool.ts";
import { Ticket } from "../../../kernels/pool/ticket.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { randomDecodeJob } from "../../support/random-codes.ts";

/** A device that holds each batch until the test finishes it. It copies its input to its output. */
class HeldDevice {
  id = "held";
  depth = 2;
  held = [];
  closed = false;

  constructor(slots = 1, items = 100) {
    this.slots = slots;
    this.items = items;
  }
  get free() {
    return this.held.length < this.slots;
  }
  capacity() {
    return this.items;
  }
  run(batch, done) {
    this.held.push({ batch, done });
  }
  sizes() {
    return this.held.map(({ batch }) => batch.shares.map((share) => share.items));
  }
  finish(error) {
    const { batch, done } = this.held.shift();
    for (const { task, first, items } of batch.shares) {
      task.outputs.copy.set(task.job.inputs.bytes.subarray(first, first + items), first);
    }
    done(error);
  }
  close() {
    this.closed = true;
  }
}

function job(items, variant = 0) {
  const ports = { inputs: { bytes: 1 }, outputs: { copy: 1 } };
  const plan = definePlan({ kernel: "copy", settings: { variant }, ...ports, cost: 1e6 });
  return {
    plan,
    items,
    inputs: { bytes: Uint8Array.from({ length: items }, (_, i) => i + items) },
  };
}

const turn = () => new Promise((resolve) => setImmediate(resolve));

function open(device, options) {
  const pool = new Pool({ all: [device] }, options);
  const submit = (each, ticket = new Ticket()) =>
    pool.submit(each, ticket).then(
      ({ copy }) => [...copy],
      (error) => error.failure ?? error.message,
    );
  return { pool, submit };
}

describe("batching", () => {
  test("a lone job starts at once, and those that wait merge by key", async () => {
    const device = new HeldDevice();
    const { submit } = open(device);
    const results = [submit(job(1))];
    await turn();
    expect(device.sizes()).toEqual([[1]]);
    results.push(submit(job(2)), submit(job(1, 7)), submit(job(3)));
    await turn();
    device.finish();
    expect(device.sizes()).toEqual([[2, 3]]);
    device.finish();
    device.finish();
    expect(await Promise.all(results)).toEqual([[1], [2, 3], [1], [3, 4, 5]]);
  });

  test("a large job is cut up and leaves room for a small one", async () => {
    const device = new HeldDevice(3, 10);
    const { submit } = open(device);
    const large = submit(job(45));
    await turn();
    const small = submit(job(2));
    await turn();
    expect(device.sizes()).toEqual([[10], [10], [2]]);
    while (device.held.length > 0) device.finish();
    expect(await small).toEqual([2, 3]);
    expect(await large).toEqual([...job(45).inputs.bytes]);
  });

  test("background jobs, however many, leave room for others and do not merge with them", async () => {
    const device = new HeldDevice(3, 10);
    const { submit } = open(device);
    const low = [0, 1, 2].map((variant) => job(15, variant));
    const results = low.map((each) => submit({ ...each, plan: inBackground(each.plan) }));
    await turn();
    submit(job(2));
    await turn();
    expect(device.sizes()).toEqual([[10], [10], [2]]);
    while (device.held.length > 0) device.finish();
    expect(await Promise.all(results)).toEqual(low.map(({ inputs }) => [...inputs.bytes]));
  });

  test("a delay gathers jobs from later turns", async () => {
    const device = new HeldDevice();
    const { submit } = open(device, { batchDelayMs: 300 });
    submit(job(1));
    await turn();
    submit(job(2));
    await expect.poll(() => device.sizes(), { timeout: 30_000 }).toEqual([[1, 2]]);
  });

  test("a malformed job is refused before it can join a batch", async () => {
    const { submit } = open(new HeldDevice());
    expect(await submit({ ...job(2), items: 3 })).toMatch(/too short/);
  });
});

describe("turns", () => {
  const from = (caller) => Object.assign(new Ticket(), { caller });

  test("a caller with one job does not wait behind another's many", async () => {
    const device = new HeldDevice(1, 10);
    const { submit } = open(device, { callers: 2 });
    for (let variant = 0; variant < 20; variant++) submit(job(10, variant % 4), from(0));
    const lone = submit(job(2, 9), from(1));
    await turn();
    device.finish();
    device.finish();
    expect(await lone).toEqual([2, 3]);
  });

  test("callers share a batch, but a small job shares none with a huge one", async () => {
    const device = new HeldDevice(2, 10);
    const { submit } = open(device, { callers: 2 });
    for (const [items, caller] of [
      [2, 0],
      [50, 0],
      [3, 1],
    ])
      submit(job(items), from(caller));
    await turn();
    expect(device.sizes()).toEqual([[2, 3], [10]]);
  });

  test("one caller cannot fill the queue", async () => {
    const { submit } = open(new HeldDevice(), { callers: 2, maxQueuedWorkMs: 10 });
    submit(job(4), from(0));
    expect(await submit(job(2), from(0))).toBe("full");
    expect(await Promise.race([submit(job(6), from(1)), turn()])).toBeUndefined();
  });
});

describe("bounds", () => {
  test.each([{ maxQueuedBytes: 20 }, { maxQueuedWorkMs: 10 }])("%j", async (options) => {
    const device = new HeldDevice();
    const { pool, submit } = open(device, options);
    expect(await submit(job(11))).toBe("too-large");
    const accepted = submit(job(6));
    expect(await submit(job(5))).toBe("full");
    await turn();
    device.finish();
    expect(await accepted).toHaveLength(6);
    expect(pool.queued).toEqual({ bytes: 0, workMs: 0 });
  });
});

describe("cancellation", () => {
  test("drops waiting work, and spares the rest of a running batch", async () => {
    const device = new HeldDevice(1, 10);
    const { pool, submit } = open(device);
    const [running, waiting] = [new Ticket(), new Ticket()];
    const results = [submit(job(2)), submit(job(9), running), submit(job(3, 1), waiting)];
    await turn();
    waiting.cancel("deadline");
    expect(await results[2]).toBe("deadline");
    running.cancel("cancelled");
    // Its inputs are still being read, so it must not settle yet.
    expect(await Promise.race([results[1], turn()])).toBeUndefined();
    device.finish();
    expect(device.held).toEqual([]);
    expect(await Promise.all(results)).toEqual([[2, 3], "cancelled", "deadline"]);
    expect(pool.queued).toEqual({ bytes: 0, workMs: 0 });
  });

  test("closing finishes accepted work and refuses more", async () => {
    const device = new HeldDevice();
    const { pool, submit } = open(device);
    const accepted = submit(job(1));
    const closed = pool.close();
    expect(await submit(job(1))).toBe("unavailable");
    await turn();
    expect(device.closed).toBe(false);
    device.finish();
    await closed;
    expect([await accepted, device.closed]).toEqual([[1], true]);
  });
});

describe("the CPU device", () => {
  test.each([1, 3])("gives the same results on %i threads", async (threads) => {
    const pool = await Pool.open({ devices: ["cpu"], threads });
    const jobs = Array.from({ length: 90 }, (_, i) => randomDecodeJob(i % 30, {}));
    const results = await Promise.all(jobs.map((each) => pool.submit(each, new Ticket())));
    expect(results).toEqual(jobs.map((each) => runNow(each)));
    await pool.close();
  });

  test("an unsound plan fails its own job alone", async () => {
    const pool = await Pool.open({ devices: ["cpu"], threads: 2 });
    const good = randomDecodeJob(1, {});
    const plan = { ...good.plan, key: "bad", settings: { ...good.plan.settings, columns: 1 } };
    const jobs = [{ ...good, plan }, good, job(1)];
    const settled = await Promise.allSettled(jobs.map((each) => pool.submit(each, new Ticket())));
    expect(settled.map(({ status }) => status)).toEqual(["rejected", "fulfilled", "rejected"]);
    await pool.close();
  });
});

test("with separateRequests, only the jobs of one request share a batch", async () => {
  const device = new HeldDevice(3);
  const { submit } = open(device, { separateRequests: true });
  const ticket = new Ticket();
  const results = [submit(job(1), ticket), submit(job(2), ticket), submit(job(3))];
  await turn();
  expect(device.sizes()).toEqual([[1, 2], [3]]);
  device.finish();
  device.finish();
  expect(await Promise.all(results)).toEqual([[1], [2, 3], [3, 4, 5]]);
});
