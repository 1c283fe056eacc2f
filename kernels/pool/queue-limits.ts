/** Bounds what the pool's unfinished jobs add up to. */
import type { Job } from "../job.ts";
import { Budget } from "./budget.ts";
import { PoolError } from "./errors.ts";
import type { Ticket } from "./ticket.ts";

export interface QueueOptions {
  /** Bounds the inputs and outputs of all unfinished jobs. */
  readonly maxQueuedBytes?: number;
  /** Bounds their estimated time on one core, should no item stop early. */
  readonly maxQueuedWorkMs?: number;
  /** Bounds that time over all the jobs of one ticket, but for its background work. */
  readonly maxRequestWorkMs?: number;
  /** How many callers share the queue. */
  readonly callers?: number;
}

/** Empty lanes take as long as full ones. */
function workNs({ plan, items }: Job): number {
  return Math.ceil(plan.cost * plan.grain) * Math.ceil(items / plan.grain);
}

function checkTime(nanoseconds: number, name: string, limit: number): void {
  if (nanoseconds <= limit) return;
  const message = `the work could take ${Math.ceil(nanoseconds / 1e6)} ms, and ${name} is ${limit / 1e6}`;
  throw new PoolError("too-large", message);
}

export class QueueLimits {
  readonly bytes: Budget;
  readonly workNs: Budget;
  readonly #requestNs: number;

  constructor(options: QueueOptions) {
    const { maxQueuedBytes = Infinity, maxQueuedWorkMs = Infinity, callers = 1 } = options;
    this.bytes = new Budget(maxQueuedBytes, callers);
    this.workNs = new Budget(1e6 * maxQueuedWorkMs, callers);
    this.#requestNs = 1e6 * (options.maxRequestWorkMs ?? Infinity);
  }

  /** Throws unless there is room. What could not fit beside its own request's jobs is too large. */
  check(job: Job, bytes: number, ticket: Ticket): void {
    const { caller, queuedBytes, queuedNs } = ticket;
    const work = workNs(job);
    if (queuedBytes + bytes > this.bytes.limit) {
      const message = `the work takes ${queuedBytes + bytes} bytes, and maxQueuedBytes is ${this.bytes.limit}`;
      throw new PoolError("too-large", message);
    }
    checkTime(queuedNs + work, "maxQueuedWorkMs", this.workNs.limit);
    if (!job.plan.background) checkTime(ticket.totalNs + work, "maxRequestWorkMs", this.#requestNs);
    if (!this.bytes.fits(caller, bytes, queuedBytes)) {
      throw new PoolError("full", "the queue is full: there is no room under maxQueuedBytes");
    }
    if (!this.workNs.fits(caller, work, queuedNs)) {
      throw new PoolError("full", "the queue is full: there is no room under maxQueuedWorkMs");
    }
  }

  /** Counts a job in with a `sign` of 1, and out with -1. */
  count(job: Job, bytes: number, ticket: Ticket, sign: 1 | -1): void {
    const work = sign * workNs(job);
    this.bytes.add(ticket.caller, sign * bytes);
    this.workNs.add(ticket.caller, work);
    ticket.queuedBytes += sign * bytes;
    ticket.queuedNs += work;
    if (sign > 0 && !job.plan.background) ticket.totalNs += work;
  }
}
