/** Everything that one running server shares between its requests. */
import { realpath, stat } from "node:fs/promises";
import type { Operation } from "../handlers/operation.ts";
import { Pool } from "../kernels/pool/pool.ts";
import { AssetStore } from "./assets.ts";
import { Endpoint } from "./endpoint.ts";
import { FIELD_LIMITS } from "./formats/scalar-values.ts";
import { Admission } from "./http/admission.ts";
import { ApiKeys } from "./http/api-keys.ts";
import type { Exchange } from "./http/exchange.ts";
import { RateLimit } from "./http/rate-limit.ts";
import { type DestinationStream, type Logger, openLog } from "./log.ts";
import { Metrics } from "./metrics.ts";
import { Observer } from "./observer.ts";
import { draining } from "./problem.ts";
import { type Limits, limitsOf, type ServerSettings, StartError } from "./settings.ts";

/** How often slow clients are looked for: one timer costs less than one for each request. */
const PACE_MS = 100;
/** For the refusals of what the grace period left unfinished to go out. */
const LAST_REPLIES_MS = 250;

async function assetsFolder(path: string | undefined): Promise<string | undefined> {
  if (path === undefined) return undefined;
  const found = await stat(path).catch(() => undefined);
  if (!found?.isDirectory()) throw new StartError(`--assets is "${path}", which is not a folder.`);
  return realpath(path);
}

export class Service {
  readonly pool: Pool;
  readonly metrics: Metrics;
  readonly log: Logger;
  readonly observer: Observer;
  /** The settings, and the fixed bounds of the operations. */
  readonly limits: Limits;
  readonly keys: ApiKeys;
  readonly rates: RateLimit;
  readonly admission: Admission;
  readonly corsOrigins: readonly string[];
  /** By URL path. */
  readonly endpoints: ReadonlyMap<string, Endpoint>;
  draining = false;
  readonly #graceMs: number;
  readonly #exchanges = new Set<Exchange>();
  readonly #pacer = setInterval(() => this.#checkPace(), PACE_MS).unref();
  #onIdle: (() => void) | undefined;

  static async open(
    settings: ServerSettings,
    operations: readonly Operation[],
    logStream?: DestinationStream,
  ): Promise<Service> {
    const assets = new AssetStore(
      await assetsFolder(settings.assets),
      settings.maxAssetCacheBytes,
      settings,
    );
    const endpoints = operations.map((each) => new Endpoint(each, assets, limitsOf(settings)));
    const [metrics, log] = [new Metrics(), openLog(settings.logLevel, logStream)];
    const pool = await Pool.open({
      ...settings,
      callers: settings.apiKeys.length,
      log: (message) => log.warn(message),
      onBatch: (device, kernel, items) => metrics.countBatch(device, kernel, items),
    }).catch((cause: Error) => {
      throw new StartError(cause.message, { cause });
    });
    return new Service(settings, pool, metrics, log, endpoints);
  }

  private constructor(
    settings: ServerSettings,
    pool: Pool,
    metrics: Metrics,
    log: Logger,
    endpoints: Endpoint[],
  ) {
    const callers = settings.apiKeys.length;
    const bounds = endpoints.map(({ operation }) => operation.limits);
    this.pool = pool;
    this.metrics = metrics;
    this.log = log;
    this.limits = Object.assign(limitsOf(settings), FIELD_LIMITS, ...bounds);
    this.observer = new Observer(metrics, log, Object.keys(this.limits), callers > 0);
    this.keys = new ApiKeys(settings.apiKeys);
    this.rates = new RateLimit(settings.maxKeyRequestsPerSecond, callers);
    this.admission = new Admission(this.limits, callers);
    this.corsOrigins = settings.corsOrigins;
    this.endpoints = new Map(endpoints.map((each) => [`/v1/${each.operation.path}`, each]));
    this.#graceMs = settings.shutdownGraceMs;
    metrics.watch(pool, this.admission, () => this.#exchanges.size);
  }

  enter(exchange: Exchange): void {
    this.#exchanges.add(exchange);
  }

  leave(exchange: Exchange): void {
    this.#exchanges.delete(exchange);
    if (this.#exchanges.size === 0) this.#onIdle?.();
  }

  /** Refuses new work. The accepted requests get the grace period, and after it 503. */
  async drain(): Promise<void> {
    this.draining = true;
    await this.#idle(this.#graceMs);
    for (const exchange of this.#exchanges) exchange.fail(draining());
    await this.#idle(LAST_REPLIES_MS);
  }

  close(): Promise<void> {
    clearInterval(this.#pacer);
    return this.pool.close();
  }

  #checkPace(): void {
    const now = performance.now();
    for (const exchange of this.#exchanges) exchange.checkPace(now);
  }

  #idle(mostMs: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, mostMs);
      this.#onIdle = () => {
        clearTimeout(timer);
        resolve();
      };
      if (this.#exchanges.size === 0) this.#onIdle();
    });
  }
}
