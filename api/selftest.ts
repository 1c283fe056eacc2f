/** `softbit selftest`. */

import { referenceOutputs } from "../handlers/selftest/reference.ts";
import { sampleJobs } from "../handlers/selftest/samples.ts";
import { type Outcome, openCandidates } from "../kernels/pool/selftest.ts";
import { type ServerSettings, StartError } from "./settings.ts";

const TIMED_MS = 50;
const LABEL_WIDTHS = [22, 26];
const RESULT_WIDTH = 12;

function cell({ verdict, itemsPerSecond = 0 }: Outcome): string {
  if (verdict !== "passed") return verdict === "failed" ? "FAILED" : "on the CPU";
  return `ok ${itemsPerSecond.toLocaleString("en", { notation: "compact" })}/s`;
}

function printRow(cells: readonly string[]): void {
  const padded = cells.map((text, i) => text.padEnd(LABEL_WIDTHS[i] ?? RESULT_WIDTH));
  console.log(padded.join(" ").trimEnd());
}

/** Prints a row as each is done, and returns whether all passed. */
export async function selftest(settings: ServerSettings): Promise<boolean> {
  const log = (message: string): void => console.log(message);
  const candidates = await openCandidates({ ...settings, log }).catch((cause: Error) => {
    throw new StartError(cause.message, { cause });
  });
  const names = candidates.map((candidate) => {
    const { id, kind, name, instructionSet, threads } = candidate.describe();
    const label = kind === "cpu" ? instructionSet : id;
    console.log(`${label}: ${name}, ${threads ? `${threads} threads` : instructionSet}`);
    return label;
  });
  console.log(
    "\nBits must match exactly, and floats within their tolerance. Rates are items per second.\n",
  );
  printRow(["kernel", "work", ...names]);

  const problems = new Set<string>();
  for (const { title, job } of await sampleJobs()) {
    const expected = referenceOutputs(job);
    const cells = [job.plan.kernel, title];
    for (const [index, candidate] of candidates.entries()) {
      const outcome = await candidate.check(job, expected, TIMED_MS);
      if (outcome.verdict === "failed") problems.add(`${names[index]}: ${outcome.problem}`);
      cells.push(cell(outcome));
    }
    printRow(cells);
  }
  await Promise.all(candidates.map((candidate) => candidate.close()));
  console.log(`\n${problems.size > 0 ? [...problems].join("\n") : "Every device passed."}`);
  return problems.size === 0;
}
