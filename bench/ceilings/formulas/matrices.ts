/** The factorisations that detection and precoding share. */
import { complexProducts, products, type Work } from "../work.ts";

/** Half of a Hermitian product of `columns` columns. */
export const gram = (rows: number, columns: number): Work =>
  complexProducts((rows * columns ** 2) / 2);

/** The inverse of its triangle takes as much again. */
export const cholesky = (size: number): Work => complexProducts(size ** 3 / 6);

/** Gram-Schmidt: a dot product and an update for each pair of columns. */
export const qr = (rows: number, columns: number): Work => complexProducts(rows * columns ** 2);

/** Of a real basis: Gram-Schmidt, one size reduction of μ and the transform, and 6 a column for a swap. */
export function reduction(rows: number, columns: number, swaps = 0): Work {
  return products(rows * columns ** 2 + columns ** 3 / 3 + 6 * columns * swaps);
}

/** Two triangular solves for each vector, or else for each antenna, which makes the filter. */
export function solves(size: number, vectors: number, antennas: number): Work {
  return complexProducts(size ** 2 * Math.min(vectors, antennas));
}
