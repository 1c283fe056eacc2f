/** lr-zf and lr-mmse on a GPU. */
import type { GpuKernel } from "../../gpu/kernel.ts";
import { overColumns, overElements, type Stage } from "../../gpu/stages.ts";
import type { Plan } from "../../job.ts";
import { reducerStage } from "../../lattice/gpu/stage.ts";
import { decisionStage } from "../../mimo/gpu/decisions.ts";
import { detectorTrial } from "../../mimo/scene.ts";
import { basisSides } from "../plan.ts";

const GROUP_SIZE = 256;
const SOURCES = ["mimo-reduced/gpu/detect.cl"];

function basisStage({ settings: { receive, transmit } }: Plan, m: number, n: number): Stage {
  return {
    sources: SOURCES,
    entries: { formChannelBases: GROUP_SIZE },
    scratch: (items) => ({ bases: 4 * items * m * n }),
    steps(items) {
      const count = items * m * n;
      const args = ["channel", "noiseVariance", "bases", count, receive, transmit, m, n];
      return [overElements("formChannelBases", count, args)];
    },
  };
}

function roundingStage({ settings }: Plan, m: number, n: number): Stage {
  const { receive, transmit, vectors, bitsPerSymbol, sic } = settings;
  const transposes = ["muColumns", "transformColumns"];
  const factors = ["orthogonal", "gains", ...transposes, "scales", "verified"];
  const sizes = [vectors, receive, transmit, m, n, bitsPerSymbol, sic];
  return {
    sources: SOURCES,
    entries: { prepareRounding: GROUP_SIZE, roundVectors: GROUP_SIZE },
    scratch: (items) => ({
      centres: 4 * items * m,
      muColumns: 4 * items * n * n,
      transformColumns: 4 * items * n * n,
    }),
    steps: (items) => [
      overElements("prepareRounding", items * m, [
        ...["bases", "scales", "mu", "transform", "centres", ...transposes],
        ...[items * m, m, n],
      ]),
      overColumns("roundVectors", items * vectors, n, [
        ...["bases", "received", "centres", ...factors, "labels", "ok"],
        ...[items * vectors, ...sizes],
      ]),
    ],
  };
}

export const reducedGpuDetector: GpuKernel = {
  plan(plan, limits) {
    const { receive, transmit, bitsPerSymbol, mmse } = plan.settings;
    // With more streams than antennas, no trial is safe from rounding.
    if (receive < transmit) return undefined;
    const { rows, columns } = basisSides({ receive, transmit, bitsPerSymbol }, mmse === 1);
    const reducer = reducerStage(plan, limits, { rows, columns, exact: false, bases: "bases" });
    return reducer?.launch("reduction-aided detection", [
      basisStage(plan, rows, columns),
      reducer,
      roundingStage(plan, rows, columns),
      decisionStage(plan),
    ]);
  },
  trial: detectorTrial,
};
