/** `lattice/reduce` on a GPU. The quality figures are left to the CPU. */
import type { GpuKernel } from "../../gpu/kernel.ts";
import { overElements, type Stage } from "../../gpu/stages.ts";
import type { Plan } from "../../job.ts";
import { trialJob } from "../trial.ts";
import { reducerStage } from "./stage.ts";

function realFormStage({ settings: { rows, columns, complex } }: Plan): Stage {
  return {
    sources: ["lattice/gpu/real-form.cl"],
    entries: { formRealBases: 256 },
    scratch: (items): Record<string, number> =>
      complex ? { realBasis: 4 * items * rows * columns } : {},
    steps(items) {
      const count = items * rows * columns;
      const args = ["basis", "realBasis", count, rows, columns];
      return complex ? [overElements("formRealBases", count, args)] : [];
    },
  };
}

export const latticeReducer: GpuKernel = {
  plan(plan, limits) {
    const { rows, columns, complex, quality } = plan.settings;
    if (quality) return undefined;
    const reducer = reducerStage(plan, limits, {
      rows,
      columns,
      exact: true,
      bases: complex ? "realBasis" : "basis",
      ports: { reduced: "reduced", transform: "transform", verified: "ok", swaps: "swaps" },
    });
    return reducer?.launch("lattice reduction", [realFormStage(plan), reducer]);
  },
  trial: trialJob,
};
