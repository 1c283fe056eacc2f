/** Tables that depend on several fields, made once and kept under the hash of them all. */
import { LRUCache } from "lru-cache";
import { digest } from "../../../kernels/arrays/digest.ts";
import { type MixtureTables, rowsOf } from "../../../kernels/gmm/tables.ts";
import { offload } from "../../offload.ts";
import { chooseMixtures, smoothTables } from "./derive.ts";
import { dimensionOf, type Mixtures } from "./mixtures.ts";
import { MODEL_LIMITS, prepareTables, type Smoothing, smooths } from "./prepare.ts";

export { chooseMixtures, prepareTables, smoothTables };

const MAKERS = { chooseMixtures, prepareTables, smoothTables };

/** Roughly in multiplications. Less takes about a millisecond, and stays on the event loop. */
const INLINE_WORK = 500e3;

const cache = new LRUCache<string, MixtureTables>({
  max: 256,
  maxSize: MODEL_LIMITS.maxScoringModelBytes,
  sizeCalculation: ({ gaussians }) => gaussians.byteLength,
});
const making = new Map<string, Promise<MixtureTables>>();

async function cached<Name extends keyof typeof MAKERS>(
  name: Name,
  work: number,
  ...args: Parameters<(typeof MAKERS)[Name]>
): Promise<MixtureTables> {
  const id = args[1];
  const known = cache.get(id) ?? making.get(id);
  if (known) return known;
  const pending: Promise<MixtureTables> =
    work <= INLINE_WORK
      ? Promise.resolve(Reflect.apply(MAKERS[name], undefined, args))
      : offload(import.meta.url, name, args);
  making.set(id, pending);
  try {
    cache.set(id, await pending);
    return pending;
  } finally {
    making.delete(id);
  }
}

function smoothedId(id: string, { shrinkage, varianceFloor }: Smoothing): string {
  const factors = new Int32Array(Float64Array.from(shrinkage).buffer);
  return `gmm ${digest(`${id} ${varianceFloor}`, factors)}`;
}

export function tablesOfMixtures(
  mixtures: Mixtures,
  id: string,
  smoothing: Smoothing,
): Promise<MixtureTables> {
  const perMean = mixtures.covarianceType === "full" ? dimensionOf(mixtures) ** 2 : 0;
  const work = mixtures.means.length * (20 + perMean);
  return cached("prepareTables", work, mixtures, smoothedId(id, smoothing), smoothing);
}

export async function smoothed(
  tables: MixtureTables,
  smoothing: Smoothing,
): Promise<MixtureTables> {
  if (!smooths(smoothing)) return tables;
  const work = tables.gaussians.length * (20 + (tables.full ? 2 * tables.dimension : 0));
  return cached("smoothTables", work, tables, smoothedId(tables.id, smoothing), smoothing);
}

export function subsetOf(tables: MixtureTables, list: readonly number[]): Promise<MixtureTables> {
  const { mixtureStart } = tables;
  const chosen = Int32Array.from(list);
  const total = chosen.reduce((sum, at) => sum + (mixtureStart[at + 1] - mixtureStart[at] || 0), 0);
  const id = `gmm ${digest(`part of ${tables.id}`, chosen)}`;
  return cached("chooseMixtures", total * rowsOf(tables), tables, id, chosen);
}
