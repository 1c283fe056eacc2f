/** A server in a process of its own on loopback, and what Linux says that it has used. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";

export interface Child {
  readonly port: number;
  /** Of all its threads, in microseconds. */
  cpuTime(): number;
  residentMegabytes(): number;
  stop(): Promise<void>;
}

async function start(args: readonly string[]): Promise<Child> {
  // Requests are logged as they would be in service, but to nowhere.
  const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "ignore"] });
  const port = await new Promise<number>((resolve, reject) => {
    child.stdout.on("data", (text) => {
      const found = /127\.0\.0\.1:(\d+)/.exec(text);
      if (found) resolve(Number(found[1]));
    });
    child.on("exit", () => reject(new Error(`${args.join(" ")} did not start`)));
  });
  const read = (file: string): string => readFileSync(`/proc/${child.pid}/${file}`, "utf8");
  return {
    port,
    cpuTime: () =>
      readdirSync(`/proc/${child.pid}/task`).reduce(
        (sum, thread) => sum + Number.parseInt(read(`task/${thread}/schedstat`), 10) / 1000,
        0,
      ),
    residentMegabytes: () => (Number(/VmRSS:\s*(\d+)/.exec(read("status"))?.[1]) * 1024) / 1e6,
    async stop() {
      child.kill();
      await once(child, "exit");
    },
  };
}

export function startSoftbit(...flags: string[]): Promise<Child> {
  const where = ["--host", "127.0.0.1", "--port", "0", "--devices", "cpu"];
  return start(["dist/api/cli.js", "serve", ...where, ...flags]);
}

export function startBareHono(): Promise<Child> {
  return start(["--import", "tsx", "bench/service/bare-hono.ts"]);
}
