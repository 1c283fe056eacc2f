/** The whole loop of `simulate`, beside its own decoder. */
import type { Job, Submit } from "../../kernels/job.ts";
import { Pool } from "../../kernels/pool/pool.ts";
import { Ticket } from "../../kernels/pool/ticket.ts";
import { runNow } from "../../kernels/runtime/addon.ts";
import { runSimulation } from "../../test/support/simulation.ts";
import type { Row, Section } from "../report.ts";
import { alternate, median, ratio } from "../timing.ts";
import { makeFrames, WORKLOADS, type Workload } from "../workloads.ts";

/** About half a second. */
const BITS_A_ROUND = 1.5e8;

function runOf(
  { code, iterations: maxIterations, ebN0Db }: Workload,
  maxFrames: number,
): Record<string, unknown> {
  const isNr = code.startsWith("nr-");
  const named = isNr ? { baseGraph: 1, k: 8448, e: Number(code.slice(3)) } : { code };
  const parameters = { ...named, maxIterations };
  return { operation: isNr ? "nr/ldpc" : "ldpc", parameters, ebN0Db, maxFrames, targetErrors: 0 };
}

/** The processor time of every thread, the event loop's too, in microseconds a frame. */
async function frameTime(work: () => Promise<number>): Promise<number> {
  const before = process.cpuUsage();
  const frames = await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / frames;
}

function loopTime(run: Record<string, unknown>, submit: Submit): Promise<number> {
  return frameTime(async () => (await runSimulation(run, submit)).frames[0]);
}

/** The kernel alone, on few enough frames to stay in cache. */
function decoderTime(job: Job, frames: number): Promise<number> {
  const calls = Math.ceil(frames / job.items);
  return frameTime(async () => {
    for (let call = 0; call < calls; call++) runNow(job);
    return calls * job.items;
  });
}

async function againstDecoder(workload: Workload, rounds: number, submit: Submit): Promise<Row> {
  const { link, job } = await makeFrames(workload, Math.ceil(workload.batch / 8));
  const plan = link.decoder({ maxIterations: workload.iterations }, { packed: true });
  const run = runOf(workload, Math.ceil(BITS_A_ROUND / link.n));
  await loopTime(run, submit);
  const [alone, whole] = await alternate(rounds, [
    () => decoderTime({ ...job("float32"), plan }, BITS_A_ROUND / link.n),
    () => loopTime(run, submit),
  ]);
  const times = { "loop, µs a frame": median(whole), "decoder, µs": median(alone) };
  return {
    work: `${workload.title}, stopping early`,
    ...times,
    ...ratio(alone, whole),
    target: 0.6,
  };
}

export async function benchSimulationShare(rounds: number): Promise<Section> {
  const pool = await Pool.open({ devices: ["cpu"], threads: 1 });
  const submit: Submit = (job) => pool.submit(job, new Ticket());
  const rows: Row[] = [];
  for (const workload of [WORKLOADS.nrLow, WORKLOADS.dvb, WORKLOADS.wifi]) {
    rows.push(await againstDecoder(workload, rounds, submit));
  }
  await pool.close();
  return { title: "simulate on one core: data, encoder, noise, decoder and count", rows };
}
