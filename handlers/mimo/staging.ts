/** Checks the `levels` and `expand` of the parallel sphere detector against its tree. */
import type { Problem } from "../../kernels/mimo/plan.ts";
import { MOST_CHILD_BITS } from "../../kernels/mimo-exact/plan.ts";
import {
  depthOf,
  MOST_SLOTS,
  MOST_STAGE_SLOTS,
  type Staging,
  slotCount,
  stagesOf,
  stagingOf,
} from "../../kernels/mimo-exact/stages.ts";
import { refuse, refuseOverLimit } from "../errors.ts";

function checkSize(field: string, what: string, size: number, limit: string, most: number): void {
  if (size <= most) return;
  refuseOverLimit(field, `${field} gives ${what} ${size} nodes`, limit, most);
}

export function checkStaging(problem: Problem, given: Partial<Staging>): void {
  const staging = stagingOf(problem, given);
  const { levels, expand } = staging;
  const stages = stagesOf(problem, staging);
  if (levels.at(-1) !== 1 || stages.some(({ width }) => width < 1)) {
    const rule = `they must fall strictly from at most ${depthOf(problem)} to 1`;
    refuse("levels", `levels are ${levels}, but for this channel and modulation ${rule}.`);
  }
  if (expand.length !== levels.length - 1) {
    const rule = `levels ${levels} need ${levels.length - 1}: one for each stage but the last`;
    refuse("expand", `expand has ${expand.length} entries, but ${rule}.`);
  }
  for (const [x, { parents, children }] of stages.entries()) {
    const [name, slots] = [`stage ${x + 1}`, parents * children];
    checkSize("levels", `each parent in ${name}`, children, "maxChildren", 2 ** MOST_CHILD_BITS);
    checkSize(given.expand ? "expand" : "levels", name, slots, "maxStageSlots", MOST_STAGE_SLOTS);
    if (expand[x] > slots) {
      refuse("expand", `expand takes ${expand[x]} nodes from ${name}, which has only ${slots}.`);
    }
  }
  const field = given.expand ? "expand" : "levels";
  checkSize(field, "the stages together", slotCount(stages), "maxSlots", MOST_SLOTS);
}
