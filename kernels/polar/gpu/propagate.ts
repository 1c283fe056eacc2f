/** The launch plan of belief propagation, in the two architectures of propagate.cl. */
import type { GpuKernel, GpuLimits, Step, Variant } from "../../gpu/kernel.ts";
import type { Plan } from "../../job.ts";
import { trialJob } from "../../llr/trial.ts";
import { SOFT_OUTPUTS } from "../plan.ts";

/** As in propagate.cl. */
const SCALING_ITEMS = 128;
const LEAST_GROUP = 32;
const MOST_GROUP = 1024;
/** The full-parallel form is compiled for codes up to each of these lengths. */
const SHARED_LENGTHS = { int8: [512, 2048], float32: [256, 1024], "sum-product": [256] };
/** Room for the kernel's counters, and for a driver's own use. */
const SPARE_BYTES = 64;

function columnWords(n: number): number {
  return n * (Math.log2(n) + 1);
}

/** The full-parallel form, wherever a device has the work items and the shared memory for it. */
function variantOf({ settings }: Plan, limits: GpuLimits): Variant {
  const { n, floatWords, sumProduct } = settings;
  const wordBytes = floatWords ? 4 : 1;
  const word = sumProduct ? "sum-product" : floatWords ? "float32" : "int8";
  const length = SHARED_LENGTHS[word].find(
    (most) =>
      n <= most &&
      most / 2 <= limits.maxGroupSize &&
      columnWords(most) * wordBytes + most + SPARE_BYTES <= limits.sharedBytes,
  );
  const items = length ? length / 2 : Math.min(MOST_GROUP, limits.maxGroupSize);
  const form = length ? `full-parallel to ${length}` : "partial-parallel";
  return {
    title: `polar, ${form}, ${word}`,
    sources: [
      "llr/quantize.cl",
      "llr/typical.cl",
      ...(sumProduct ? ["ldpc/gpu/elementary.cl"] : []),
      "polar/gpu/rules.cl",
      "polar/gpu/propagate.cl",
    ],
    defines: {
      WORD_BYTES: wordBytes,
      SUM_PRODUCT: sumProduct,
      SHARED_WORDS: length ? columnWords(length) : 0,
      MOST_ITEMS: items,
    },
    // Sum-product takes LLRs at face value, so it never measures them.
    entries: { ...(!sumProduct && { scaleFrames: SCALING_ITEMS }), propagate: items },
  };
}

/** Each of k bits' remainder by the CRC's generator. They sum to 0 over a message and its parity. */
function paritiesOf(k: number, width: number, polynomial: number): Int32Array {
  const parities = new Int32Array(k);
  const generator = polynomial << (32 - width);
  for (let t = k - 1, power = generator; t >= 0; t--) {
    parities[t] = power;
    power = (power << 1) ^ (power < 0 ? generator : 0);
  }
  return parities;
}

export const polarGpuPropagation: GpuKernel = {
  plan(plan, limits) {
    const s = plan.settings;
    if (limits.maxGroupSize < SCALING_ITEMS || (s.floatWords && !limits.exactFloats))
      return undefined;
    const { n } = s;
    const { infoPositions } = plan.tables;
    const k = infoPositions.length;
    const variant = variantOf(plan, limits);
    const frozen = new Uint8Array(n).fill(1);
    for (const position of infoPositions) frozen[position] = 0;
    const parities = paritiesOf(k, s.crcWidth, s.crcPolynomial);
    const inGlobal = variant.defines.SHARED_WORDS === 0;
    const soft = SOFT_OUTPUTS.reduce((flags, name, bit) => flags | (s[name] << bit), 0);
    const alpha = s.floatWords ? s.alpha : Math.round(16 * Math.fround(s.alpha));
    const scaling = (groups: number): Step => ({
      entry: "scaleFrames",
      groups,
      groupSize: SCALING_ITEMS,
      args: ["llr", "scales", n, k, s.floatInput, s.typical],
    });
    const decoding = (groups: number): Step => ({
      entry: "propagate",
      groups,
      groupSize: Math.min(Math.max(n / 2, LEAST_GROUP), variant.entries.propagate),
      args: [
        ...["llr", "scales", "frozen", "infoPositions", "parities", "columns", "encoded"],
        ...["bits", "ok", "iterations", "converged", ...SOFT_OUTPUTS],
        ...[Math.log2(n), k, k - s.crcWidth, s.systematic, s.reversed, s.maxIterations],
        ...[s.earlyStop, s.floatInput, s.packed, soft],
        ...[alpha, s.scale, s.negate ? -1 : 1].map((float) => ({ float })),
      ],
    });
    return {
      variant,
      tables: {
        id: `${plan.tablesId} bp ${s.crcWidth} ${s.crcPolynomial}`,
        arrays: { frozen, infoPositions, parities },
      },
      scratch: (items) => ({
        scales: 4 * items,
        columns: inGlobal ? items * columnWords(n) * variant.defines.WORD_BYTES : 4,
        encoded: inGlobal ? items * n : 4,
      }),
      steps: (items) => (s.scale === 0 ? [scaling(items), decoding(items)] : [decoding(items)]),
    };
  },
  trial: trialJob,
};
