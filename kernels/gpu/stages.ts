/** The parts that launch plans are put together from. */
import type { LaunchPlan, Step } from "./kernel.ts";

/** The largest group of `overElements` and `overColumns`. */
export const STAGE_GROUP = 256;

/** What a launch plan takes in for one of its stages. */
export interface Stage extends Pick<LaunchPlan, "scratch" | "steps"> {
  readonly sources: readonly string[];
  readonly entries: Readonly<Record<string, number>>;
}

/** One work item for each of `count` elements. */
export function overElements(entry: string, count: number, args: Step["args"]): Step {
  return { entry, groups: Math.ceil(count / STAGE_GROUP), groupSize: STAGE_GROUP, args };
}

/** A work item for each of a problem's `width` columns, and as many problems to a group as fit. */
export function overColumns(entry: string, count: number, width: number, args: Step["args"]): Step {
  const perGroup = Math.floor(STAGE_GROUP / width);
  return { entry, groups: Math.ceil(count / perGroup), groupSize: perGroup * width, args };
}

/** Stages in turn, compiled as one program after modem/constellation.cl. */
export function joinStages(
  title: string,
  defines: Readonly<Record<string, number>>,
  stages: readonly Stage[],
): LaunchPlan {
  const sources = [
    ...new Set(["modem/constellation.cl", ...stages.flatMap((stage) => stage.sources)]),
  ];
  const entries = Object.assign({}, ...stages.map((stage) => stage.entries));
  return {
    variant: { title, sources, defines, entries },
    tables: { id: "none", arrays: {} },
    scratch: (items) => Object.assign({}, ...stages.map((stage) => stage.scratch(items))),
    steps: (items) => stages.flatMap((stage) => stage.steps(items)),
  };
}
