/** The parameters that name a Reed-Solomon code, and their checks. */
import { z } from "zod";
import {
  MAX_DEPTH,
  MAX_WORD_BYTES,
  type ReedSolomonCode,
} from "../../kernels/reed-solomon/plan.ts";
import { refuse } from "../errors.ts";
import { checkedField, polynomialParameter } from "../field.ts";

const CCSDS_POLYNOMIAL = 0x187;
/** CCSDS 131.0-B, section 4. */
const CCSDS = { n: 255, polynomial: CCSDS_POLYNOMIAL, rootStep: 11, dual: true };

const PRESETS = {
  "ccsds-255-223": { ...CCSDS, parity: 32, firstRoot: 112 },
  "ccsds-255-239": { ...CCSDS, parity: 16, firstRoot: 120 },
  /** ETSI EN 300 421, 4.4.2. */
  "dvb-204-188": { n: 204, parity: 16, polynomial: 0x11d, firstRoot: 0, rootStep: 1, dual: false },
} as const;

export const CODE_LIMITS = {
  maxReedSolomonWordBytes: MAX_WORD_BYTES,
  maxReedSolomonDepth: MAX_DEPTH,
};

const belowOrder = (least: number): z.ZodOptional<z.ZodInt> =>
  z.int().min(least).max(254).optional();

export const codeParameters = {
  code: z
    .enum(Object.keys(PRESETS) as (keyof typeof PRESETS)[])
    .optional()
    .describe("A standard's code. It settles parityBytes, polynomial, firstRoot and rootStep."),
  n: z
    .int()
    .min(2)
    .max(MAX_WORD_BYTES)
    .optional()
    .describe("The bytes of a word, which is shortened by leading zeros that are not sent."),
  k: belowOrder(1).describe("The data bytes of a word. Either n or k shortens a code."),
  depth: z
    .int()
    .min(1)
    .max(MAX_DEPTH)
    .default(1)
    .describe("The words of a frame, interleaved byte by byte as in CCSDS."),
  basis: z
    .enum(["conventional", "dual"])
    .optional()
    .describe(
      "How a byte stands for an element. The default is dual for the ccsds codes, as in their standard, and otherwise conventional.",
    ),
  parityBytes: belowOrder(1).describe(
    "In place of code: n - k. The code corrects half as many errors. n is then 255 by default.",
  ),
  polynomial: polynomialParameter.describe(
    "The irreducible polynomial of GF(256), as a number or as text such as `0x11d`, the default.",
  ),
  firstRoot: belowOrder(0).describe(
    "The generator's roots are alpha^(rootStep (firstRoot + j)), for j below parityBytes. The default is 0, and MATLAB's is 1.",
  ),
  rootStep: belowOrder(1).describe(
    "See firstRoot. It has no factor in common with 255, and is 1 by default.",
  ),
};

type Parameters = z.output<z.ZodObject<typeof codeParameters>>;
type WholeCode = Omit<ReedSolomonCode, "depth">;

function presetCode(code: keyof typeof PRESETS, parameters: Parameters): WholeCode {
  for (const name of ["parityBytes", "polynomial", "firstRoot", "rootStep"] as const) {
    if (parameters[name] === undefined) continue;
    refuse(name, `${name} came with code, which settles it. Send only one of them.`);
  }
  return PRESETS[code];
}

function ownCode(parameters: Parameters): WholeCode {
  const { n, k, firstRoot = 0, rootStep = 1 } = parameters;
  const parity = parameters.parityBytes ?? (n && k && n - k);
  if (parity === undefined) {
    refuse("code", "code is missing. Send it, or parityBytes, or both n and k.");
  }
  if (parity < 1) refuse("k", `k is ${k}, but it must be less than n, which is ${n}.`);
  const factor = [3, 5, 17].find((each) => rootStep % each === 0);
  if (factor) {
    const cause = `rootStep is ${rootStep}, which shares the factor ${factor} with 255`;
    refuse("rootStep", `${cause}, so its powers do not tell all positions apart.`);
  }
  const { polynomial } = checkedField(256, parameters.polynomial);
  return { n: MAX_WORD_BYTES, parity, polynomial, firstRoot, rootStep, dual: false };
}

function wordBytes({ n, k }: Parameters, { parity, n: usual }: WholeCode): number {
  const has = `the code has ${parity} parity bytes`;
  if (k === undefined) {
    if (n && n <= parity) refuse("n", `n is ${n}, but ${has}, so it must be more than that.`);
    return n ?? usual;
  }
  if (n && n !== k + parity) refuse("k", `k is ${k} and n is ${n}, but ${has}. Send one of them.`);
  if (k + parity > MAX_WORD_BYTES) {
    refuse("k", `k is ${k}, but ${has}, so it must be at most ${MAX_WORD_BYTES - parity}.`);
  }
  return k + parity;
}

export function selectCode(parameters: Parameters): ReedSolomonCode {
  const { code, basis, depth } = parameters;
  const whole = code ? presetCode(code, parameters) : ownCode(parameters);
  const dual = basis ? basis === "dual" : whole.dual;
  if (dual && whole.polynomial !== CCSDS_POLYNOMIAL) {
    refuse("basis", "basis is dual, which only the field of CCSDS has. Its polynomial is 0x187.");
  }
  return { ...whole, n: wordBytes(parameters, whole), depth, dual };
}

export function axesOf({ n, parity, depth }: ReedSolomonCode): Record<string, number> {
  return { frameBytes: n * depth, dataBytes: (n - parity) * depth, depth };
}
