/** The last steps of every detector on a GPU. They read the scratch buffer `labels`. */
import type { LaunchPlan, Step } from "../../gpu/kernel.ts";
import type { Plan } from "../../job.ts";

const GROUP_SIZE = 256;

/** What a launch plan takes in for one of its stages. */
export interface Stage extends Pick<LaunchPlan, "scratch" | "steps"> {
  readonly sources: readonly string[];
  readonly entries: Readonly<Record<string, number>>;
}

/** One work item for each of `count` elements. */
export function overElements(entry: string, count: number, args: Step["args"]): Step {
  return { entry, groups: Math.ceil(count / GROUP_SIZE), groupSize: GROUP_SIZE, args };
}

/** A work item for each of a problem's `width` columns, and as many problems to a group as fit. */
export function overColumns(entry: string, count: number, width: number, args: Step["args"]): Step {
  const perGroup = Math.floor(GROUP_SIZE / width);
  return { entry, groups: Math.ceil(count / perGroup), groupSize: perGroup * width, args };
}

/** `labels` is `u8` [items, vectors, transmit]. The detector writes `ok` and the other outputs. */
export function decisionStage({ settings, outputs }: Plan): Stage {
  const { receive, transmit, vectors, bitsPerSymbol, packed } = settings;
  const length = outputs.bits / vectors;
  return {
    sources: ["mimo/gpu/decisions.cl"],
    entries: { spellLabels: GROUP_SIZE, measureLabels: GROUP_SIZE },
    scratch: (items) => ({ labels: items * vectors * transmit }),
    steps(items) {
      const count = items * vectors;
      const spelling = [count, transmit, bitsPerSymbol, packed, length, settings.symbols];
      const sizes = [count, vectors, receive, transmit, bitsPerSymbol];
      const spell = overElements("spellLabels", count * Math.max(length, transmit), [
        "labels",
        "bits",
        "symbols",
        ...spelling,
      ]);
      const measure = overElements("measureLabels", count, [
        "labels",
        "channel",
        "received",
        "metric",
        ...sizes,
      ]);
      return [
        ...(length > 0 || settings.symbols ? [spell] : []),
        ...(settings.metric ? [measure] : []),
      ];
    },
  };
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
