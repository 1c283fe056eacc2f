/** Runs the cases in a process of their own, so that a crash or a hang is a finding like any other. */
import { fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";

export interface Campaign {
  readonly seed: number;
  /** Each target gets the cases from `first` on, `runs` of them. */
  readonly first: number;
  readonly runs: number;
  /** A regular expression for the names of the targets. */
  readonly targets: string;
  /** Whether time and memory out of proportion are findings too. It needs Linux. */
  readonly budgets: boolean;
}

export interface Place {
  readonly target: string;
  readonly index: number;
}

export type Message =
  | { readonly starts: Place; readonly input: string }
  | { readonly ended: "accepted" | "refused" }
  | { readonly fault: string };

export interface Report {
  /** By group of targets. */
  readonly counts: Record<string, { accepted: number; refused: number }>;
  readonly findings: string[];
}

const PATIENCE_MS = Number(process.env.SOFTBIT_FUZZ_PATIENCE_MS ?? 120_000);
const MOST_RESIDENT_KIB = 4 << 20;

export function readCampaign(runs: number, { env }: NodeJS.Process = process): Campaign {
  return {
    seed: Number(env.SOFTBIT_FUZZ_SEED ?? 1),
    first: Number(env.SOFTBIT_FUZZ_FIRST ?? 0),
    runs: Number(env.SOFTBIT_FUZZ_RUNS ?? runs),
    targets: env.SOFTBIT_FUZZ_TARGETS ?? "",
    budgets: !!env.SOFTBIT_FUZZ_BUDGETS,
  };
}

function residentKib(pid: number | undefined): number {
  try {
    return Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]);
  } catch {
    return 0;
  }
}

function recipe({ seed }: Campaign, { target, index }: Place): string {
  const settings = [`SEED=${seed}`, `TARGETS='^${target}$'`, `FIRST=${index}`, "RUNS=1"];
  return `${settings.map((each) => `SOFTBIT_FUZZ_${each}`).join(" ")} npm run fuzz`;
}

/** Runs what comes after a place. If the process dies, it gives the place where that was. */
async function supervise(
  campaign: Campaign,
  after: Place | undefined,
  { counts, findings }: Report,
  onFinding: (finding: string) => void,
): Promise<Place | undefined> {
  const child = fork(new URL("worker.ts", import.meta.url), [JSON.stringify({ campaign, after })], {
    execArgv: ["--import", "tsx"],
    stdio: ["ignore", "ignore", "pipe", "ipc"],
  });
  let last: { starts: Place; input: string } | undefined;
  let [log, heard, stopped] = ["", performance.now(), ""];
  const found = (fault: string): void => {
    const where = last ? [`Input: ${last.input}`, recipe(campaign, last.starts)] : [];
    findings.push([fault, log.slice(0, 3000).trim(), ...where].filter(Boolean).join("\n"));
    onFinding(findings[findings.length - 1]);
    log = "";
  };
  child.stderr?.on("data", (text: Buffer) => {
    log += text;
  });
  child.on("message", (message: Message) => {
    heard = performance.now();
    if ("fault" in message) found(message.fault);
    else if ("starts" in message) last = message;
    else if (last) {
      const [group] = last.starts.target.split(" ");
      counts[group] ??= { accepted: 0, refused: 0 };
      counts[group][message.ended]++;
    }
  });
  const watch = setInterval(() => {
    if (last && performance.now() - heard > PATIENCE_MS) stopped = "It hangs.";
    if (residentKib(child.pid) > MOST_RESIDENT_KIB) stopped = "It takes gigabytes.";
    if (stopped) child.kill("SIGKILL");
  }, 200);
  const [status, signal] = await once(child, "close");
  clearInterval(watch);
  if (status === 0) return undefined;
  found(stopped || `The process ended with ${signal ?? status}.`);
  return last?.starts;
}

export async function fuzz(
  campaign: Campaign,
  onFinding: (finding: string) => void = () => {},
): Promise<Report> {
  const report: Report = { counts: {}, findings: [] };
  let after: Place | undefined;
  do after = await supervise(campaign, after, report, onFinding);
  while (after);
  return report;
}
