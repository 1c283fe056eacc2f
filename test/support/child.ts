/** A server in a process of its own on loopback, and what Linux says that it has used. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";

export interface Child {
  readonly port: number;
  readonly url: string;
  /** That of `--health-port`, or else `url`. */
  readonly healthUrl: string;
  /** Of all its threads, in microseconds. */
  cpuTime(): number;
  /** Of its event loop alone. */
  loopTime(): number;
  residentMegabytes(): number;
  peakMegabytes(): number;
  /** Gives its exit status, or null if the signal ended it. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

export async function startChild([command, ...args]: readonly string[]): Promise<Child> {
  // Requests are logged as they would be in service, but to nowhere.
  const child = spawn(command, args, { stdio: ["ignore", "pipe", "ignore"] });
  const exited = once(child, "exit");
  const ports = await new Promise<number[]>((resolve, reject) => {
    child.stdout.on("data", (text) => {
      const found = [...`${text}`.matchAll(/127\.0\.0\.1:(\d+)/g)];
      if (found.length > 0) resolve(found.map(([, port]) => Number(port)));
    });
    exited.then(() => reject(new Error(`${args.join(" ")} did not start`)), reject);
  });
  const [port, healthPort = port] = ports;
  const read = (file: string): string => readFileSync(`/proc/${child.pid}/${file}`, "utf8");
  const megabytes = (name: string): number =>
    (Number(new RegExp(`${name}:\\s*(\\d+)`).exec(read("status"))?.[1]) * 1024) / 1e6;
  const timeOf = (thread: string): number =>
    Number.parseInt(read(`task/${thread}/schedstat`), 10) / 1000;
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    healthUrl: `http://127.0.0.1:${healthPort}`,
    cpuTime: () =>
      readdirSync(`/proc/${child.pid}/task`).reduce((sum, thread) => sum + timeOf(thread), 0),
    loopTime: () => timeOf(`${child.pid}`),
    residentMegabytes: () => megabytes("VmRSS"),
    peakMegabytes: () => megabytes("VmHWM"),
    async stop(signal) {
      child.kill(signal);
      return (await exited)[0];
    },
  };
}

export const SERVE: readonly string[] = [
  process.execPath,
  "dist/api/cli.js",
  ...["serve", "--host", "127.0.0.1", "--port", "0", "--devices", "cpu"],
];

export function startSoftbit(...flags: string[]): Promise<Child> {
  return startChild([...SERVE, ...flags]);
}
