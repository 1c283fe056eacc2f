/** What the reliability sections send with, and measure by. */
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { Agent, request } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";

export const run = promisify(execFile);

let folder: string | undefined;

/** The path of a file that lasts as long as this process. */
export function saved(name: string, contents: string | NodeJS.ArrayBufferView): string {
  if (!folder) {
    const made = mkdtempSync(join(tmpdir(), "softbit-"));
    process.on("exit", () => rmSync(made, { recursive: true }));
    folder = made;
  }
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}

/** Posts a file from another process, so that this one's clock stays true. */
export async function curl(
  url: string,
  file: string,
  ...options: string[]
): Promise<{ status: number; milliseconds: number }> {
  const usual = ["-s", "-o", "/dev/null", "-w", "%{http_code} %{time_total}", "-X", "POST"];
  const { stdout } = await run("curl", [...usual, ...options, "-T", file, url]).catch((end) => end);
  const [status, seconds] = stdout.split(" ").map(Number);
  return { status, milliseconds: 1000 * seconds };
}

export interface Probe {
  readonly url: string;
  readonly body?: Uint8Array;
  readonly pauseMs: number;
  /** Without it each request opens a connection, as an orchestrator's health check does. */
  readonly keepAlive: boolean;
}

/** The sorted latencies of one request after another, for as long as `during` takes. */
export async function latencies(probe: Probe, during: Promise<unknown>): Promise<number[]> {
  const { url, body, pauseMs, keepAlive } = probe;
  const options = { method: body ? "POST" : "GET", agent: new Agent({ keepAlive }) };
  const times: number[] = [];
  let isOver = false;
  const end = (): void => {
    isOver = true;
  };
  during.then(end, end);
  while (!isOver) {
    const start = performance.now();
    await new Promise((resolve, reject) => {
      const sent = request(url, options, (reply) => {
        if (reply.statusCode === 200) reply.resume().on("end", resolve);
        else reject(new Error(`${url} answered ${reply.statusCode}`));
      });
      sent.on("error", reject).end(body);
    });
    times.push(performance.now() - start);
    await setTimeout(pauseMs);
  }
  options.agent.destroy();
  return times.sort((a, b) => a - b);
}

export function quantile(sorted: readonly number[], share: number): number {
  return sorted[Math.min(Math.floor(share * sorted.length), sorted.length - 1)];
}
