/** Prometheus metrics. Requests add to plain numbers, which prom-client reads at each scrape. */
import {
  Counter,
  collectDefaultMetrics,
  exponentialBuckets,
  Gauge,
  Histogram,
  Registry,
} from "prom-client";
import type { Pool } from "../kernels/pool/pool.ts";
import type { Admission } from "./http/admission.ts";

interface Totals {
  count: number;
  sum: number;
}

/** A count and a sum for each pair of labels. */
class Tally {
  readonly #rows = new Map<string, Map<string | number, Totals>>();

  add(first: string, second: string | number, amount: number): void {
    let row = this.#rows.get(first);
    if (!row) {
      row = new Map();
      this.#rows.set(first, row);
    }
    const totals = row.get(second);
    if (!totals) row.set(second, { count: 1, sum: amount });
    else {
      totals.count++;
      totals.sum += amount;
    }
  }

  counter(name: string, help: string, labelNames: [string, string], part: keyof Totals): Counter {
    const rows = this.#rows;
    return new Counter({
      name,
      help,
      labelNames,
      registers: [],
      collect() {
        this.reset();
        for (const [first, row] of rows) {
          for (const [second, totals] of row) this.labels(first, `${second}`).inc(totals[part]);
        }
      },
    });
  }
}

let processRegistry: Registry | undefined;

/** The process's own metrics start monitors that never stop, so all servers share one set. */
function processMetrics(): Registry {
  if (!processRegistry) {
    processRegistry = new Registry();
    collectDefaultMetrics({ register: processRegistry, eventLoopMonitoringPrecision: 100 });
  }
  return processRegistry;
}

export class Metrics {
  readonly contentType = Registry.PROMETHEUS_CONTENT_TYPE;
  readonly #registry = Registry.merge([processMetrics()]);
  readonly #requests = new Tally();
  readonly #batches = new Tally();
  readonly #refusals = new Tally();
  readonly #cancellations = new Tally();
  readonly #queueTimes = new Histogram({
    name: "softbit_queue_seconds",
    help: "From a request's first job to its first launch.",
    buckets: exponentialBuckets(1e-4, 10 ** 0.5, 12).map((each) => Number(each.toPrecision(1))),
    registers: [this.#registry],
  });
  readonly #batchSizes = new Histogram({
    name: "softbit_batch_size",
    help: "Items in a launch.",
    buckets: exponentialBuckets(1, 4, 9),
    registers: [this.#registry],
  });

  constructor() {
    const byRequest: [string, string] = ["operation", "status"];
    const byReason: [string, string] = ["operation", "reason"];
    const byBatch: [string, string] = ["device", "kernel"];
    const counters = [
      this.#requests.counter(
        "softbit_requests_total",
        "Requests to operations.",
        byRequest,
        "count",
      ),
      this.#requests.counter("softbit_request_seconds_total", "Time to answer.", byRequest, "sum"),
      this.#refusals.counter("softbit_refusals_total", "Requests refused.", byReason, "count"),
      this.#cancellations.counter(
        "softbit_cancellations_total",
        "Requests whose work was dropped.",
        byReason,
        "count",
      ),
      this.#batches.counter("softbit_batches_total", "Kernel launches.", byBatch, "count"),
      this.#batches.counter("softbit_batch_items_total", "Items in launches.", byBatch, "sum"),
    ];
    for (const counter of counters) this.#registry.registerMetric(counter);
  }

  /** `queueMs` is undefined for a request that launched nothing. */
  countRequest(operation: string, status: number, elapsedMs: number, queueMs?: number): void {
    this.#requests.add(operation, status, elapsedMs / 1000);
    if (queueMs !== undefined) this.#queueTimes.observe(queueMs / 1000);
  }

  countUnserved(operation: string, reason: string, wasCancelled: boolean): void {
    (wasCancelled ? this.#cancellations : this.#refusals).add(operation, reason, 0);
  }

  countBatch(device: string, kernel: string, items: number): void {
    this.#batches.add(device, kernel, items);
    this.#batchSizes.observe(items);
  }

  /** Adds the figures that are read at each scrape. */
  watch(pool: Pool, admission: Admission, unanswered: () => number): void {
    const registers = [this.#registry];
    const gauges: [string, string, () => number][] = [
      ["requests_active", "Requests not yet answered.", unanswered],
      ["requests_waiting", "Those of them that wait for room.", () => admission.waiting],
      ["in_flight_bytes", "Memory that requests hold.", () => admission.bytes.total],
      ["queued_bytes", "Buffers of unfinished jobs.", () => pool.queued.bytes],
      ["queued_work_seconds", "Their estimated time on one core.", () => pool.queued.workMs / 1000],
    ];
    for (const [name, help, read] of gauges) {
      new Gauge({
        name: `softbit_${name}`,
        help,
        registers,
        collect() {
          this.set(read());
        },
      });
    }
    new Counter({
      name: "softbit_device_busy_seconds_total",
      help: "Time for which a device had a batch running.",
      labelNames: ["device"],
      registers,
      collect() {
        this.reset();
        for (const [device, busyMs] of pool.busyMs) this.labels(device).inc(busyMs / 1000);
      },
    });
  }

  text(): Promise<string> {
    return this.#registry.metrics();
  }
}
