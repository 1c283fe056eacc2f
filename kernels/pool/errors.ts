export type PoolFailure =
  /** The queue is at its bound of bytes or work. The same job may succeed later. */
  | "full"
  /** The request alone is over a bound, so sending it again cannot help. */
  | "too-large"
  | "cancelled"
  | "deadline"
  /** The pool is shutting down, or has no device left. */
  | "unavailable";

/** Why the pool did not finish a job. */
export class PoolError extends Error {
  readonly failure: PoolFailure;

  constructor(failure: PoolFailure, message: string) {
    super(message);
    this.failure = failure;
  }
}

/** A device's own failure, which no caller sees. */
export class DeviceFault extends Error {}
