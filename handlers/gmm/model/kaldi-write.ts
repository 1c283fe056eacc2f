/** One mixture as a binary Kaldi DiagGMM or FullGMM. */
import { bytesOf } from "../../../kernels/arrays/ndarray.ts";
import { triangle } from "../../../kernels/gmm/tables.ts";
import { refuse } from "../../errors.ts";
import { dimensionOf, type Mixtures } from "./mixtures.ts";
import { checkDefinite, readMatrix } from "./prepare.ts";
import { factorCovariance, invertTriangle, multiplyOut, solveFactored } from "./triangles.ts";

function floats(opening: string, sizes: readonly number[], values: ArrayLike<number>): Buffer {
  const header = Buffer.alloc(5 * sizes.length, 4);
  for (const [at, size] of sizes.entries()) header.writeInt32LE(size, 5 * at + 1);
  return Buffer.concat([Buffer.from(`${opening} `), header, bytesOf(Float32Array.from(values))]);
}

/** It takes plain weights and covariances, and writes all the Gaussians as one mixture. */
export function writeKaldiMixture(mixtures: Mixtures): Uint8Array {
  const { weights, means } = mixtures;
  const [count, n] = [weights.length, dimensionOf(mixtures)];
  const full = mixtures.covarianceType === "full";
  const length = full ? triangle(n) : n;
  const precisions = new Float64Array(count * length);
  const scaledMeans = Float64Array.from(means);
  const matrixOf = (at: number): Float64Array =>
    precisions.subarray(at * length, (at + 1) * length);
  const constants = Array.from(weights, (weight, at) => {
    const fail = (cause: string): never =>
      refuse("covariances", `The covariance of component ${at} ${cause}.`);
    const [m, scaled] = [matrixOf(at), scaledMeans.subarray(at * n, (at + 1) * n)];
    readMatrix(mixtures, at, m, fail);
    if (full) {
      checkDefinite(factorCovariance(m, n), fail);
      solveFactored(m, n, scaled);
    }
    let constant = Math.log(weight) - (n / 2) * Math.log(2 * Math.PI);
    for (let i = 0; i < n; i++) {
      constant -= full ? Math.log(m[triangle(i) + i]) : Math.log(m[i]) / 2;
      if (!full) [scaled[i], m[i]] = [scaled[i] / m[i], 1 / m[i]];
      constant -= (scaled[i] * means[at * n + i]) / 2;
    }
    if (full) {
      invertTriangle(m, n);
      multiplyOut(m, n);
    }
    return constant;
  });
  const kind = full ? "FullGMM" : "DiagGMM";
  return Buffer.concat([
    floats(`\0B<${kind}> <GCONSTS> FV`, [count], constants),
    floats("<WEIGHTS> FV", [count], weights),
    floats(`<MEANS_INV${full ? "CO" : ""}VARS> FM`, [count, n], scaledMeans),
    ...(full
      ? constants.map((_, at) => floats(at === 0 ? "<INV_COVARS> FP" : "FP", [n], matrixOf(at)))
      : [floats("<INV_VARS> FM", [count, n], precisions)]),
    Buffer.from(`</${kind}> `),
  ]);
}
