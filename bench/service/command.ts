/** `softbit call` in process, on pipes of growing length. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { pipeline } from "node:stream/promises";
import { bytesOf } from "../../kernels/arrays/ndarray.ts";
import type { Row, Section } from "../report.ts";
import { makeFrames, WORKLOADS } from "../workloads.ts";

const MEGABYTES = [10, 200, 1000];
/** Makes the command say what it used as it exits. */
const REPORT_USAGE = `import { isMainThread } from "node:worker_threads";
  if (isMainThread) process.on("exit", () => console.error(JSON.stringify(process.resourceUsage())));`;

async function pipeThrough(frames: Uint8Array, megabytes: number): Promise<Row> {
  const repeats = Math.ceil((1e6 * megabytes) / frames.length);
  const line = `call ldpc/decode --code ${WORKLOADS.wifi.code} --dtype int8 --packed --format raw -q`;
  const preload = ["--import", `data:text/javascript,${encodeURIComponent(REPORT_USAGE)}`];
  const started = performance.now();
  const child = spawn(process.execPath, [...preload, "dist/api/cli.js", ...line.split(" ")], {
    env: { ...process.env, SOFTBIT_URL: "", SOFTBIT_DEVICES: "cpu" },
  });
  const said = child.stderr.toArray();
  child.stdout.resume();
  const [[status]] = await Promise.all([
    once(child, "close"),
    pipeline(new Array(repeats).fill(frames), child.stdin),
  ]);
  const seconds = (performance.now() - started) / 1000;
  if (status === 1) throw new Error((await said).join(""));
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse((await said).join(""));
  return {
    "input, MB": megabytes,
    seconds,
    "CPU, s": (userCPUTime + systemCPUTime) / 1e6,
    "peak memory, MB": Math.round((maxRSS * 1024) / 1e6),
  };
}

export async function benchCommand(): Promise<Section> {
  const frames = bytesOf((await makeFrames(WORKLOADS.wifi)).int8);
  const rows: Row[] = [];
  for (const megabytes of MEGABYTES) rows.push(await pipeThrough(frames, megabytes));
  return { title: `softbit call on a pipe of int8 LLRs, ${WORKLOADS.wifi.title}`, rows };
}
