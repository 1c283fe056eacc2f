import { z } from "zod";
import { formatShape } from "../../kernels/arrays/ndarray.ts";
import { MOST_BASIS_SIDE, reducePlan } from "../../kernels/lattice/plan.ts";
import { MOST_ITERATIONS } from "../../kernels/lattice/reduction.ts";
import { okOutput } from "../decoder-fields.ts";
import { refuse, refuseOverLimit } from "../errors.ts";
import { defineOperation, type Input } from "../operation.ts";
import { warnUnused } from "../unused.ts";
import { blockSize, delta, method, unusedBy } from "./parameters.ts";

/** The sides of the real basis. */
function realSides(m: number, n: number, basis: Input): { rows: number; columns: number } {
  const came = `basis has shape ${formatShape(basis.shape)}`;
  if (m < n) {
    const cause = `${n} vectors cannot be independent in ${m} dimensions`;
    refuse("basis", `${came}, but ${cause}. Its vectors are columns: transposing it would fit.`);
  }
  const factor = basis.dtype === "complex64" ? 2 : 1;
  if (factor * m > MOST_BASIS_SIDE) {
    const real = factor === 2 ? `, which makes ${2 * m} real rows` : "";
    refuseOverLimit("basis", `${came}${real}`, "maxBasisSide", MOST_BASIS_SIDE);
  }
  return { rows: factor * m, columns: factor * n };
}

/** Four times what the default allows. A basis holds its thread to the end. */
const MOST_STEPS = 2 ** 34;

function checkSteps(columns: number, maxIterations = 0): void {
  const most = Math.floor(MOST_STEPS / columns);
  if (maxIterations <= most) return;
  const cause = `maxIterations is ${maxIterations} for ${columns} real columns`;
  refuseOverLimit("maxIterations", cause, "maxReductionSteps", MOST_STEPS, `Use at most ${most}.`);
}

export const latticeReduce = defineOperation({
  path: "lattice/reduce",
  summary: "Reduce a lattice basis",
  description:
    "Finds shorter and more nearly orthogonal columns that span the same lattice: `reduced` = " +
    "`basis` · `transform`, where `transform` has integer entries and determinant ±1. A complex " +
    "basis is first put in the real form [Re -Im; Im Re], so both sides of the outputs double. " +
    "Every result is verified on a fresh factorisation. Dependent columns, a transform beyond " +
    "int32 or reaching `maxIterations` are results: `ok` is false, and the outputs are still a " +
    "basis and its transform.",
  parameters: {
    algorithm: method,
    delta,
    blockSize,
    maxIterations: z
      .int()
      .min(1)
      .max(MOST_ITERATIONS)
      .optional()
      .describe(
        "The column tests and operations after which a reduction stops. For n real columns, by " +
          "default 2000 + 32 n^3, but at most 4e9 / n.",
      ),
  },
  limits: { maxBasisSide: MOST_BASIS_SIDE, maxReductionSteps: MOST_STEPS },
  inputs: {
    basis: {
      kind: "real-or-complex",
      shape: ["...", "m", "n"],
      description: "A vector in each column, so m is at least n. Integers are exact up to 2^24.",
    },
  },
  outputs: {
    reduced: {
      dtype: "float32",
      shape: ["...", "rows", "columns"],
      description: "The reduced basis, in real form.",
    },
    transform: {
      dtype: "int32",
      shape: ["...", "columns", "columns"],
      description: "The unimodular matrix that takes the basis to `reduced`, from the right.",
    },
    ok: okOutput("the result passed verification."),
    swaps: {
      dtype: "int32",
      shape: ["..."],
      description: "The exchanges of columns, or seysen's column operations.",
      optional: true,
    },
    quality: {
      dtype: "float32",
      shape: ["...", "figures", "stages"],
      description:
        "Three rows: the condition number, the orthogonality defect and Seysen's measure. Each " +
        "holds the figure before and after. They stop at 3e38, which a dependent basis has.",
      optional: true,
    },
  },
  example: {
    request: {
      basis: [
        [1, 7],
        [0, 2],
      ],
    },
    reply: {
      reduced: [
        [1, 0],
        [0, 2],
      ],
      transform: [
        [1, -7],
        [0, 1],
      ],
      ok: true,
    },
  },
  configure(settings) {
    const { algorithm, ...options } = settings.parameters;
    warnUnused(settings, unusedBy(algorithm), algorithm);
    const quality = settings.wants("quality");
    return {
      sizes: { figures: 3, stages: 2 },
      derive({ m, n }, { basis }) {
        const sides = realSides(m, n, basis);
        checkSteps(sides.columns, options.maxIterations);
        return sides;
      },
      async run({ inputs: { basis }, items, sizes: { rows, columns }, submit }) {
        const complex = basis.dtype === "complex64";
        const plan = reducePlan({ ...options, method: algorithm, rows, columns, complex, quality });
        return { outputs: await submit({ plan, items, inputs: { basis: basis.data } }) };
      },
    };
  },
});
