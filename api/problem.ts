/** Every failure becomes an RFC 9457 problem here. */
import { STATUS_CODES } from "node:http";
import { type FieldError, InputError, type InputFault } from "../handlers/errors.ts";
import { PoolError, type PoolFailure } from "../kernels/pool/errors.ts";

/** Whole, or in parts. */
export type Body = Uint8Array | readonly Uint8Array[];

export interface Reply<B extends Body = Uint8Array> {
  readonly status: number;
  /** Names and values in turn, as `writeHead` takes them. */
  readonly headers: string[];
  readonly body: B;
}

/** A refusal that only HTTP knows of. */
export class HttpError extends Error {
  readonly status: number;
  readonly headers: readonly string[];

  constructor(status: number, message: string, headers: readonly string[] = []) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

/** Nginx's status for a caller that left. Only the metrics see it. */
export const CALLER_LEFT = 499;

/** A problem quotes the caller, so no browser may take it for a page. */
const NO_SNIFFING = ["X-Content-Type-Options", "nosniff"];
const RETRY_SOON = ["Retry-After", "1"];

const FAULT_STATUS: Record<InputFault, number> = {
  invalid: 400,
  "unknown-asset": 409,
  "over-limit": 413,
  "unsupported-format": 415,
};

const POOL_REPLY: Record<PoolFailure, readonly [status: number, advice: string]> = {
  "too-large": [413, "Send fewer frames at a time."],
  full: [429, "Try again shortly."],
  cancelled: [CALLER_LEFT, "Its work was dropped."],
  unavailable: [503, "Try again shortly."],
  deadline: [504, "Raise timeoutMs, or send less work."],
};

export function draining(): HttpError {
  const headers = [...RETRY_SOON, "Connection", "close"];
  return new HttpError(503, "The server is shutting down. Try again shortly.", headers);
}

export function busy(cause: string): HttpError {
  return new HttpError(429, `${cause} Try again shortly.`, RETRY_SOON);
}

export function tooSlow(maxUploadMs: number): HttpError {
  return new HttpError(408, `The request came too slowly: maxUploadMs is ${maxUploadMs}.`);
}

function problem(
  status: number,
  detail: string,
  errors: readonly FieldError[],
  headers: readonly string[] = [],
): Reply {
  const title = STATUS_CODES[status] ?? "Client Closed Request";
  const body = JSON.stringify({ type: "about:blank", title, status, detail, errors });
  return {
    status,
    headers: ["Content-Type", "application/problem+json", ...NO_SNIFFING, ...headers],
    body: Buffer.from(`${body}\n`),
  };
}

export function problemReply(error: unknown): Reply {
  if (error instanceof InputError) {
    return problem(FAULT_STATUS[error.fault], error.message, error.errors);
  }
  if (error instanceof HttpError) return problem(error.status, error.message, [], error.headers);
  if (
    /^(Array buffer allocation failed|Failed to allocate memory)/.test((error as Error)?.message)
  ) {
    return problemReply(busy("The server has no memory to spare."));
  }
  if (error instanceof PoolError) {
    const [status, advice] = POOL_REPLY[error.failure];
    const message = `${error.message[0].toUpperCase()}${error.message.slice(1)}. ${advice}`;
    const errors = status === 504 ? [{ field: "timeoutMs", message }] : [];
    return problem(status, message, errors, status === 429 || status === 503 ? RETRY_SOON : []);
  }
  return problem(500, "The server failed on this request. Its log has the cause.", []);
}
