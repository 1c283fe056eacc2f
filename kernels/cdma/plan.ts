/** Jobs for multiuser detection. An item is a half slot. */
import { bitBytes, definePlan, type Plan } from "../job.ts";
import { burstLength, type Link, pulseOf, rowLengths, shapedLength, streamsOf } from "./link.ts";

export const FIRST_STAGES = ["rake", "pre-fsc", "post-fsc", "mmse"] as const;
type FirstStage = (typeof FIRST_STAGES)[number];

/** Each algorithm's first stage, and whether interference cancellation follows it. */
export const STAGES = {
  "post-fsc-pic": ["post-fsc", true],
  "pre-fsc-pic": ["pre-fsc", true],
  "post-fsc": ["post-fsc", false],
  "pre-fsc": ["pre-fsc", false],
  pic: ["rake", true],
  rake: ["rake", false],
  mmse: ["mmse", false],
} as const satisfies Record<string, readonly [FirstStage, boolean]>;

export type Algorithm = keyof typeof STAGES;
export const ALGORITHMS = Object.keys(STAGES) as [Algorithm, ...Algorithm[]];
export const SIGNATURES = ["time", "frequency"] as const;
export const OPTIONAL_OUTPUTS = ["bits", "estimate", "symbols"] as const;

/** As the kernel has them. */
export const MOST = {
  chips: 64,
  antennas: 64,
  taps: 256,
  upsampling: 32,
  samples: 1 << 17,
  symbols: 512,
  bands: 256,
  delay: 4095,
} as const;

export interface Detection {
  readonly algorithm: Algorithm;
  readonly signatures: (typeof SIGNATURES)[number];
  readonly fftSymbols: number;
  readonly bands: number;
  /** No tap comes later than this. It sizes the working memory, and changes no result. */
  readonly longestDelay: number;
  readonly hasOffsets: boolean;
  readonly wanted: readonly (typeof OPTIONAL_OUTPUTS)[number][];
  readonly packed: boolean;
}

export type CdmaInput =
  "received" | "codes" | "tapGains" | "tapDelays" | "noiseVariance" | "frequencyOffsets";
export type CdmaOutput = "bits" | "ok" | "estimate" | "symbols";
export type CdmaPlan = Plan<CdmaInput, CdmaOutput>;

const LANES = 16;
/** For a complex product in each of those lanes. */
const PRODUCT_NS = 4;

export function usesBands(algorithm: Algorithm): boolean {
  return STAGES[algorithm][0].endsWith("fsc");
}

/** Rounded up, so that requests with like channels share a plan. */
function mostDelayOf(link: Link, { longestDelay }: Detection): number {
  return Math.min(longestDelay | 63, link.samples - burstLength(link));
}

/** With one antenna there is nothing to combine, and pre-fsc gives the same for less. */
function firstStageOf({ antennas }: Link, { algorithm }: Detection): FirstStage {
  const [stage] = STAGES[algorithm];
  return stage === "post-fsc" && antennas === 1 ? "pre-fsc" : stage;
}

/** The products of a transform for each of its points. */
function passCost(size: number): number {
  if (size === 1) return 0;
  let radix = 2;
  while (size % radix !== 0) radix++;
  return (radix === 2 ? 0.5 : radix + 1) + passCost(size / radix);
}

