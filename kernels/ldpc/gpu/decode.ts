/** The `ldpc/decode` kernel on GPUs: checks a plan and chooses its design. */
import { LRUCache } from "lru-cache";
import type { GpuKernel, GpuLimits, LaunchPlan } from "../../gpu/kernel.ts";
import type { Plan } from "../../job.ts";
import { trialJob } from "../../llr/trial.ts";
import { launchPlan } from "./launch.ts";
import {
  ACROSS_LANES,
  groupSizeFor,
  holds,
  lanesFor,
  ON_CHIP,
  type Placement,
  SMALL_GROUP,
} from "./placement.ts";
import { makeProgram, type Program } from "./program.ts";
import { isLayered, needsExactFloats, portsAgree, readRecovery, supported } from "./settings.ts";
import { type Ranges, readMatrix, readRanges } from "./tables.ts";
import { formatOf } from "./variant.ts";

/** Below this, one frame leaves most of a group idle. */
const LEAST_Z_ON_CHIP = 16;
/** A longer chain of barriers in one launch would pass for a hang. */
const MOST_STAGES = 1 << 22;

/** Overrides the planner's choices, for tests. `lanes` is a power of two up to 32. */
export interface Forced {
  readonly placement?: Placement;
  readonly lanes?: number;
  readonly groupSize?: number;
}

interface Tables {
  readonly tablesId: string;
  readonly program: Program;
  readonly sent: Ranges;
  readonly info: Ranges;
}

const known = new LRUCache<string, Tables>({
  max: 512,
  maxSize: 256 << 20,
  sizeCalculation: ({ program, sent, info }) =>
    [...Object.values(program.arrays), sent.table, info.table].reduce(
      (bytes, table) => bytes + table.byteLength,
      0,
    ),
});

function tablesOf(plan: Plan): Tables | undefined {
  const s = plan.settings;
  if (plan.tablesId === undefined) return undefined;
  const [format, layered] = [formatOf(s), isLayered(s)];
  const shape = [s.z, s.columns, s.staircase];
  const tablesId = JSON.stringify([plan.kernel, plan.tablesId, shape, format, layered]);
  const found = known.get(tablesId);
  if (found) return found;

  const matrix = readMatrix(plan);
  const program = matrix && makeProgram(matrix, format, layered);
  const sent = readRanges(plan.tables.sent, s.columns * s.z);
  const info = readRanges(plan.tables.info, s.columns * s.z);
  if (!program || !sent?.ascending || !info?.total) return undefined;
  const tables = { tablesId, program, sent, info };
  known.set(tablesId, tables);
  return tables;
}

/** A 5G block that uses few layers needs few of its columns. */
function neededColumns({ settings: s }: Plan, { program, sent, info }: Tables): number {
  if (s.staircase || program.loanSlots > 0) return s.columns;
  const end = Math.max(info.end, s.codeword || s.posterior ? sent.end : 0);
  return Math.max(program.usedColumns, Math.ceil(end / s.z));
}

/** Undefined for a plan that is not sound, or that these kernels or this device cannot match. */
export function planDecoding(
  plan: Plan,
  limits: GpuLimits,
  forced: Forced = {},
): LaunchPlan | undefined {
  const s = plan.settings;
  if (limits.maxGroupSize < SMALL_GROUP || !supported(s)) return undefined;
  const recovery = readRecovery(s);
  if (!recovery || (needsExactFloats(s, recovery) && !limits.exactFloats)) return undefined;
  const tables = tablesOf(plan);
  if (!tables) return undefined;
  const { program, sent, info } = tables;
  if (plan.inputs.llr === 0 || !portsAgree(plan, recovery, sent.total, info.total)) {
    return undefined;
  }
  if (program.stages * s.maxIterations > MOST_STAGES) return undefined;

  const columns = neededColumns(plan, tables);
  const posteriorBytes = (columns * s.z + program.loanSlots) * s.wordBytes;
  const usual = s.z >= LEAST_Z_ON_CHIP ? [...ON_CHIP, ACROSS_LANES] : [ACROSS_LANES];
  const placement = (forced.placement ? [forced.placement] : usual).find((candidate) =>
    holds(candidate, posteriorBytes, 4 * program.stateWords, limits),
  );
  if (!placement) return undefined;
  const lanes = (items: number): number =>
    placement.chipBytes > 0 ? 1 : (forced.lanes ?? lanesFor(items, program.width));
  const groupSize = (frames: number): number =>
    forced.groupSize ?? groupSizeFor(program.width * frames, limits);
  const decoding = { ...tables, settings: s, recovery, columns, placement, lanes, groupSize };
  return launchPlan(decoding, limits);
}

export const ldpcDecoder: GpuKernel = {
  plan: (plan, limits) => planDecoding(plan, limits),
  trial: trialJob,
};
