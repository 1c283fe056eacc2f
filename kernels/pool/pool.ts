import { inputBytes, type Job, type JobOutputs } from "../job.ts";
import { Batcher } from "./batcher.ts";
import type { Batch, Device, DeviceInfo, Share } from "./device.ts";
import { DeviceFault, PoolError } from "./errors.ts";
import { type DeviceOptions, type Devices, openDevices } from "./open-devices.ts";
import { Placement } from "./placement.ts";
import { QueueLimits, type QueueOptions } from "./queue-limits.ts";
import { jobBytes, Task } from "./task.ts";
import type { Ticket } from "./ticket.ts";

export interface PoolOptions extends DeviceOptions, QueueOptions {
  /** How long an idle pool waits for more items before it launches. */
  readonly batchDelayMs?: number;
  /** No batch holds the jobs of two requests. */
  readonly separateRequests?: boolean;
  onBatch?(device: string, kernel: string, items: number): void;
}

/** Merges the jobs of all requests into batches, and runs them on the devices. */
export class Pool {
  readonly #devices: readonly Device[];
  readonly #placement: Placement;
  readonly #options: PoolOptions;
  readonly #batcher: Batcher;
  /** The device of each running batch of background work. */
  readonly #background: Device[] = [];
  readonly #limits: QueueLimits;
  /** Each device's running batches, and its time with any. While it has some, less their start. */
  readonly #use = new Map<Device, { running: number; busyMs: number }>();
  #tasks = 0;
  #scheduled = false;
  #closed: Promise<void> | undefined;
  #onIdle: (() => void) | undefined;

  static async open(options: PoolOptions = {}): Promise<Pool> {
    return new Pool(await openDevices(options), options);
  }

  constructor({ all, standby }: Devices, options: PoolOptions = {}) {
    this.#devices = all;
    this.#placement = new Placement(all, standby);
    this.#options = options;
    this.#batcher = new Batcher(!options.separateRequests);
    this.#limits = new QueueLimits(options);
    for (const device of all) {
      device.onChange = () => this.#schedule();
      this.#use.set(device, { running: 0, busyMs: 0 });
    }
  }

