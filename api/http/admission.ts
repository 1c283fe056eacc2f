/** Bounds the requests under way and the memory that they hold. */
import { refuse } from "../../handlers/errors.ts";
import { Budget } from "../../kernels/pool/budget.ts";
import { busy, type HttpError } from "../problem.ts";
import type { Limits } from "../settings.ts";

/** `maxActiveRequests` bounds this much of each, so that large requests never shut small ones out. */
const UNCOUNTED_BYTES = 1 << 16;
/** For each request that may be active, how many may wait. */
const WAITING_FACTOR = 64;
/** With fewer requests than this, a turn of the event loop is short anyway. */
const BUSY_REQUESTS = 16;
const LONGEST_PAUSE_MS = 50;
/** Refusals go out in this many rounds of a wait. One by one, each would take a core from a kernel. */
const ROUNDS = 16;
/** Requests that came in one burst must not all be refused in one long turn. */
const REFUSALS_A_TURN = 32;

/** One request's stake. */
export class Claim {
  readonly caller: number;
  active = false;
  /** What it holds. Before it is active, what it needs to start. */
  bytes: number;

  constructor(caller: number, bytes: number) {
    this.caller = caller;
    this.bytes = bytes;
  }
}

interface Waiter {
  readonly until: number;
  decided(refusal?: HttpError): void;
}

const counted = (bytes: number): number => Math.max(bytes - UNCOUNTED_BYTES, 0);

export class Admission {
  readonly requests: Budget;
  readonly bytes: Budget;
  waiting = 0;
  readonly #maxWaitMs: number;
  readonly #noPlace: HttpError;
  readonly #noMemory: HttpError;
  readonly #queues = new Map<number, Map<Claim, Waiter>>();
  #isSweepDue = false;
  #isPaused = false;
  #connections = 0;

  constructor({ maxActiveRequests, maxInFlightBytes, maxWaitMs }: Limits, callers: number) {
    this.requests = new Budget(maxActiveRequests, callers);
    this.bytes = new Budget(maxInFlightBytes, callers);
    this.#maxWaitMs = maxWaitMs;
    this.#noPlace = busy(
      `There is no room under maxActiveRequests, which is ${maxActiveRequests}.`,
    );
    this.#noMemory = busy(`There is no room under maxInFlightBytes, which is ${maxInFlightBytes}.`);
  }

  /**
   * Calls back at once if there is room. Otherwise the request waits with its body unread, which
   * rides out a burst and slows a client that would retry at once.
   */
  enter(claim: Claim, decided: Waiter["decided"]): void {
    this.#checkAlone(claim.bytes);
    if (!this.#isPaused && this.#activate(claim)) {
      decided();
      return;
    }
    if (this.waiting >= WAITING_FACTOR * this.requests.limit) throw this.#refusal(claim);
    const until = performance.now() + this.#maxWaitMs;
    const queue = this.#queues.get(claim.caller) ?? new Map<Claim, Waiter>();
    this.#queues.set(claim.caller, queue.set(claim, { until, decided }));
    this.waiting++;
    this.#scheduleSweep();
  }

  /** Raises what an active request holds to `bytes`, or throws. */
  grow(claim: Claim, bytes: number): void {
    if (bytes <= claim.bytes || !claim.active) return;
    const [held, more] = [counted(claim.bytes), counted(bytes) - counted(claim.bytes)];
    this.#checkAlone(bytes);
    if (more > 0 && !this.bytes.fits(claim.caller, more, held)) throw this.#noMemory;
    this.bytes.add(claim.caller, more);
    claim.bytes = bytes;
  }

  leave(claim: Claim): void {
    if (!claim.active) {
      this.#dequeue(claim);
      return;
    }
    claim.active = false;
    this.requests.add(claim.caller, -1);
    this.bytes.add(claim.caller, -counted(claim.bytes));
    if (this.waiting > 0 && !this.#isPaused) this.#wake();
  }

  /**
   * Node accepts one connection in each turn of its event loop, so on a busy server a burst of them
   * would hold a health check up for seconds. Starting no request meanwhile keeps the turns short.
   */
  noteConnection(): void {
    this.#connections++;
    if (this.#isPaused || this.requests.total < BUSY_REQUESTS) return;
    this.#isPaused = true;
    const end = performance.now() + LONGEST_PAUSE_MS;
    const check = (before: number): void => {
      this.#isPaused = this.#connections > before && performance.now() < end;
      if (this.#isPaused) setImmediate(check, this.#connections);
      else this.#wake();
    };
    setImmediate(check, 0);
  }

  #scheduleSweep(): void {
    if (this.#isSweepDue || this.waiting === 0) return;
    this.#isSweepDue = true;
    setTimeout(this.#sweep, this.#maxWaitMs / ROUNDS).unref();
  }

  /** Ends the waits that would be over by the next round. */
  readonly #sweep = (): void => {
    const next = performance.now() + this.#maxWaitMs / ROUNDS;
    let left = REFUSALS_A_TURN;
    for (const queue of this.#queues.values()) {
      for (const [claim, { until, decided }] of queue) {
        if (until > next) break;
        if (left-- === 0) {
          setImmediate(this.#sweep);
          return;
        }
        this.#dequeue(claim);
        decided(this.#activate(claim) ? undefined : this.#refusal(claim));
      }
    }
    this.#isSweepDue = false;
    this.#scheduleSweep();
  };

  /** The callers who hold least go first. */
  #wake(): void {
    const callers =
      this.#queues.size === 1
        ? this.#queues
        : [...this.#queues].sort(([a], [b]) => this.requests.of(a) - this.requests.of(b));
    for (const [, queue] of callers) {
      for (const [claim, { decided }] of queue) {
        if (!this.#activate(claim)) break;
        this.#dequeue(claim);
        decided();
      }
    }
  }

  #activate(claim: Claim): boolean {
    const bytes = counted(claim.bytes);
    if (!this.requests.fits(claim.caller, 1)) return false;
    if (bytes > 0 && !this.bytes.fits(claim.caller, bytes)) return false;
    this.requests.add(claim.caller, 1);
    this.bytes.add(claim.caller, bytes);
    claim.active = true;
    return true;
  }

  #dequeue(claim: Claim): void {
    const queue = this.#queues.get(claim.caller);
    if (queue?.delete(claim)) this.waiting--;
    if (queue?.size === 0) this.#queues.delete(claim.caller);
  }

  #checkAlone(bytes: number): void {
    if (counted(bytes) <= this.bytes.limit) return;
    const cause = `The request takes ${bytes} bytes, and maxInFlightBytes is ${this.bytes.limit}.`;
    refuse("body", `${cause} Send fewer frames at a time.`, "over-limit");
  }

  #refusal({ caller }: Claim): HttpError {
    return this.requests.fits(caller, 1) ? this.#noMemory : this.#noPlace;
  }
}
