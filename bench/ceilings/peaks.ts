/** What one core of this processor can do at best, as bench/peers/peaks.cpp measures it. */
import { type Missing, startCompiled } from "../peers/worker.ts";
import { RESOURCES, type Resource } from "./work.ts";

/** Seconds for a byte of a buffer of this size, which is gone over again and again. */
export interface Level {
  readonly bytes: number;
  readonly read: number;
  readonly written: number;
}

/** Seconds for one unit of each resource. The levels ascend. */
export type Peaks = Readonly<Record<Resource, number>> & { readonly levels: readonly Level[] };

/** One for each of the usual three caches, and one for memory. */
const SIZES = [16 << 10, 256 << 10, 4 << 20, 128 << 20];
const ROUNDS = 5;

export async function measurePeaks(): Promise<Peaks | Missing> {
  const flags = ["-O3", "-march=native", "-ffp-contract=fast"];
  const probe = await startCompiled({ library: "peaks", source: "peaks.cpp", flags }, []);
  if ("missing" in probe) return probe;
  const lines = [...RESOURCES, ...SIZES.flatMap((bytes) => [`read ${bytes}`, `written ${bytes}`])];
  const least: Record<string, number> = {};
  for (let round = 0; round < ROUNDS; round++) {
    for (const line of lines) least[line] = Math.min(await probe.ask(line), least[line] ?? 1);
  }
  probe.close();
  return {
    ...(Object.fromEntries(RESOURCES.map((name) => [name, least[name]])) as Record<
      Resource,
      number
    >),
    levels: SIZES.map((bytes) => ({
      bytes,
      read: least[`read ${bytes}`],
      written: least[`written ${bytes}`],
    })),
  };
}

export function peaksInWords(peaks: Peaks): string {
  const rate = (seconds: number): string => (1e-9 / seconds).toPrecision(3);
  const units = RESOURCES.map((name) => `${name} ${rate(peaks[name])}`);
  const levels = peaks.levels.map(
    ({ bytes, read, written }) => `${rate(read)} and ${rate(written)} of ${bytes >> 10} KiB`,
  );
  return `Peaks in a nanosecond: ${units.join(", ")}; bytes read and written ${levels.join(", ")}.`;
}
