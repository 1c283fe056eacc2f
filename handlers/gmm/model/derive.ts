/** New tables from prepared ones, so that a cached `model` serves any options. */
import {
  gaussianCount,
  type MixtureTables,
  mixtureCount,
  placeOf,
  rowsOf,
  TILE,
  triangle,
} from "../../../kernels/gmm/tables.ts";
import { refuse } from "../../errors.ts";
import { emptyTables, prepareTables, type Smoothing } from "./prepare.ts";
import { multiplyOut } from "./triangles.ts";

function countsOf({ mixtureStart }: MixtureTables): Int32Array {
  return mixtureStart.slice(1).map((end, mixture) => end - mixtureStart[mixture]);
}

export function smoothTables(
  tables: MixtureTables,
  id: string,
  smoothing: Smoothing,
): MixtureTables {
  const { dimension, full, gaussians } = tables;
  const [total, rows] = [gaussianCount(tables), rowsOf(tables)];
  const length = rows - 1 - dimension;
  const weights = new Float64Array(total);
  const means = new Float32Array(total * dimension);
  const covariances = new Float64Array(total * length);
  for (let gaussian = 0; gaussian < total; gaussian++) {
    const place = placeOf(gaussian, rows);
    const m = covariances.subarray(gaussian * length, (gaussian + 1) * length);
    for (let at = 0; at < length; at++) {
      m[at] = Math.SQRT2 * gaussians[place + TILE * (1 + dimension + at)];
    }
    weights[gaussian] = gaussians[place] + (dimension / 2) * Math.log(2 * Math.PI);
    for (let i = 0; i < dimension; i++) {
      means[gaussian * dimension + i] = gaussians[place + TILE * (1 + i)];
      weights[gaussian] -= Math.log(m[full ? triangle(i) + i : i]);
      if (!full) m[i] *= m[i];
    }
    if (full) multiplyOut(m, dimension);
  }
  const form = { logarithmic: true, inverted: true, packed: true };
  const covarianceType = full ? "full" : "diag";
  return prepareTables(
    { counts: countsOf(tables), weights, means, covariances, covarianceType, ...form },
    id,
    smoothing,
    "model",
  );
}

export function chooseMixtures(
  tables: MixtureTables,
  id: string,
  chosen: Int32Array,
): MixtureTables {
  const outside = chosen.findIndex((mixture) => mixture >= mixtureCount(tables));
  if (outside >= 0) {
    const cause = `mixtures[${outside}] is ${chosen[outside]}`;
    refuse("mixtures", `${cause}, but the model's last mixture is ${mixtureCount(tables) - 1}.`);
  }
  const { mixtureStart, gaussians } = tables;
  const counts = chosen.map((mixture) => mixtureStart[mixture + 1] - mixtureStart[mixture]);
  const subset = emptyTables(id, tables, counts, "mixtures");
  const rows = rowsOf(tables);
  let copied = 0;
  for (const mixture of chosen) {
    for (let gaussian = mixtureStart[mixture]; gaussian < mixtureStart[mixture + 1]; gaussian++) {
      const [from, to] = [placeOf(gaussian, rows), placeOf(copied++, rows)];
      for (let at = 0; at < TILE * rows; at += TILE)
        subset.gaussians[to + at] = gaussians[from + at];
    }
  }
  return subset;
}
