/** The usual measures of an answer. A peer's covers as many items as its output holds. */
import { aligned, type NdArray } from "../../kernels/arrays/ndarray.ts";
import { pointsOf } from "../../kernels/modem/constellation.ts";
import type { Check, Outputs } from "./case.ts";

export function bytesIn(outputs: Outputs, name: string): Uint8Array {
  return (outputs[name] as NdArray).data;
}

export function floatsOf(bytes: Uint8Array): Float32Array {
  const { buffer, byteOffset, length } = aligned(bytes, 4);
  return new Float32Array(buffer, byteOffset, length / 4);
}

export function integersOf(bytes: Uint8Array): Int32Array {
  const { buffer, byteOffset, length } = floatsOf(bytes);
  return new Int32Array(buffer, byteOffset, length);
}

export function mean(values: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at];
  return sum / values.length;
}

/** Frames of `k` bits, each padded to whole bytes. */
export function pack(bits: Uint8Array, k: number): Uint8Array {
  const [frames, width] = [bits.length / k, Math.ceil(k / 8)];
  const bytes = new Uint8Array(frames * width);
  for (let frame = 0; frame < frames; frame++) {
    for (let i = 0; i < k; i++) bytes[frame * width + (i >> 3)] |= bits[frame * k + i] << (~i & 7);
  }
  return bytes;
}

export function unpack(bytes: Uint8Array, k: number): Uint8Array {
  const width = Math.ceil(k / 8);
  const bits = new Uint8Array((bytes.length / width) * k);
  for (let frame = 0; frame < bytes.length / width; frame++) {
    for (let i = 0; i < k; i++) {
      bits[frame * k + i] = (bytes[frame * width + (i >> 3)] >> (~i & 7)) & 1;
    }
  }
  return bits;
}

/** The share of `found`'s runs of `length` values in which any differs from the truth. */
export function shareWrong(found: ArrayLike<number>, truth: ArrayLike<number>, length = 1): number {
  let wrong = 0;
  for (let start = 0; start < found.length; start += length) {
    let at = start;
    while (at < start + length && found[at] === truth[at]) at++;
    if (at < start + length) wrong++;
  }
  return (wrong * length) / found.length;
}

export function signsOf(llr: Float32Array): Uint8Array {
  return new Uint8Array(llr.length).map((_, at) => Number(llr[at] < 0));
}

/** The bits of the constellation's point nearest to each estimate. */
export function nearestBits(estimates: Float32Array, bitsPerSymbol: number): Uint8Array {
  const points = pointsOf(bitsPerSymbol);
  const bits = new Uint8Array((estimates.length / 2) * bitsPerSymbol);
  for (let at = 0; at < estimates.length / 2; at++) {
    const [x, y] = estimates.subarray(2 * at);
    const distances = points.map(([re, im]) => (x - re) ** 2 + (y - im) ** 2);
    const label = distances.indexOf(Math.min(...distances));
    for (let bit = 0; bit < bitsPerSymbol; bit++) {
      bits[at * bitsPerSymbol + bit] = (label >> (bitsPerSymbol - 1 - bit)) & 1;
    }
  }
  return bits;
}

/** For our packed `bits` in frames of `k`, and a peer's byte for each bit. */
export function errorRate(measure: "BER" | "FER", sent: Uint8Array, k: number): Check {
  const theirs = (bits: Uint8Array): number => shareWrong(bits, sent, measure === "FER" ? k : 1);
  return { measure, ours: (outputs) => theirs(unpack(bytesIn(outputs, "bits"), k)), theirs };
}

/** The root mean square of the error, over that of the truth. */
export function relativeError(found: ArrayLike<number>, truth: ArrayLike<number>): number {
  let [error, size] = [0, 0];
  for (let at = 0; at < found.length; at++) {
    error += (found[at] - truth[at]) ** 2;
    size += truth[at] ** 2;
  }
  return Math.sqrt(error / size);
}

/** Between a peer's `float32` values and this output of ours. */
export function difference(name: string): Check {
  return {
    measure: "difference",
    theirs: (output, ours) => relativeError(floatsOf(output), floatsOf(bytesIn(ours, name))),
  };
}
