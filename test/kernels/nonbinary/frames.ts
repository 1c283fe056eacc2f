/** Codes, noisy frames and decoder jobs for the tests and benchmarks. */
import { readParityCheck } from "../../../handlers/nonbinary/parity-check.ts";
import { prepareCode } from "../../../handlers/nonbinary/prepare.ts";
import { DEFAULT_POLYNOMIALS } from "../../../kernels/gf/field.ts";
import type { Job } from "../../../kernels/job.ts";
import {
  type Code,
  type Decoding,
  decoderPlan,
  encoderPlan,
  OPTIONAL_OUTPUTS,
} from "../../../kernels/nonbinary/plan.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import { awgn, noiseVariance, Random, toInt8 } from "../../support/channel.ts";

export interface Rows {
  readonly n: number;
  readonly rows: number[][][];
}

export const ARITHMETICS: readonly Partial<Decoding>[] = [
  { algorithm: "fft-sum-product" },
  { algorithm: "min-max", precision: "float32" },
  { algorithm: "min-max", precision: "int8" },
];

/** 192 symbols at rate 1/2, of column weight 2 and row weight 4. */
export function ringMatrix(m: number): Rows {
  let x = 1;
  const rows = Array.from({ length: 96 }, (_, row) =>
    [0, 1, 3, 7].map((shift, j) => {
      x = (48271 * x) % (2 ** 31 - 1);
      return [48 * j + ((row + (row < 48 ? 0 : shift)) % 48), 1 + (x % (2 ** m - 1))];
    }),
  );
  return { n: 192, rows };
}

/** Rows of weight 2 to 7. Column 0 is in every row, and the last column in none. */
export function irregularMatrix(m: number, n: number, count: number): Rows {
  const random = new Random(m);
  const rows = Array.from({ length: count }, (_, row) => {
    const columns = new Set([0]);
    while (columns.size < 2 + (row % 6)) columns.add(random.below(n - 1));
    return [...columns].map((column) => [column, 1 + random.below(2 ** m - 1)]);
  });
  return { n, rows };
}

export function codeOf(m: number, matrix: Rows = ringMatrix(m)): Code {
  const upload = readParityCheck({ form: "json", value: matrix }, "parityCheck");
  const recipe = { m, polynomial: DEFAULT_POLYNOMIALS[m], form: "general", gap: 1 } as const;
  return prepareCode(`${m} ${upload.id}`, recipe, upload);
}

export interface Frames {
  readonly code: Code;
  readonly count: number;
  readonly codeword: Uint8Array;
  readonly llr: Float32Array;
}

export function makeFrames(code: Code, ebN0Db: number, count: number): Frames {
  const random = new Random(count);
  const plan = encoderPlan(code, {
    fromBits: true,
    packed: false,
    codeword: true,
    codewordBits: true,
  });
  const message = random.bits(count * code.info.length * code.m);
  const { codeword, codewordBits } = runNow({ plan, items: count, inputs: { message } });
  const llr = awgn(codewordBits, noiseVariance(ebN0Db, code.info.length / code.n), random);
  return { code, count, codeword, llr };
}

function channelOf({ code: { m }, llr }: Frames, source: Decoding["source"]): ArrayBufferView {
  if (source === "float32") return llr;
  if (source === "int8") return toInt8(llr, 1);
  return new Float32Array((llr.length / m) << m).map((_, at) => {
    let cost = 0;
    for (let bit = 0; bit < m; bit++) if ((at >> bit) & 1) cost += llr[(at >> m) * m + bit];
    return source === "costs" ? cost : Math.exp(-Math.max(cost, -80));
  });
}

export function decodeJob(frames: Frames, options: Partial<Decoding> = {}): Job {
  const decoding: Decoding = {
    ...{ algorithm: "fft-sum-product", precision: "int8", source: "float32", maxIterations: 20 },
    ...{ earlyStop: true, packed: false, positiveLlr: 0, outputs: ["codeword"], ...options },
  };
  const inputs = { channel: channelOf(frames, decoding.source) };
  return { plan: decoderPlan(frames.code, decoding), items: frames.count, inputs };
}

/** Each arithmetic from LLRs, and the float ones from a table. */
export function nonbinaryGpuJobs(): Job[] {
  const frames = makeFrames(codeOf(2, irregularMatrix(2, 7, 3)), 2, 1);
  const choices: Partial<Decoding>[] = [
    ...ARITHMETICS.map((each, at) => ({ ...each, packed: at === 1, maxIterations: 2 })),
    { source: "probabilities" },
    { source: "costs", algorithm: "min-max" },
  ];
  return choices.map((each) =>
    decodeJob(frames, { maxIterations: 1, earlyStop: false, outputs: OPTIONAL_OUTPUTS, ...each }),
  );
}