/** A half slot's nanoseconds on one core, and the bytes that a thread holds for it. */
export function demandsOf(link: Link, detection: Detection): { cost: number; bytes: number } {
  const { antennas, taps, chips, samples, symbolCount } = link;
  const [k, period] = [streamsOf(link).length, chips * link.upsampling];
  const length = shapedLength(link) + mostDelayOf(link, detection) + LANES;
  const signatures = (k * antennas * length) / LANES;
  const matching = (signatures + 4 * k) * symbolCount;
  const stage = firstStageOf(link, detection);
  let products = (antennas * samples) / 4 + signatures * (taps + chips) + 4 * k * symbolCount;
  let vectors = signatures + (antennas * samples + 3 * k * length) / LANES;
  if (STAGES[detection.algorithm][1]) products += 2 * matching;
  if (stage === "rake" || stage === "mmse") products += matching;
  if (stage === "mmse") {
    const width = k * Math.min(Math.ceil(length / period), symbolCount);
    // A wider band's window no longer fits the cache.
    const slowing = width > 192 ? 2 : 1;
    products += width * (signatures + slowing * k * symbolCount * (width / LANES + 4));
    vectors += k * symbolCount * ((3 * width) / LANES + 4);
  } else if (stage !== "rake") {
    const { bands, fftSymbols } = detection;
    const transform = period * (2 + passCost(period));
    const transforms = antennas * (samples + transform + k * (length + transform + bands * taps));
    const solving = (bands * (k + 1) ** 2) / 2 + (k + 1) ** 3 / 3;
    const systems = stage === "pre-fsc" ? antennas * solving : k * (solving + k * antennas * bands);
    products += Math.ceil(fftSymbols / LANES) * (transforms + systems);
    products += fftSymbols * (k + Math.ceil(k / LANES) * passCost(fftSymbols));
    vectors += (antennas + 3) * bands * (k + 1) + 2 * period;
  }
  return { cost: 2000 + PRODUCT_NS * products, bytes: 8 * LANES * Math.ceil(vectors) };
}

export function cdmaPlan(link: Link, detection: Detection): CdmaPlan {
  const { antennas, taps, chips, upsampling, samples, symbolCount, chipRate, rollOff } = link;
  const { spreadingFactors, bitsPerSymbol } = link;
  const { algorithm, fftSymbols, bands, hasOffsets, packed, wanted } = detection;
  const users = spreadingFactors.length;
  const rows = rowLengths(link);
  const [bits, estimate, symbols] = OPTIONAL_OUTPUTS.map((name) => wanted.includes(name));
  const multipliesSpectra = detection.signatures === "frequency";
  return definePlan({
    kernel: "cdma/detect",
    settings: {
      ...{ users, antennas, taps, chips, upsampling, samples, symbolCount, chipRate, rollOff },
      mostDelay: mostDelayOf(link, detection),
      firstStage: FIRST_STAGES.indexOf(firstStageOf(link, detection)),
      cancels: STAGES[algorithm][1],
      ...(usesBands(algorithm) && { fftSymbols, bands, multipliesSpectra }),
      ...{ hasOffsets, packed, bits, estimate, symbols },
    },
    tables: {
      id: `cdma ${upsampling} ${rollOff} ${spreadingFactors} ${bitsPerSymbol}`,
      arrays: {
        pulse: pulseOf(upsampling, rollOff),
        spreadingFactors: Int32Array.from(spreadingFactors),
        bitsPerSymbol: Int32Array.from(bitsPerSymbol),
      },
    },
    inputs: {
      received: 8 * antennas * samples,
      codes: 8 * users * chips,
      tapGains: 8 * users * antennas * taps,
      tapDelays: 4 * users * antennas * taps,
      noiseVariance: 4,
      frequencyOffsets: hasOffsets ? 4 * users : 0,
    },
    outputs: {
      bits: bits ? users * bitBytes(rows.bits, packed) : 0,
      ok: 1,
      estimate: estimate ? 8 * users * rows.symbols : 0,
      symbols: symbols ? 8 * users * rows.symbols : 0,
    },
    cost: demandsOf(link, detection).cost,
    tolerances: { estimate: 2e-3, symbols: 1e-6 },
  });
}

/** The link that a plan was made for. */
export function linkOf({ settings, tables }: Plan): Link {
  const { antennas, taps, chips, upsampling, samples, symbolCount, chipRate, rollOff } = settings;
  return {
    ...{ antennas, taps, chips, upsampling, samples, symbolCount, chipRate, rollOff },
    spreadingFactors: [...tables.spreadingFactors],
    bitsPerSymbol: [...tables.bitsPerSymbol],
  };
}
