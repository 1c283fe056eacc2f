/** The plans of the SCPPM encoder and decoder. An item is a codeword. */
import { bitBytes, definePlan, type Plan } from "../job.ts";
import {
  CRC_POLYNOMIAL,
  crcOfZeros,
  encoderSources,
  randomizerOf,
  type ScppmCode,
  sizesOf,
} from "./code.ts";
import { CPU_LANES, cutOf, TREE_LEAVES, wiringOf } from "./layout.ts";

export const ALGORITHMS = ["sequential", "tree"] as const;
export type Algorithm = (typeof ALGORITHMS)[number];

/** No background at all counts as this many photons in a slot. */
const LEAST_NOISE = 1e-9;

export interface Decoding {
  readonly algorithm: Algorithm;
  readonly maxIterations: number;
  readonly earlyStop: boolean;
  readonly dtype: "uint8" | "float32";
  /** The log-likelihood that one unit of a slot's value adds: 1 for log-likelihoods themselves. */
  readonly weight: number;
  readonly packed?: boolean;
  /** Asks for `llr`, and says which bit a positive one favours. */
  readonly positiveLlr?: 0 | 1 | undefined;
}

export type DecoderPlan = Plan<"slots", "bits" | "ok" | "iterations" | "llr">;

/** The `weight` of a photon on the Poisson channel. */
export function photonWeight(signalPhotons: number, noisePhotons: number): number {
  return Math.log1p(signalPhotons / Math.max(noisePhotons, LEAST_NOISE));
}

function nameOf({ rate, ppmOrder, length, randomize }: ScppmCode): string {
  return `scppm ${rate} ${ppmOrder} ${length} ${randomize}`;
}

export function decoderPlan(code: ScppmCode, decoding: Decoding): DecoderPlan {
  const { algorithm, maxIterations, earlyStop, weight, positiveLlr, packed = false } = decoding;
  const sizes = sizesOf(code);
  const { k } = sizes;
  const [tree, bytes] = [algorithm === "tree", decoding.dtype === "uint8"];
  const segments = tree ? TREE_LEAVES : CPU_LANES;
  const slots = sizes.symbols * code.ppmOrder;
  const llrSign = positiveLlr === undefined ? 0 : 1 - 2 * positiveLlr;
  return definePlan({
    kernel: "scppm/decode",
    settings: {
      ...sizes,
      ...cutOf(sizes, segments),
      ...{ tree, bytes, packed, maxIterations, earlyStop, llrSign },
      gain: Math.fround(weight * Math.LOG2E),
      preset: crcOfZeros(k),
    },
    tables: {
      id: `${nameOf(code)} ${algorithm}`,
      arrays: { ...wiringOf(sizes, segments, CPU_LANES), randomizer: randomizerOf(code) },
    },
    inputs: { slots: slots * (bytes ? 1 : 4) },
    outputs: {
      bits: bitBytes(k, packed),
      ok: 1,
      iterations: 4,
      llr: llrSign ? 4 * k : 0,
    },
    tolerances: { llr: 1e-5 },
    cost: slots + maxIterations * (tree ? 2 : 1) * (1.5 * code.length + 0.2 * slots),
  });
}

export function encoderPlan(code: ScppmCode, packed = false): Plan<"bits", "symbols"> {
  const sizes = sizesOf(code);
  return definePlan({
    kernel: "scppm/encode",
    settings: { ...sizes, packed, polynomial: CRC_POLYNOMIAL, preset: crcOfZeros(sizes.k) },
    tables: {
      id: `${nameOf(code)} encoder`,
      arrays: { sources: encoderSources(code), randomizer: randomizerOf(code) },
    },
    inputs: { bits: bitBytes(sizes.k, packed) },
    outputs: { symbols: 4 * sizes.symbols },
    cost: 50 + code.length / 12,
    grain: 8,
  });
}
