/** Lattice reduction as a stage of any kernel's launch plan. */
import type { GpuLimits, LaunchPlan } from "../../gpu/kernel.ts";
import { joinStages, type Stage } from "../../gpu/stages.ts";
import type { Plan } from "../../job.ts";
import { REDUCTIONS } from "../reduction.ts";

const GROUP_SIZE = 256;
const WARP = 32;
/** Up to here the coefficients and the transform stay in shared memory, as in factor.cl. */
const MOST_ON_CHIP = 32;
const SHARED_BYTES = 21 << 10;

export interface ReducerStage extends Stage {
  /** Joins the stages of a kernel, among which is this one. */
  launch(title: string, stages: readonly Stage[]): LaunchPlan;
}

export interface ReducerOptions {
  readonly rows: number;
  readonly columns: number;
  /** As in reduction.h. */
  readonly exact: boolean;
  /** The buffer that holds the real bases, `float32` [items, rows, columns]. */
  readonly bases: string;
  /** Ports to take the results, in place of the scratch buffers of those names. */
  readonly ports?: Partial<Record<"reduced" | "transform" | "verified" | "swaps", string>>;
}

/**
 * `settings` holds those of `reductionSettings`; lll and seysen have no stage. It leaves these
 * scratch buffers, row-major: `reduced`, `transform` (`int32`), `verified` (bytes) and `swaps`;
 * and for `reduced` times `scales` [items], its b* in `orthogonal` [items, rows, columns], their
 * inverse energies in `gains` [items, columns], and above the diagonal of `mu` [items, columns,
 * columns] each column's coefficients.
 */
export function reducerStage(
  { settings }: Plan,
  limits: GpuLimits,
  { rows, columns, exact, bases, ports = {} }: ReducerOptions,
): ReducerStage | undefined {
  const method = REDUCTIONS[settings.reduction];
  if (method === "lll" || method === "seysen") return undefined;
  if (limits.maxGroupSize < GROUP_SIZE || limits.sharedBytes < SHARED_BYTES) return undefined;
  const onChip = columns <= MOST_ON_CHIP;
  const [matrix, square] = [4 * rows * columns, 4 * columns * columns];
  const results = { reduced: matrix, transform: square, verified: 1, swaps: 4 };
  const factors = {
    orthogonal: matrix,
    lowParts: matrix,
    mu: square,
    gains: 4 * columns,
    scales: 4,
  };
  const sizes = Object.entries({ ...results, ...factors });
  const args = [
    bases,
    ...sizes.map(([name]) => ports[name as keyof typeof ports] ?? name),
    rows,
    columns,
    settings.blockSize,
    Number(method === "mb-lll"),
    Number(method === "as-lll"),
    settings.maxIterations,
    Number(exact),
    { float: Math.min(settings.delta, 0.9999) },
  ];
  const groupSize = columns <= 16 ? WARP : GROUP_SIZE;
  return {
    sources: ["factor", "schedule", "reduce"].map((name) => `lattice/gpu/${name}.cl`),
    entries: { reduceBases: GROUP_SIZE },
    scratch: (items) =>
      Object.fromEntries(
        sizes.filter(([name]) => !(name in ports)).map(([name, bytes]) => [name, items * bytes]),
      ),
    steps: (items) => [{ entry: "reduceBases", groups: items, groupSize, args }],
    launch: (title, stages) =>
      joinStages(
        `${title}, ${onChip ? "on chip" : "in memory"}`,
        { ON_CHIP: Number(onChip) },
        stages,
      ),
  };
}
