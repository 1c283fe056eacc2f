/** Tells the metrics and the log how each request ended. */
import type { Ticket } from "../kernels/pool/ticket.ts";
import type { Trace } from "./http/trace.ts";
import type { Logger } from "./log.ts";
import type { Metrics } from "./metrics.ts";
import { CALLER_LEFT } from "./problem.ts";

export interface Outcome {
  readonly operation: string;
  readonly status: number;
  readonly error: unknown;
  readonly trace: Trace;
  readonly ticket: Ticket;
  /** Whether the ticket's caller was identified. */
  readonly isKnown: boolean;
  readonly elapsedMs: number;
  readonly bytesIn: number;
  readonly bytesOut: number;
}

const CANCELLATIONS: Readonly<Record<number, string>> = {
  [CALLER_LEFT]: "callerLeft",
  504: "deadline",
};

const REFUSALS: Readonly<Record<number, string>> = {
  400: "badInput",
  401: "unauthorized",
  409: "unknownAsset",
  415: "unsupportedFormat",
  503: "draining",
};

const rounded = (milliseconds: number): number => Math.round(1000 * milliseconds) / 1000;

export class Observer {
  readonly #metrics: Metrics;
  readonly #log: Logger;
  readonly #limitNames: ReadonlySet<string>;
  readonly #hasKeys: boolean;

  constructor(metrics: Metrics, log: Logger, limitNames: readonly string[], hasKeys: boolean) {
    this.#metrics = metrics;
    this.#log = log;
    this.#limitNames = new Set(limitNames);
    this.#hasKeys = hasKeys;
  }

  answered(outcome: Outcome): void {
    const { operation, status, error, trace, ticket, elapsedMs } = outcome;
    const queueMs = ticket.firstLaunch ? ticket.firstLaunch - ticket.firstSubmit : undefined;
    const reason = status === 200 || status === 500 ? undefined : this.#reason(status, error);
    this.#metrics.countRequest(operation, status, elapsedMs, queueMs);
    if (reason) this.#metrics.countUnserved(operation, reason, status in CANCELLATIONS);

    const level = status === 200 ? "info" : status === 500 ? "error" : "warn";
    if (!this.#log.isLevelEnabled(level)) return;
    const line = {
      requestId: trace.requestId,
      traceId: trace.traceId,
      spanId: trace.spanId,
      parentSpanId: trace.parentSpanId,
      operation,
      key: this.#hasKeys && outcome.isKnown ? ticket.caller + 1 : undefined,
      status,
      reason,
      ms: rounded(elapsedMs),
      queueMs: queueMs && rounded(queueMs),
      bytesIn: outcome.bytesIn,
      bytesOut: outcome.bytesOut,
      stack: status === 500 ? String((error as Error)?.stack ?? error) : undefined,
    };
    this.#log[level](line, "request");
  }

  /** One of a fixed set of words, since a refusal's own message may quote the caller's data. */
  #reason(status: number, error: unknown): string {
    const named = String(error).match(/\bmax[A-Z]\w+/g);
    const limit = named?.find((name) => this.#limitNames.has(name));
    return CANCELLATIONS[status] ?? REFUSALS[status] ?? limit ?? "otherLimit";
  }
}
