/** How a request names its non-binary code. */
import { z } from "zod";
import { digest } from "../../kernels/arrays/digest.ts";
import type { Code } from "../../kernels/nonbinary/plan.ts";
import { refuse, refuseBoth } from "../errors.ts";
import { checkedField, polynomialParameter } from "../field.ts";
import type { OutputSpec, Settings } from "../operation.ts";
import { PreparedCache } from "../prepared-cache.ts";
import { seedParameter } from "../seed.ts";
import { warnUnused } from "../unused.ts";
import type { Generated } from "./generator.ts";
import { CODE_LIMITS, FIELD_SIZES } from "./matrix.ts";
import { parityCheck } from "./parity-check.ts";
import {
  ALIST_ENTRIES,
  FORMS,
  type Prepared,
  prepareOffLoop,
  RATE_CHANGES,
  type Recipe,
} from "./prepare.ts";

export const codeParameters = {
  fieldSize: z
    .literal(FIELD_SIZES)
    .optional()
    .describe("q = 2^m, the number of values of a symbol. A non-binary alist file has its own."),
  polynomial: polynomialParameter,
  n: z
    .int()
    .min(3)
    .max(CODE_LIMITS.maxGeneratedSymbols)
    .optional()
    .describe(
      "In place of parityCheck: generates a random code of this many symbols and column weight 2.",
    ),
  rate: z
    .number()
    .gt(0)
    .lt(1)
    .default(0.5)
    .describe("Of a generated code: k is n times it, rounded."),
  codeSeed: seedParameter.describe("Chooses among generated codes."),
  form: z
    .enum(FORMS)
    .default("general")
    .describe(
      "The matrix's structure, by which it is encoded: any, [A T] with T lower triangular, or [A B T; C D E]. A generated code is made in it.",
    ),
  gap: z.int().min(1).default(1).describe("For richardson-urbanke: the rows of [C D E]."),
  rateChange: z
    .enum(RATE_CHANGES)
    .optional()
    .describe(
      "same-length removes the first rows. same-information removes the last rows and as many last columns.",
    ),
  removedRows: z.int().min(0).optional().describe("How many rows rateChange removes."),
  alistEntries: z
    .enum(ALIST_ENTRIES)
    .optional()
    .describe(
      "Whether an alist's entries are exponents of x or elements. By default a 0 or a q - 1 among them tells.",
    ),
};

export const codeAssets = { parityCheck };

export const infoPositions: OutputSpec = {
  dtype: "int32",
  shape: ["k"],
  description: "The column of each information symbol, from 0.",
  optional: true,
};

type CodeSettings = Pick<
  Settings<typeof codeParameters, typeof codeAssets, never>,
  "parameters" | "assets" | "given" | "warn"
>;

const codes = new PreparedCache<Prepared>(96 << 20, ({ graph, program }) =>
  Object.values({ ...graph, ...program }).reduce((sum, array) => sum + array.byteLength, 0),
);

function generated({ n, rate, codeSeed }: CodeSettings["parameters"]): Generated {
  if (n === undefined)
    refuse("parityCheck", "parityCheck is missing. Send it, or n to generate a code.");
  const k = Math.round(n * rate);
  if (k < 1 || n - k < 2) {
    const cause = `rate is ${rate}, which gives k = ${k} of n = ${n}`;
    refuse("rate", `${cause}, but a code needs 1 information symbol and 2 checks.`);
  }
  return { n, k, seed: codeSeed };
}

function changeOf({
  rateChange: mode,
  removedRows: rows,
}: CodeSettings["parameters"]): Recipe["change"] {
  if (mode === undefined && rows === undefined) return undefined;
  if (mode === undefined)
    refuse("rateChange", `rateChange is missing. ${codeParameters.rateChange.description}`);
  if (rows === undefined)
    refuse("removedRows", `removedRows is missing. ${codeParameters.removedRows.description}`);
  return { mode, rows };
}

export async function selectCode(settings: CodeSettings): Promise<Code> {
  const { parameters } = settings;
  const { form, alistEntries } = parameters;
  const upload = settings.assets.parityCheck;
  if (upload && parameters.n !== undefined) refuseBoth("n", "parityCheck");
  const source = upload ?? generated(parameters);
  const size =
    parameters.fieldSize ??
    upload?.fieldSize ??
    refuse("fieldSize", `fieldSize is missing. ${codeParameters.fieldSize.description}`);
  if (size !== (upload?.fieldSize ?? size)) {
    refuse("fieldSize", `fieldSize is ${size}, but parityCheck is over GF(${upload?.fieldSize}).`);
  }
  if (upload) warnUnused(settings, ["rate", "codeSeed"], "a code from parityCheck");
  if (!upload?.fieldSize)
    warnUnused(settings, ["alistEntries"], "a code that is no non-binary alist");
  if (form !== "richardson-urbanke") warnUnused(settings, ["gap"], `the form ${form}`);

  const { m, polynomial } = checkedField(size, parameters.polynomial);
  const gap = { general: 1, triangular: 0, "richardson-urbanke": parameters.gap }[form];
  const recipe: Recipe = { m, polynomial, form, gap, change: changeOf(parameters), alistEntries };
  const id = digest(JSON.stringify([recipe, upload?.id ?? source]));
  const code = await codes.get(id, () => prepareOffLoop(id, recipe, source));
  for (const warning of [upload?.warning, code.warning]) if (warning) settings.warn(warning);
  return code;
}

/** The axes that both operations name. */
export function axesOf({ m, n, info }: Code): Record<string, number> {
  return { n, k: info.length, q: 1 << m, nm: n * m, km: info.length * m };
}

export const EXAMPLE_CODE = {
  fieldSize: 4,
  parityCheck: [
    [1, 2, 3, 0],
    [0, 1, 1, 2],
  ],
};
