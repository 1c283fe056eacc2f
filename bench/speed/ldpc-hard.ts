import { startServer } from "../../api/server.ts";
import { readSettings } from "../../api/settings.ts";
import { findCode } from "../../handlers/codes/catalogue.ts";
import { runNow } from "../../kernels/runtime/addon.ts";
import { DEFAULTS, flips, hardJob, PGAB, unstructured } from "../../test/kernels/ldpc-hard/jobs.ts";
import { Random } from "../../test/support/channel.ts";
import type { Row, Section } from "../report.ts";
import { alternate, median, timeCalls } from "../timing.ts";

export interface Counts {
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
export async function withSimulation<T>(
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

/** Flip rate, frames of a run, and the coded bytes a second that the paper's RTX 2080 simulated. */
const LOOPS = [
  [0.02, 1_000_000, 5.77e6],
  [0.03, 400_000, 2.16e6],
  [0.04, 100_000, 692e3],
  [0.05, 20_000, 574e3],
  [0.06, 10_000, 588e3],
];

async function loopRows(simulate: Simulate, rounds: number): Promise<Row[]> {
  await simulate(0.02, 300_000);
  const rates = await alternate(
    rounds,
    LOOPS.map(([rate, frames]) => async () => {
      const before = process.cpuUsage();
      await simulate(rate, frames);
      const { user, system } = process.cpuUsage(before);
      return (1e6 * frames) / (user + system);
    }),
  );
  return LOOPS.map(([rate, , paper], index) => ({
    work: `simulate, ${PGAB.id}`,
    "flip rate": `${rate}`,
    "frames/s": median(rates[index]),
    "Mb/s": (median(rates[index]) * PGAB.n) / 1e6,
    "× the paper's GPU": (median(rates[index]) * PGAB.n) / 8 / paper,
    target: index === 0 ? 20 : undefined,
  }));
}

async function decoderRows(): Promise<Row[]> {
  const rows: Row[] = [];
  const random = new Random(1);
  for (const [code, rate] of [
    [PGAB, 0.02],
    [unstructured(PGAB), 0.02],
    [findCode("ccsds-512-256"), 0.01],
  ] as const) {
    const frames = Array.from({ length: 2048 }, () => flips(random, code.n, rate));
    const options = { ...DEFAULTS, packed: true, codeword: false };
    const batch = hardJob({ code, options, frames });
    const lone = frames.slice(0, 31).map((frame) => hardJob({ code, options, frames: [frame] }));
    let turn = 0;
    const perSecond = (1e6 * batch.items) / (await timeCalls(() => runNow(batch), 300));
    rows.push({
      work: `decoder, ${code.id}`,
      "flip rate": `${rate}`,
      "frames/s": perSecond,
      "Mb/s": (perSecond * code.n) / 1e6,
      "lone frame, µs": await timeCalls(() => runNow(lone[turn++ % lone.length]), 100),
    });
  }
  return rows;
}

export async function benchHardLdpc(rounds: number): Promise<Section> {
  const loops = await withSimulation(1, (simulate) => loopRows(simulate, rounds));
  return {
    title:
      "PGaB on one core, in coded bits. A simulation is timed by the CPU time of all its threads.",
    rows: [...loops, ...(await decoderRows())],
  };
}
