/** Runs jobs on every device and instruction set, and holds each to the reference. */
import { inputEntries, type Job, type JobOutputs } from "../job.ts";
import { addon } from "../runtime/addon.ts";
import { firstDisagreement } from "./agreement.ts";
import type { Device, DeviceInfo } from "./device.ts";
import { type DeviceOptions, type Devices, openDevices } from "./open-devices.ts";
import { Pool } from "./pool.ts";
import { Ticket } from "./ticket.ts";

export interface Outcome {
  /** `unsupported` is no failure: the pool runs such work on the CPU. */
  readonly verdict: "passed" | "unsupported" | "failed";
  readonly problem?: string;
  /** In large batches, transfers included. */
  readonly itemsPerSecond?: number;
}

function repeated(job: Job, copies: number): Job {
  const inputs = Object.entries(job.inputs).map(([port, view]) => {
    const bytes = job.plan.inputs[port] * job.items;
    if (!view || bytes === 0) return [port, undefined];
    return [port, Buffer.alloc(bytes * copies, inputEntries(job, port, 0, job.items))];
  });
  return { plan: job.plan, items: job.items * copies, inputs: Object.fromEntries(inputs) };
}

const MOST_TIMED_BYTES = 64 << 20;

/** One device, in a pool where nothing else competes with it. */
export class Candidate {
  readonly #device: Device;
  readonly #pool: Pool;

  constructor(device: Device, devices: Devices) {
    this.#device = device;
    this.#pool = new Pool(devices);
  }

  describe(): DeviceInfo {
    return this.#device.describe();
  }

  /** Times ever larger batches, until one takes `milliseconds`. With 0 it gives no rate. */
  async check(job: Job, expected: JobOutputs, milliseconds: number): Promise<Outcome> {
    const jobBytes =
      job.items * Math.max(...Object.values({ ...job.plan.inputs, ...job.plan.outputs }));
    const earlier = this.describe().problem;
    for (let copies = 1; ; copies *= 4) {
      const ticket = new Ticket();
      const outputs = await this.#pool.submit(repeated(job, copies), ticket);
      const { problem, state } = this.describe();
      if (ticket.devices.some((id) => id !== this.#device.id)) {
        const failed = state !== "ready" || problem !== earlier;
        return failed ? { verdict: "failed", problem } : { verdict: "unsupported" };
      }
      const wrong = firstDisagreement(job.plan, expected, outputs);
      if (wrong)
        return { verdict: "failed", problem: `the output ${wrong} differs from the reference` };
      if (milliseconds === 0) return { verdict: "passed" };
      const elapsed = ticket.lastResult - ticket.firstLaunch;
      // The first batch also pays for tables and for the driver's late compiling.
      if (copies === 1) continue;
      if (elapsed >= milliseconds || 4 * copies * jobBytes > MOST_TIMED_BYTES) {
        return { verdict: "passed", itemsPerSecond: (1000 * job.items * copies) / elapsed };
      }
    }
  }

  close(): Promise<void> {
    return this.#pool.close();
  }
}

/** The CPU on each instruction set that it has, unless one is named, and then each GPU. */
export async function openCandidates(options: DeviceOptions): Promise<Candidate[]> {
  const { all, started } = await openDevices(options);
  await started;
  const [cpu, ...gpus] = all;
  const forced = options.isa !== undefined && options.isa !== "auto";
  const candidates = [new Candidate(cpu, { all: [cpu] })];
  for (const isa of forced ? [] : addon().instructionSets()) {
    if (isa === cpu.describe().instructionSet) continue;
    const devices = await openDevices({ ...options, devices: ["cpu"], isa });
    candidates.push(new Candidate(devices.all[0], devices));
  }
  return [
    ...candidates,
    ...gpus.map((gpu) => new Candidate(gpu, { all: [cpu, gpu], standby: cpu })),
  ];
}
