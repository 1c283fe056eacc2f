/** Every nonlinear precoder but vp on a GPU. */
import type { GpuKernel, Step } from "../../gpu/kernel.ts";
import { joinStages, overColumns, overElements, type Stage } from "../../gpu/stages.ts";
import type { Plan } from "../../job.ts";
import { reducerStage } from "../../lattice/gpu/stage.ts";
import { NONLINEAR_ALGORITHMS } from "../plan.ts";
import { nonlinearTrial } from "../scene.ts";

const GROUP_SIZE = 256;
const WARP = 32;
const SOURCES = [
  "lattice/gpu/factor.cl",
  "precode-nonlinear/gpu/channel.cl",
  "precode-nonlinear/gpu/vectors.cl",
];

interface Shape {
  /** Real antennas and real users. */
  readonly m: number;
  readonly n: number;
  readonly reducesInverse: boolean;
}

/** `bytes` holds each scratch buffer's size for one item. */
function stage(entries: string[], bytes: Record<string, number>, steps: Stage["steps"]): Stage {
  return {
    sources: SOURCES,
    entries: Object.fromEntries(entries.map((entry) => [entry, GROUP_SIZE])),
    scratch: (items) =>
      Object.fromEntries(Object.entries(bytes).map(([name, size]) => [name, items * size])),
    steps,
  };
}

function perChannel(entry: string, groups: number, n: number, args: Step["args"]): Step {
  return { entry, groups, groupSize: WARP * Math.ceil(n / WARP), args };
}

function channelStage({ m, n }: Shape): Stage {
  const [matrix, square] = [4 * m * n, 4 * n * n];
  const bytes = { rows: matrix, starred: matrix, leaks: square, firstWeights: 4 * n };
  return stage(
    ["loadRows", "orthogonaliseRows"],
    { ...bytes, rowScales: 4, strongest: 4 },
    (items) => [
      perChannel("loadRows", items, n, ["channel", "rows", "rowScales", "strongest", m, n]),
      perChannel("orthogonaliseRows", items, n, ["rows", "starred", "leaks", "firstWeights", m, n]),
    ],
  );
}

function triangleStage({ n, reducesInverse }: Shape): Stage {
  return stage(["formTriangles"], { bases: 4 * n * n }, (items) => {
    const args = ["leaks", "firstWeights", "bases", items * n, n, Number(reducesInverse)];
    return [overElements("formTriangles", items * n, args)];
  });
}

/** The reducer has finished with `reduced`, so that takes an M which is not its transform. */
const mixOf = ({ reducesInverse }: Shape): string => (reducesInverse ? "reduced" : "transform");

function mixingStage(shape: Shape): Stage {
  const { m, n, reducesInverse } = shape;
  const mix = mixOf(shape);
  const args = ["transform", "tableau", mix, "verified", n];
  const bytes = { mixed: 4 * m * n, weights: 4 * n, ...(reducesInverse && { tableau: 8 * n * n }) };
  return stage(["invertTransforms", "mixRows"], bytes, (items) => [
    ...(reducesInverse
      ? [{ entry: "invertTransforms", groups: items, groupSize: 2 * n, args }]
      : []),
    overElements("mixRows", items * m * n, ["rows", mix, "mixed", items * m * n, m, n]),
    perChannel("orthogonaliseRows", items, n, ["mixed", "starred", "leaks", "weights", m, n]),
  ]);
}

function vectorStage({ settings }: Plan, shape: Shape): Stage {
  const { m, n } = shape;
  const { vectors, modulus, power } = settings;
  const algorithm = NONLINEAR_ALGORITHMS[settings.algorithm];
  const isReduced = Number(algorithm !== "thp");
  // thp has no M, and does not read the buffer that stands in for it.
  const [weights, mix] = isReduced ? ["weights", mixOf(shape)] : ["firstWeights", "rows"];
  const factors = ["starred", weights, "firstWeights", "strongest", "rows", "filters", "verified"];
  const tables = [mix, "leaks", "filters", "rowScales", "verified"];
  const linear = Number(algorithm === "lrap-linear");
  const rest = [vectors, m, n, isReduced, linear, { float: modulus }, { float: Math.sqrt(power) }];
  const bytes = { filters: 4 * m * n, verified: 1 };
  return stage(["finishFilters", "precodeVectors"], bytes, (items) => [
    overElements("finishFilters", items * n, [...factors, items * n, m, n, isReduced]),
    overColumns("precodeVectors", items * vectors, n, [
      ...["symbols", ...tables, "transmit", "gain", "ok"],
      ...[items * vectors, ...rest],
    ]),
  ]);
}

export const nonlinearGpuPrecoder: GpuKernel = {
  plan(plan, limits) {
    const algorithm = NONLINEAR_ALGORITHMS[plan.settings.algorithm];
    if (algorithm === "vp" || limits.maxGroupSize < GROUP_SIZE) return undefined;
    const [m, n] = [2 * plan.settings.antennas, 2 * plan.settings.users];
    const shape = { m, n, reducesInverse: algorithm.startsWith("lrap") };
    const [first, last] = [channelStage(shape), vectorStage(plan, shape)];
    if (algorithm === "thp") {
      return joinStages("Tomlinson-Harashima precoding", { ON_CHIP: 0 }, [first, last]);
    }
    const reducer = reducerStage(plan, limits, {
      rows: n,
      columns: n,
      exact: true,
      bases: "bases",
    });
    return reducer?.launch("reduction-aided precoding", [
      first,
      triangleStage(shape),
      reducer,
      mixingStage(shape),
      last,
    ]);
  },
  trial: nonlinearTrial,
};
