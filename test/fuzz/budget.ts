/**
 * What one attempt may take under the small limits of the fuzzer's server. Times are CPU time, so
 * a busy machine makes no findings.
 */
import { readFileSync, writeFileSync } from "node:fs";

/** A code's elimination, which `maxEliminationSteps` bounds, takes up to 3 s. */
const MOST_CPU_MS = 4000;
const MOST_STALL_MS = 100;
const MOST_GROWTH_MIB = 400;

function eventLoopMs(): number {
  return Number.parseInt(readFileSync("/proc/thread-self/schedstat", "utf8"), 10) / 1e6;
}

function peakMib(): number {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))?.[1]) / 1024;
}

export async function withinBudget<T>(act: () => Promise<T>): Promise<T> {
  // This brings the peak down to what is resident now.
  writeFileSync("/proc/self/clear_refs", "5");
  const [cpu, resident] = [process.cpuUsage(), peakMib()];
  let [turn, stall] = [eventLoopMs(), 0];
  const tick = (): void => {
    const now = eventLoopMs();
    [turn, stall] = [now, Math.max(stall, now - turn)];
  };
  const timer = setInterval(tick, 10);
  const outcome = await act().finally(() => clearInterval(timer));
  tick();
  const { user, system } = process.cpuUsage(cpu);
  const [cpuMs, growth] = [(user + system) / 1000, peakMib() - resident].map(Math.round);
  if (cpuMs <= MOST_CPU_MS && stall <= MOST_STALL_MS && growth <= MOST_GROWTH_MIB) return outcome;
  throw new Error(
    `Over budget: ${cpuMs} ms, ${growth} MiB, and a stall of ${Math.round(stall)} ms.`,
  );
}
