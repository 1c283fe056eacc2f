import { PoolError } from "./errors.ts";

/** Made once, since taking a stack is the dearest step of a refusal. */
const REASONS = {
  cancelled: new PoolError("cancelled", "the caller has gone"),
  deadline: new PoolError("deadline", "the deadline passed"),
};

/**
 * One request's stake in the pool: its deadline, its cancellation and what its jobs cost. Times are
 * `performance.now()` milliseconds. It stands in for an AbortSignal, which takes longer to create
 * than a short frame takes to decode.
 */
export class Ticket {
  /** Why the request's work is no longer wanted, once that is so. */
  reason: PoolError | undefined;
  /** Whose request it is, counting from 0. Callers get equal turns. */
  caller = 0;
  /** What its unfinished jobs add up to, and the estimated time of all its jobs so far. */
  queuedBytes = 0;
  queuedNs = 0;
  totalNs = 0;
  firstSubmit = 0;
  firstLaunch = 0;
  lastResult = 0;
  /** The ids of the devices whose results it got. */
  readonly devices: string[] = [];
  /** Set by the pool, to drop queued work at once. */
  onCancel: ((ticket: Ticket) => void) | undefined;

  /** Drops the work that has not started. Its jobs reject once no device reads their inputs. */
  cancel(cause: "cancelled" | "deadline"): void {
    if (this.reason) return;
    this.reason = REASONS[cause];
    this.onCancel?.(this);
  }
}
