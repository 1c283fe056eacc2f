/** Seeded blocks through the encoder and white noise, and the decoder's jobs for them. */
import { CRCS, type CrcSpec } from "../../../kernels/crc/polynomials.ts";
import type { Job } from "../../../kernels/job.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import {
  circularBuffer,
  codewordLength,
  subBlockLength,
  type TurboCode,
} from "../../../kernels/turbo/buffer.ts";
import { type Decoding, decoderPlan, encoderPlan } from "../../../kernels/turbo/plan.ts";
import { awgn, noiseVariance, Random, toInt8 } from "../../support/channel.ts";
import { selectBits } from "./standard.ts";

export interface Link extends Partial<TurboCode> {
  readonly k: number;
  readonly e?: number;
  readonly crc?: CrcSpec | undefined;
}

export interface Blocks {
  readonly code: TurboCode;
  readonly e: number;
  readonly crc: CrcSpec | undefined;
  readonly items: number;
  /** Without the CRC. */
  readonly bits: Uint8Array;
  readonly llr: Float32Array;
}

export type DecoderJob = Job<"llr" | "harqIn", "bits" | "ok" | "iterations" | "harqOut">;

export function codeOf({ k, rateMatching = true, rv = 0, bufferLength }: Link): TurboCode {
  return { k, rateMatching, rv, bufferLength: bufferLength ?? 3 * subBlockLength(k) };
}

export function sendBlocks(link: Link, ebN0Db: number, items: number, seed = 1): Blocks {
  const { k, e = codewordLength(k), crc } = link;
  const [code, random] = [codeOf(link), new Random(seed)];
  const given = k - (crc?.width ?? 0);
  const bits = random.bits(items * given);
  const { codeword } = runNow({ plan: encoderPlan(code, { e, crc }), items, inputs: { bits } });
  return {
    code,
    e,
    crc,
    items,
    bits,
    llr: awgn(codeword, noiseVariance(ebN0Db, given / e), random),
  };
}

/** Soft buffers, if `options` asks for them, are faint noise. */
export function decodeJob(
  { code, e, crc, items, llr }: Blocks,
  options: Partial<Decoding> = {},
): DecoderJob {
  const usual = { dtype: "float32", alpha: 0.75, maxIterations: 8, earlyStop: true } as const;
  const plan = decoderPlan(code, { ...usual, e, crc, ...options });
  const signed = options.positiveLlr ? llr.map((value) => -value) : llr;
  const soft = options.harqIn ? items * circularBuffer(code).sendable : 0;
  const inputs = {
    llr: options.dtype === "int8" ? toInt8(signed, 8) : signed,
    harqIn: soft ? new Random(e).normals(soft).map((value) => value / 4) : undefined,
  };
  return { plan, items, inputs };
}

/** The blocks that came back wrong, and those of them that were called `ok`. */
export function countLost(
  { items, bits, code }: Blocks,
  decoded: { bits: Uint8Array; ok?: Uint8Array },
): { lost: number; undetected: number } {
  const given = bits.length / items;
  const wrong = Array.from({ length: items }, (_, item) => item).filter((item) => {
    const found = decoded.bits.subarray(item * code.k, item * code.k + given);
    return Buffer.compare(found, bits.subarray(item * given, (item + 1) * given)) !== 0;
  });
  return { lost: wrong.length, undetected: wrong.filter((item) => decoded.ok?.[item]).length };
}

/** Any code and options. The noise is near the threshold, and some values are erased or certain. */
export function randomCase(
  k: number,
  items: number,
  seed: number,
): { blocks: Blocks; job: DecoderJob } {
  const random = new Random(seed);
  const chance = (share: number): boolean => random.uniform() < share;
  const [rateMatching, part] = [chance(0.85), subBlockLength(k)];
  const e = rateMatching ? Math.ceil(k * (1 + 4 * random.uniform() ** 2)) : codewordLength(k);
  const link = {
    ...{ k, rateMatching, e, rv: chance(0.5) ? 0 : random.below(4) },
    bufferLength: rateMatching && chance(0.3) ? part + 1 + random.below(2 * part) : 3 * part,
    crc: k > 24 && chance(0.5) ? CRCS[chance(0.5) ? "24a" : "24b"] : undefined,
  };
  const blocks = sendBlocks(link, 4 * (k / e) + (k < 200 ? 2 : 0), items, seed);
  const [share, extreme] = [random.uniform() ** 8, chance(0.5) ? 0 : Number.POSITIVE_INFINITY];
  for (let left = share * blocks.llr.length; left > 1; left--) {
    const at = random.below(blocks.llr.length);
    blocks.llr[at] = blocks.llr[at] < 0 ? -extreme : extreme;
  }
  const job = decodeJob(blocks, {
    ...{ dtype: chance(0.5) ? "int8" : "float32", alpha: chance(0.7) ? 0.75 : 1 },
    ...{ maxIterations: 2 + random.below(5), earlyStop: chance(0.7), packed: chance(0.5) },
    ...{ positiveLlr: chance(0.3) ? 1 : 0, harqIn: chance(0.3), harqOut: chance(0.4) },
  });
  return { blocks, job };
}

export function turboGpuJobs(): Job[] {
  const soft = { maxIterations: 1, harqIn: true, harqOut: true, packed: true };
  return [
    decodeJob(sendBlocks({ k: 35, e: 70 }, 2, 2), { maxIterations: 2, dtype: "int8" }),
    decodeJob(sendBlocks({ k: 136, e: 450, crc: CRCS["24b"] }, 2, 1), soft),
  ];
}

/** For decoders that know no rate matching: a bit of each stream in turn, and 0 for those unsent. */
export function inStreamOrder({ code, e, items, llr }: Omit<Blocks, "bits" | "crc">): Float32Array {
  const [sent, length] = [selectBits(code, e), codewordLength(code.k)];
  const streams = new Float32Array(items * length);
  for (let at = 0; at < llr.length; at++) {
    streams[Math.floor(at / e) * length + sent[at % e]] += llr[at];
  }
  return streams;
}
