/** A covariance as its distinct entries: the diagonal, or the lower triangle by rows. */
import { entriesOf } from "../../../kernels/gmm-fit/plan.ts";
import type { CovarianceType } from "../fitted.ts";
import { factorCovariance, invertTriangle } from "../model/triangles.ts";

export class CovarianceForm {
  readonly type: CovarianceType;
  readonly dimensions: number;
  readonly entries: number;
  /** The numbers that it takes in a model or a reply. */
  readonly length: number;
  /** Of each entry. */
  readonly rows: Int32Array;
  readonly columns: Int32Array;

  constructor(type: CovarianceType, dimensions: number) {
    this.type = type;
    this.dimensions = dimensions;
    this.entries = entriesOf(type, dimensions);
    this.length = type === "full" ? dimensions ** 2 : dimensions;
    this.rows = new Int32Array(this.entries);
    this.columns = new Int32Array(this.entries);
    for (let i = 0, at = 0; i < dimensions; i++) {
      for (let j = type === "full" ? 0 : i; j <= i; j++, at++) {
        this.rows[at] = i;
        this.columns[at] = j;
      }
    }
  }

  /** The entry of row and column `d`. */
  diagonal(d: number): number {
    return this.type === "full" ? (d * (d + 3)) / 2 : d;
  }

  pack(matrices: ArrayLike<number>, index: number, into: Float64Array): Float64Array {
    const { rows, columns } = this;
    const stride = this.type === "full" ? this.dimensions : 0;
    for (let at = 0; at < this.entries; at++) {
      into[at] = matrices[index * this.length + rows[at] * stride + columns[at]];
    }
    return into;
  }

  unpack(entries: Float64Array, matrices: Float64Array, index: number): Float64Array {
    const { rows, columns } = this;
    const stride = this.type === "full" ? this.dimensions : 0;
    for (let at = 0; at < this.entries; at++) {
      matrices[index * this.length + rows[at] * stride + columns[at]] = entries[at];
      matrices[index * this.length + columns[at] * stride + rows[at]] = entries[at];
    }
    return matrices;
  }

  /**
   * C becomes the lower triangular U with UᵀU = C⁻¹. Gives ln |C|, which is not finite if C is not
   * positive definite, or if some pivot is under `leastPivot` times its diagonal entry.
   */
  whiten(entries: Float64Array, leastPivot = 0): number {
    const { dimensions } = this;
    let logDeterminant = 0;
    if (this.type === "diag") {
      for (let d = 0; d < dimensions; d++) {
        logDeterminant += Math.log(entries[d]);
        entries[d] = 1 / Math.sqrt(entries[d]);
      }
      return logDeterminant;
    }
    const variances = Array.from({ length: dimensions }, (_, d) => entries[this.diagonal(d)]);
    if (factorCovariance(entries, dimensions) >= 0) return Number.NaN;
    for (let d = 0; d < dimensions; d++) {
      const pivot = entries[this.diagonal(d)] ** 2;
      logDeterminant += pivot < leastPivot * variances[d] ? Number.NaN : Math.log(pivot);
    }
    invertTriangle(entries, dimensions);
    return logDeterminant;
  }
}
