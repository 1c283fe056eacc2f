import { allocateOutputs, inputBytes, type Job, type JobOutputs, outputBytes } from "../job.ts";
import type { Device, Share } from "./device.ts";
import type { Ticket } from "./ticket.ts";

/** The memory that a job's inputs and outputs take. */
export function jobBytes(job: Job): number {
  let bytes = outputBytes(job);
  for (const name in job.plan.inputs) bytes += inputBytes(job, name);
  return bytes;
}

/** A job on its way through the pool. */
export class Task {
  readonly job: Job;
  readonly ticket: Ticket;
  readonly bytes: number;
  readonly outputs: JobOutputs;
  readonly resolve: (outputs: JobOutputs) => void;
  readonly reject: (error: Error) => void;
  /** How many of its items no device has. */
  waiting: number;
  /** Those items, as pairs of first and count. There are several only after a device has failed. */
  readonly #ranges: number[];
  /** The device of each share that is running. */
  readonly runningOn: Device[] = [];
  error: Error | undefined;

  constructor(
    job: Job,
    ticket: Ticket,
    bytes: number,
    resolve: (outputs: JobOutputs) => void,
    reject: (error: Error) => void,
  ) {
    this.job = job;
    this.ticket = ticket;
    this.bytes = bytes;
    this.outputs = allocateOutputs(job);
    this.resolve = resolve;
    this.reject = reject;
    this.waiting = job.items;
    this.#ranges = [0, job.items];
  }

  /** Up to `most` consecutive items, for a batch. */
  take(most: number): Share {
    const count = this.#ranges.pop() as number;
    const first = this.#ranges.pop() as number;
    const items = Math.min(count, most);
    if (items < count) this.#ranges.push(first + items, count - items);
    this.waiting -= items;
    return { task: this, job: this.job, outputs: this.outputs, first, items };
  }

  giveBack({ first, items }: Share): void {
    this.#ranges.push(first, items);
    this.waiting += items;
  }
}