  /** What the unfinished jobs add up to. */
  get queued(): { bytes: number; workMs: number } {
    return { bytes: this.#limits.bytes.total, workMs: this.#limits.workNs.total / 1e6 };
  }

  /** How long each device has had work, by its id. */
  get busyMs(): [string, number][] {
    const now = performance.now();
    return [...this.#use].map(([{ id }, use]) => [id, use.busyMs + (use.running ? now : 0)]);
  }

  describe(): DeviceInfo[] {
    return this.#devices.map((device) => device.describe());
  }

  /** Settles only when no device reads the job's inputs any more, so they can then be reused. */
  submit<In extends string, Out extends string>(
    job: Job<In, Out>,
    ticket: Ticket,
  ): Promise<JobOutputs<Out>> {
    return new Promise<JobOutputs>((resolve, reject) => {
      const bytes = jobBytes(job);
      this.#admit(job, bytes, ticket);
      const task = new Task(job, ticket, bytes, resolve, reject);
      if (job.items === 0) return resolve(task.outputs);
      ticket.firstSubmit ||= performance.now();
      ticket.onCancel = this.#dropCancelled;
      this.#tasks++;
      this.#limits.count(job, bytes, ticket, 1);
      this.#batcher.add(task);
      this.#schedule();
    }) as Promise<JobOutputs<Out>>;
  }

  /** Refuses new jobs, finishes the accepted ones, and stops the devices. */
  close(): Promise<void> {
    this.#closed ??= new Promise<void>((resolve) => {
      this.#onIdle = resolve;
      if (this.#tasks === 0) resolve();
    }).then(() => {
      for (const device of this.#devices) device.close();
    });
    return this.#closed;
  }

  #admit(job: Job, bytes: number, ticket: Ticket): void {
    if (ticket.reason) throw ticket.reason;
    if (this.#closed) throw new PoolError("unavailable", "the server is shutting down");
    for (const name in job.plan.inputs) {
      // Refused here, a malformed job cannot fail the batch that it would have joined.
      if ((job.inputs[name]?.byteLength ?? 0) < inputBytes(job, name)) {
        throw new RangeError(`${job.plan.kernel}: ${name} is too short for ${job.items} items`);
      }
    }
    this.#limits.check(job, bytes, ticket);
  }

  /** Launches at the end of this turn of the event loop, so that requests read in it merge. */
  #schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    const launch = (): void => {
      this.#scheduled = false;
      this.#dispatch();
    };
    if (this.#options.batchDelayMs) setTimeout(launch, this.#options.batchDelayMs);
    else setImmediate(launch);
  }

  /** Devices take a batch each in turn, since every launch changes who would finish first. */
  #dispatch(): void {
    for (let launched = true; launched; ) {
      launched = false;
      for (const device of this.#devices) {
        if (this.#batcher.empty) return;
        if (!device.free) continue;
        const batch = this.#batcher.take(
          (plan, waiting) =>
            plan.background && isBusy(device, this.#background)
              ? 0
              : this.#placement.quota(device, plan, waiting),
          ({ runningOn }) => !isBusy(device, runningOn),
        );
        if (batch) this.#launch(device, batch);
        launched ||= batch !== undefined;
      }
    }
  }

  #launch(device: Device, batch: Batch): void {
    const now = performance.now();
    for (const { task } of batch.shares) {
      task.ticket.firstLaunch ||= now;
      task.runningOn.push(device);
    }
    if (batch.plan.background) this.#background.push(device);
    this.#options.onBatch?.(device.id, batch.plan.kernel, batch.items);
    const use = this.#use.get(device) as { running: number; busyMs: number };
    if (use.running++ === 0) use.busyMs -= now;
    device.run(batch, (error) => {
      const finished = performance.now();
      if (--use.running === 0) use.busyMs += finished;
      if (batch.plan.background) this.#background.splice(this.#background.indexOf(device), 1);
      for (const share of batch.shares) {
        const { task } = share;
        task.runningOn.splice(task.runningOn.indexOf(device), 1);
        task.ticket.lastResult = finished;
        if (error instanceof DeviceFault) this.#requeue(share);
        else if (error) this.#abandon(task, error);
        else this.#complete(task, device);
      }
      // With a launch due at the end of this turn, launching now would only split its batch.
      if (!this.#scheduled || this.#options.batchDelayMs) this.#dispatch();
    });
  }

  #complete(task: Task, { id }: Device): void {
    if (!task.ticket.devices.includes(id)) task.ticket.devices.push(id);
    this.#settleIfDone(task);
  }

  #requeue(share: Share): void {
    const { task } = share;
    const unwanted = task.error ?? task.ticket.reason;
    if (unwanted) {
      this.#abandon(task, unwanted);
    } else {
      task.giveBack(share);
      this.#batcher.add(task);
    }
  }

  readonly #dropCancelled = ({ caller, queuedBytes, queuedNs }: Ticket): void => {
    if (queuedBytes + queuedNs === 0) return;
    for (const task of this.#batcher.tasksOf(caller)) {
      if (task.ticket.reason) this.#abandon(task, task.ticket.reason);
    }
  };

  #abandon(task: Task, error: Error): void {
    task.error ??= error;
    this.#batcher.remove(task);
    task.waiting = 0;
    this.#settleIfDone(task);
  }

  #settleIfDone(task: Task): void {
    if (task.runningOn.length > 0 || task.waiting > 0) return;
    this.#limits.count(task.job, task.bytes, task.ticket, -1);
    const error = task.error ?? task.ticket.reason;
    if (error) task.reject(error);
    else task.resolve(task.outputs);
    if (--this.#tasks === 0) this.#onIdle?.();
  }
}

/** One job, or all background work together, leaves a device room for the rest. */
function isBusy(device: Device, runningOn: readonly Device[]): boolean {
  return (
    runningOn.length >= device.depth &&
    runningOn.filter((each) => each === device).length >= device.depth
  );
}
