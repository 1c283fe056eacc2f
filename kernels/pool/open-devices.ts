/** The devices that a pool's settings ask for. */
import { discoverGpus, mayHaveGpu } from "../gpu/discover.ts";
import type { Driver, GpuKind } from "../gpu/driver.ts";
import { chooseInstructionSet } from "../runtime/addon.ts";
import { usableCores } from "../runtime/cpu-quota.ts";
import { CpuDevice } from "./cpu-device.ts";
import type { Device, DeviceKind } from "./device.ts";
import { GpuDevice } from "./gpu-device.ts";

export interface DeviceOptions {
  /** The CPU is always there. Left out of a list, it gets only what the others cannot run. */
  readonly devices?: readonly DeviceKind[] | "auto";
  /** The CPU device's threads. The default is the container's CPU quota. */
  readonly threads?: number;
  readonly isa?: string;
  readonly deviceTimeoutMs?: number;
  readonly deviceRetryMs?: number;
  /** In place of the real back ends. */
  readonly drivers?: Readonly<Record<GpuKind, Driver>>;
  /** Hears of devices that leave and rejoin. */
  log?(message: string): void;
}

export interface Devices {
  /** The CPU comes first. */
  readonly all: readonly Device[];
  readonly standby?: Device;
  /** Settles when each GPU has passed or failed its first test. */
  readonly started?: Promise<unknown>;
}

/** A GPU that was named must pass its test first. Under `auto` it joins when it has. */
export async function openDevices(options: DeviceOptions): Promise<Devices> {
  const {
    devices = "auto",
    deviceTimeoutMs = 10_000,
    deviceRetryMs = 5000,
    log = () => {},
  } = options;
  const isa = chooseInstructionSet(options.isa);
  const kinds = devices === "auto" ? devices : devices.filter((kind) => kind !== "cpu");
  const wanted = kinds === "auto" ? options.drivers || mayHaveGpu() : kinds.length > 0;
  const found = wanted
    ? await discoverGpus(options.drivers ?? (await import("../gpu/drivers.ts")).DRIVERS, kinds, log)
    : [];

  const cpu = new CpuDevice(isa, options.threads ?? usableCores());
  const settings = { timeoutMs: deviceTimeoutMs, retryMs: deviceRetryMs, log };
  const gpus = found.map(
    (each) => new GpuDevice(each, { ...settings, oracle: (job) => cpu.runJob(job) }),
  );
  const started = Promise.all(gpus.map((gpu) => gpu.start()));
  const all = [cpu, ...gpus];
  if (devices === "auto") return { all, started };

  await started;
  for (const kind of kinds) {
    const own = gpus.map((gpu) => gpu.describe()).filter((info) => info.kind === kind);
    if (own.length === 0 || own.some((info) => info.state === "ready")) continue;
    for (const device of all) device.close();
    throw new Error(`No ${kind} device works. ${own[0].name}: ${own[0].problem}`);
  }
  return { all, standby: devices.includes("cpu") ? undefined : cpu };
}
