/**
 * A model as the kernels read it. A Gaussian scores K - |A (x - mean)|^2, where A is lower
 * triangular or diagonal and 2 AᵀA is the precision. Its rows are K, the mean, then A by rows.
 * Gaussians lie in tiles of 8 with their rows interleaved, and a mixture may start anywhere in one.
 */
import type { Table } from "../job.ts";

/** As in gaussians.h and mixtures.h. */
export const TILE = 8;
export const MOST_DIMENSION = 1024;

export interface MixtureTables {
  /** No other content has it. */
  readonly id: string;
  readonly dimension: number;
  readonly full: boolean;
  /** Each mixture's first Gaussian, then the count of Gaussians. In shared memory. */
  readonly mixtureStart: Int32Array;
  /** [tiles][rows][TILE], in shared memory. */
  readonly gaussians: Float32Array;
}

export type Form = Pick<MixtureTables, "dimension" | "full">;

/** Where a row starts in a packed lower triangle, and so the size of one with that many rows. */
export function triangle(rows: number): number {
  return (rows * (rows + 1)) / 2;
}

export function rowsOf({ dimension, full }: Form): number {
  return 1 + dimension + (full ? triangle(dimension) : dimension);
}

/** Where a Gaussian's first row is. Its others follow `TILE` floats apart. */
export function placeOf(gaussian: number, rows: number): number {
  return (gaussian - (gaussian % TILE)) * rows + (gaussian % TILE);
}

export function mixtureCount({ mixtureStart }: MixtureTables): number {
  return mixtureStart.length - 1;
}

export function gaussianCount({ mixtureStart }: MixtureTables): number {
  return mixtureStart[mixtureStart.length - 1];
}

/** The settings that `Mixtures` of mixtures.h reads. */
export function modelSettings({ dimension, full }: Form): Record<string, number | boolean> {
  return { dimension, full };
}

/** The tables that it reads. */
export function modelArrays({ gaussians, mixtureStart }: MixtureTables): Record<string, Table> {
  return { gaussians, mixtureStart };
}
