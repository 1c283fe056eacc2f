/** Runs launch plans under Oclgrind with all of its checks on, through oclgrind-host.cpp. */
import { execFile, execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import type { LaunchPlan, Step } from "../../../kernels/gpu/kernel.ts";
import { sourceOf } from "../../../kernels/gpu/source.ts";
import { inputEntries, type Job, type JobOutputs } from "../../../kernels/job.ts";

const CHECKS = ["--data-races", "--uniform-writes", "--uninitialized", "--check-api"];
const REAL_LIMITS = ["--local-mem-size", "49152", "--max-wgsize", "1024"];
const TIMEOUT_MS = 120_000;

export interface Simulation {
  /** Empty for a clean run. */
  readonly diagnostics: string;
  readonly outputs: JobOutputs;
}

function word(argument: Step["args"][number]): string | number {
  if (typeof argument !== "object") return argument;
  return new Int32Array(Float32Array.of(argument.float).buffer)[0];
}

export class Oclgrind {
  readonly #root = mkdtempSync(join(tmpdir(), "softbit-oclgrind-"));
  readonly #host = join(this.#root, "host");

  constructor(library: string) {
    const source = fileURLToPath(new URL("oclgrind-host.cpp", import.meta.url));
    const linking = [library, `-Wl,-rpath,${dirname(library)}`];
    execFileSync(process.env.CXX ?? "c++", ["-std=c++20", "-o", this.#host, source, ...linking]);
  }

  /** Buffers are new and of their exact sizes: roomy or reused ones would hide faults. */
  async run(launch: LaunchPlan, job: Job): Promise<Simulation> {
    const { plan, items } = job;
    const inputs = { ...job.inputs };
    for (const port in job.repeats) inputs[port] = inputEntries(job, port, 0, items);
    const folder = mkdtempSync(join(this.#root, "run-"));
    writeFileSync(join(folder, "program.cl"), sourceOf(launch.variant));
    const script = ["compile program.cl"];
    const ports = Object.entries({ ...plan.inputs, ...plan.outputs });
    const sizes = ports.map(([name, bytes]) => [name, bytes * items] as const);
    for (const [name, bytes] of [...sizes, ...Object.entries(launch.scratch(items))]) {
      if (!inputs[name]) script.push(`allocate ${name} ${Math.max(bytes, 1)}`);
    }
    for (const [name, view] of Object.entries({ ...inputs, ...launch.tables.arrays })) {
      if (!view) continue;
      writeFileSync(join(folder, name), view as Uint8Array);
      script.push(`write ${name}`);
    }
    for (const { entry, groups, groupSize, args } of launch.steps(items)) {
      script.push(["launch program.cl", entry, groups, groupSize, ...args.map(word)].join(" "));
    }
    for (const [name, bytes] of Object.entries(plan.outputs)) {
      writeFileSync(join(folder, name), "");
      if (bytes > 0) script.push(`read ${name} ${bytes * items}`);
    }

    const options = [...CHECKS, ...REAL_LIMITS, "--max-errors", "4", this.#host];
    const running = promisify(execFile)("oclgrind", options, { cwd: folder, timeout: TIMEOUT_MS });
    running.child.stdin?.end(script.join("\n"));
    const { stdout, stderr } = await running;
    const read = (name: string): [string, Uint8Array] => [name, readFileSync(join(folder, name))];
    const outputs = Object.fromEntries(Object.keys(plan.outputs).map(read));
    return { diagnostics: stdout + stderr, outputs };
  }

  remove(): void {
    rmSync(this.#root, { recursive: true });
  }
}
