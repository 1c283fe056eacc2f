/** Runs heavy parsing and formatting on worker threads, so that the event loop stays free. */
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { extname } from "node:path";
import { pathToFileURL } from "node:url";
import type { Piscina } from "piscina";
import { buffers } from "../kernels/buffers.ts";
import { InputError, refuse } from "./errors.ts";
import type { Outcome, Task } from "./offload-worker.ts";

/** Each thread holds a heap of its own, and the kernels need the cores more. */
const MAX_THREADS = 4;
const IDLE_MS = 5000;

export interface OffloadOptions {
  /** Buffers of the arguments to hand over instead of copying. The caller loses them. */
  readonly transfer?: readonly ArrayBuffer[];
  /** Hands the result's buffers back without a copy. The function must not keep them. */
  readonly moveResult?: boolean;
}

/** For `transfer`: the buffer that a view fills, or none if other views may share it. */
export function ownBuffer(view: ArrayBufferView): ArrayBuffer[] {
  const { buffer, byteLength } = view;
  return buffer instanceof ArrayBuffer && byteLength > 0 && buffers.isWhole(view) ? [buffer] : [];
}

let workers: Promise<Piscina> | undefined;

/** Node 20 cannot read TypeScript, and a worker does not inherit its parent's loader. */
function typeScriptLoader(): string[] {
  // Vitest has no import.meta.resolve, and only the ES module build of tsx can register itself.
  const api = createRequire(import.meta.url)
    .resolve("tsx/esm/api")
    .replace(/\.cjs$/, ".mjs");
  const source = `import { register } from ${JSON.stringify(pathToFileURL(api))}; register();`;
  return ["--import", `data:text/javascript,${encodeURIComponent(source)}`];
}

async function startWorkers(): Promise<Piscina> {
  const { Piscina } = await import("piscina");
  const extension = extname(new URL(import.meta.url).pathname);
  const pool = new Piscina({
    filename: new URL(`offload-worker${extension}`, import.meta.url).href,
    execArgv: extension === ".ts" ? typeScriptLoader() : [],
    minThreads: 0,
    maxThreads: Math.min(MAX_THREADS, availableParallelism()),
    idleTimeout: IDLE_MS,
    recordTiming: false,
  });
  // A thread that fails to start would leave its tasks queued for ever. Destroying rejects them.
  pool.on("error", (error) => {
    console.error("A worker thread failed:", error);
    workers = undefined;
    void pool.destroy();
  });
  return pool;
}

/**
 * Calls an exported function on a worker thread. Arguments and result are structured clones, and
 * an `InputError` arrives as one.
 *
 * @example
 * const graph = await offload<Graph>(import.meta.url, "parseAlist", [bytes, field]);
 */
export async function offload<R>(
  moduleUrl: string,
  exportName: string,
  args: unknown[],
  { transfer = [], moveResult = false }: OffloadOptions = {},
): Promise<R> {
  workers ??= startWorkers();
  const task: Task = { moduleUrl, exportName, args, moveResult };
  const running = (await workers).run(task, { transferList: [...transfer] });
  const outcome: Outcome = await running.catch((error) => {
    if (error?.code !== "ERR_WORKER_OUT_OF_MEMORY") throw error;
    refuse("body", "The request takes more memory than a worker has. Send less.", "over-limit");
  });
  if ("errors" in outcome) throw new InputError(outcome.errors, outcome.fault);
  return outcome.result as R;
}
