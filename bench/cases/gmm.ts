import type { AssetSource } from "../../handlers/operation.ts";
import { isLongText } from "../../handlers/outputs.ts";
import { elementsOf, type NdArray, ndArray } from "../../kernels/arrays/ndarray.ts";
import { randomFrames, randomModel } from "../../test/kernels/gmm/models.ts";
import { makeBlobs } from "../../test/kernels/gmm-fit/blobs.ts";
import { kaldi, sklearn } from "../peers/python.ts";
import type { Case, Check, Outputs, Request } from "./case.ts";
import { bytesIn, difference, floatsOf, integersOf, relativeError } from "./checks.ts";
import { call, leading } from "./run.ts";

export function arrayAsset(values: ArrayBufferView, ...shape: number[]): AssetSource {
  return { form: "array", ...ndArray(values, shape) };
}

function scoreCase(kind: "full" | "diag"): Case {
  const [total, dimensions, items] = [256, 39, 4096];
  return {
    name: `gmm-score-${kind}`,
    path: "gmm/score",
    title: `${kind}, ${total} Gaussians, D = ${dimensions}`,
    unit: "frame",
    wholeCall: true,
    async make() {
      const { weights, means, covariances } = randomModel(dimensions, [total], kind === "full");
      const features = randomFrames(items, dimensions);
      const files = { features, weights, means, covariances };
      return {
        settings: {},
        assets: {
          weights: arrayAsset(weights, total),
          means: arrayAsset(means, total, dimensions),
          covariances: arrayAsset(
            covariances,
            total,
            dimensions,
            ...(kind === "full" ? [dimensions] : []),
          ),
        },
        inputs: { features: ndArray(features, [items, dimensions]) },
        items,
        units: items,
        check: difference("logLikelihoods"),
        peers: [
          sklearn("score", { kind, dimensions }, files),
          ...(kind === "diag" ? [kaldi("score", { dimensions }, files)] : []),
        ],
      };
    },
  };
}

const [components, dimensions] = [32, 16];

/** One variational iteration from the true classes. */
async function firstModel(
  features: NdArray,
  classes: Int32Array,
  covarianceType: string,
): Promise<Request["assets"]> {
  const { model } = await call("gmm/fit", {
    settings: { components, covarianceType, maxIterations: 1, outputs: ["model"] },
    inputs: { features, initialLabels: ndArray(classes) },
  });
  return {
    model: { form: "file", bytes: isLongText(model) ? model.text : Buffer.from(model as string) },
  };
}

const meansOf = ({ means }: Outputs): number[] => Array.from(elementsOf(means as NdArray), Number);

/** The million points are 16 copies of those that scikit-learn gets, so that both find the same means. */
function iterationCase(kind: string, layout: "apart" | "overlapping"): Case {
  const [distinct, items] = [62_500, 1_000_000];
  return {
    name: `gmm-fit-${kind}-${layout}`,
    path: "gmm/fit",
    title: `A variational iteration, ${kind}, K = ${components}, D = ${dimensions}, ${layout}`,
    unit: "point",
    format: "npz",
    wholeCall: true,
    async make() {
      const blobs = makeBlobs(distinct, components, dimensions, layout === "apart" ? 10 : 0.5);
      const all = new Float32Array(items * dimensions);
      for (let at = 0; at < all.length; at += blobs.features.length) all.set(blobs.features, at);
      const features = ndArray(all, [items, dimensions]);
      const files = { features: blobs.features, labels: blobs.classes };
      return {
        settings: { maxIterations: 1, outputs: ["means", "model"] },
        assets: await firstModel(leading(features, distinct), blobs.classes, kind),
        inputs: { features },
        items,
        units: items,
        lone: { inputs: { features: leading(features, 1000) } },
        check: {
          measure: "difference",
          theirs: (output, ours) => relativeError(floatsOf(output), meansOf(ours)),
        },
        peers: [sklearn("iterate", { components, dimensions, kind }, files, distinct)],
      };
    },
  };
}

/** The share of points that are not of their cluster's commonest class. */
function misplaced(classes: Int32Array): Check {
  const theirs = (output: Uint8Array): number => {
    const counts = Array.from({ length: components }, () => new Int32Array(components));
    for (const [at, label] of integersOf(output).entries()) counts[label][classes[at]]++;
    return 1 - counts.reduce((sum, row) => sum + Math.max(...row), 0) / classes.length;
  };
  return { measure: "misplaced", ours: (outputs) => theirs(bytesIn(outputs, "labels")), theirs };
}

const POINTS = 20_000;

const wholeFit: Case = {
  name: "gmm-fit-k-means",
  path: "gmm/fit",
  title: `k-means and 5 iterations of EM, diag, K = ${components}, D = ${dimensions}`,
  unit: "point",
  wholeCall: true,
  async make() {
    const { features, classes } = makeBlobs(POINTS, components, dimensions, 3);
    const points = ndArray(features, [POINTS, dimensions]);
    return {
      settings: {
        components,
        algorithm: "em",
        maxIterations: 5,
        tolerance: 0,
        outputs: ["labels"],
      },
      inputs: { features: points },
      items: POINTS,
      units: POINTS,
      lone: { inputs: { features: leading(points, 1000) } },
      check: misplaced(classes),
      peers: [sklearn("fit", { components, dimensions, iterations: 5 }, { features })],
    };
  },
};

const predict: Case = {
  name: "gmm-predict",
  path: "gmm/predict",
  title: `full, K = ${components}, D = ${dimensions}`,
  unit: "point",
  wholeCall: true,
  async make() {
    const { features, classes } = makeBlobs(POINTS, components, dimensions, 1.5);
    const points = ndArray(features, [POINTS, dimensions]);
    return {
      settings: { outputs: ["labels"] },
      assets: await firstModel(points, classes, "full"),
      inputs: { features: points },
      items: POINTS,
      units: POINTS,
      check: misplaced(classes),
      peers: [
        sklearn("predict", { components, dimensions, kind: "full" }, { features, labels: classes }),
      ],
    };
  },
};

export const GMM_CASES: readonly Case[] = [
  scoreCase("full"),
  scoreCase("diag"),
  iterationCase("diag", "apart"),
  iterationCase("diag", "overlapping"),
  iterationCase("full", "apart"),
  wholeFit,
  predict,
];
