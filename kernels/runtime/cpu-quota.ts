import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";

function read(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** The cores that this process may use. Node 20 leaves a container's CPU quota out of its count. */
export function usableCores(cgroup = "/sys/fs/cgroup", cores = availableParallelism()): number {
  const version2 = read(join(cgroup, "cpu.max"));
  const [quota, period] = version2
    ? version2.split(" ")
    : ["quota", "period"].map((name) => read(join(cgroup, `cpu/cpu.cfs_${name}_us`)));
  const allowed = Math.ceil(Number(quota) / Number(period));
  return allowed >= 1 ? Math.min(allowed, cores) : cores;
}
