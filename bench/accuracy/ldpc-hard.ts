import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { startServer } from "../../api/server.ts";
import { readSettings } from "../../api/settings.ts";
import { Tally } from "../../handlers/simulate/tally.ts";
import { PGAB } from "../../test/kernels/ldpc-hard/jobs.ts";
import type { Row, Section } from "../report.ts";

interface Counts {
  readonly frames: number;
  readonly frameErrors: number;
  readonly fer: number;
  readonly ferLow: number;
  readonly ferHigh: number;
  readonly ber: number;
  readonly meanIterations: number;
}

type Simulate = (flipProbability: number, maxFrames: number) => Promise<Counts>;

/** Lends PGaB's whole loop, from a server in this process. The code is the catalogue's by default. */
async function withSimulation<T>(
  threads: number,
  use: (simulate: Simulate) => Promise<T>,
  parityCheck?: string,
): Promise<T> {
  const server = await startServer({
    ...readSettings(),
    host: "127.0.0.1",
    port: 0,
    devices: ["cpu"],
    threads,
  });
  const run = {
    operation: "ldpc-hard",
    parameters: parityCheck ? { parityCheck } : { code: PGAB.id },
    targetErrors: 0,
    compare: "codeword",
  };
  try {
    return await use(async (flipProbability, maxFrames) => {
      const body = JSON.stringify({ ...run, flipProbability, maxFrames });
      const reply = await fetch(`${server.url}/v1/simulate`, { method: "POST", body });
      if (!reply.ok) throw new Error(await reply.text());
      const outputs = Object.entries((await reply.json()) as Record<string, number[]>);
      return Object.fromEntries(
        outputs.map(([name, values]) => [name, values[0]]),
      ) as unknown as Counts;
    });
  } finally {
    await server.close();
  }
}

/** The paper's GPU rates with the frame errors behind them, on a code that it does not print. */
const POINTS = [
  { rate: 0.06, frames: 2e4, fer: 0.943, ber: 0.308, errors: 100 },
  { rate: 0.05, frames: 2e4, fer: 0.546, ber: 0.176, errors: 100 },
  { rate: 0.04, frames: 1e5, fer: 0.089, ber: 0.028, errors: 100 },
  { rate: 0.03, frames: 1e6, fer: 0.003, ber: 0.001, errors: 100 },
  { rate: 0.02, frames: 3e7, fer: 1e-5, ber: 3e-6, errors: 10 },
];

function intervalOf(fer: number, errors: number): number[] {
  const tally = new Tally({ maxFrames: Infinity, targetErrors: Infinity });
  return Object.assign(tally, { frames: Math.round(errors / fer), frameErrors: errors }).interval;
}

const shown = (ends: number[]): string => ends.map((end) => end.toExponential(2)).join(" to ");

/**
 * `SOFTBIT_PARITY_CHECK` names a matrix file to use in place of the catalogue's code. A lost frame has
 * a nearly fixed share of wrong bits, so BER is about as uncertain as FER.
 */
export async function benchHardLdpcErrors(): Promise<Section> {
  const rows: Row[] = [];
  const file = process.env.SOFTBIT_PARITY_CHECK;
  await withSimulation(
    availableParallelism(),
    async (simulate) => {
      for (const paper of POINTS) {
        const ours = await simulate(paper.rate, paper.frames);
        const [low, high] = intervalOf(paper.fer, paper.errors);
        const meets = (own: number, theirs: number): string =>
          ours.ferLow * own <= high * theirs && ours.ferHigh * own >= low * theirs ? "yes" : "no";
        rows.push({
          "flip rate": `${paper.rate}`,
          lost: `${ours.frameErrors} of ${ours.frames}`,
          FER: shown([ours.ferLow, ours.ferHigh]),
          "the paper's FER": shown([low, high]),
          "FERs meet": meets(1, 1),
          BER: ours.ber,
          "the paper's BER": paper.ber,
          "BERs meet": meets(ours.ber / ours.fer, paper.ber / paper.fer),
          iterations: ours.meanIterations,
        });
      }
    },
    file && readFileSync(file, "utf8"),
  );
  return { title: "PGaB beside the paper's table, with 95 % intervals", rows };
}
