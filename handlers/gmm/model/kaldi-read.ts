/** Kaldi's mixtures and acoustic models. They store the precision P and P times the mean. */
import { triangle } from "../../../kernels/gmm/tables.ts";
import { refuse } from "../../errors.ts";
import { KaldiReader, type Reals } from "../../kaldi/reader.ts";
import { asciiCompatible } from "../../text.ts";
import { quote } from "../../wording.ts";
import { readTransitions } from "./kaldi-transitions.ts";
import type { Mixtures } from "./mixtures.ts";
import { checkModelSize } from "./prepare.ts";
import { factorCovariance, solveFactored } from "./triangles.ts";

interface Stored {
  readonly full: boolean;
  readonly dimension: number;
  readonly weights: Reals;
  readonly scaledMeans: Reals;
  readonly precisions: readonly Reals[];
}

function readMixture(reader: KaldiReader): Stored {
  const full = reader.peek() === "<FullGMM>";
  const kind = full ? "FullGMM" : "DiagGMM";
  reader.expect(`<${kind}>`);
  // The constants follow from the rest, and Kaldi too computes them again.
  if (reader.peek() === "<GCONSTS>") {
    reader.token();
    reader.vector();
  }
  reader.expect("<WEIGHTS>");
  const weights = reader.vector();
  if (weights.length === 0) reader.fail("a mixture has no components");
  reader.expect(full ? "<MEANS_INVCOVARS>" : "<MEANS_INVVARS>");
  const { rows, columns: dimension, values: scaledMeans } = reader.matrix();
  if (rows !== weights.length) reader.fail(`${weights.length} weights have ${rows} means`);
  reader.expect(full ? "<INV_COVARS>" : "<INV_VARS>");
  const precisions: Reals[] = [];
  while (full && precisions.length < rows) {
    const { dimension: own, values } = reader.packed();
    if (own !== dimension) reader.fail(`a matrix has ${own} rows, but a mean ${dimension} values`);
    precisions.push(values);
  }
  if (!full) {
    const matrix = reader.matrix();
    if (matrix.rows !== rows || matrix.columns !== dimension) {
      const shapes = `${matrix.rows} × ${matrix.columns}, but the means are ${rows} × ${dimension}`;
      reader.fail(`the inverse variances are ${shapes}`);
    }
    precisions.push(matrix.values);
  }
  reader.expect(`</${kind}>`);
  return { full, dimension, weights, scaledMeans, precisions };
}

function readAcousticModel(reader: KaldiReader): Stored[] {
  reader.place = "";
  reader.expect("<DIMENSION>");
  const dimension = reader.integer();
  reader.expect("<NUMPDFS>");
  const count = reader.count(32);
  if (count === 0) reader.fail("the model has no mixtures");
  const stored: Stored[] = [];
  while (stored.length < count) {
    reader.place = `mixture ${stored.length}`;
    const mixture = readMixture(reader);
    stored.push(mixture);
    if (mixture.dimension !== dimension) {
      reader.fail(`it has ${mixture.dimension} dimensions, but <DIMENSION> is ${dimension}`);
    }
    if (mixture.full !== stored[0].full) reader.fail("full and diagonal mixtures are mixed");
  }
  return stored;
}

function joined(parts: readonly Reals[], narrow = false): Reals {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const all = narrow ? new Float32Array(length) : new Float64Array(length);
  let at = 0;
  for (const part of parts) {
    all.set(part, at);
    at += part.length;
  }
  return all;
}

function toMixtures(stored: readonly Stored[], field: string): Mixtures {
  const { full, dimension } = stored[0];
  const counts = Int32Array.from(stored, ({ weights }) => weights.length);
  checkModelSize({ full, dimension }, counts, field);
  const parts = stored.flatMap(({ precisions }) => precisions);
  const precisions = joined(
    parts,
    parts.every((part) => part instanceof Float32Array),
  );
  const means = joined(stored.map(({ scaledMeans }) => scaledMeans)) as Float64Array;
  // A bad precision leaves its mean as it is, and is refused when the model is prepared.
  for (let at = 0; !full && at < means.length; at++) {
    if (precisions[at] > 0) means[at] /= precisions[at];
  }
  const m = new Float64Array(triangle(dimension));
  for (let at = 0; full && at < parts.length; at++) {
    m.set(parts[at]);
    if (factorCovariance(m, dimension) >= 0) continue;
    solveFactored(m, dimension, means.subarray(at * dimension, (at + 1) * dimension));
  }
  return {
    counts,
    weights: joined(stored.map(({ weights }) => weights)),
    means,
    covarianceType: full ? "full" : "diag",
    covariances: precisions,
    inverted: true,
    packed: true,
  };
}

const OPENINGS = ["<DiagGMM>", "<FullGMM>", "<DIMENSION>", "<TransitionModel>"];

export function readKaldiModel(
  bytes: Uint8Array,
  field: string,
): { mixtures: Mixtures; labelToColumn?: Int32Array | undefined } {
  const isBinary = bytes[0] === 0 && bytes[1] === "B".charCodeAt(0);
  const reader = new KaldiReader(isBinary ? bytes : asciiCompatible(bytes, field), field);
  reader.begin();
  const opening = reader.peek();
  if (!OPENINGS.includes(opening)) {
    const wanted = "a model from gmm/fit, or a Kaldi DiagGMM, FullGMM or final.mdl";
    refuse(field, `${field} starts with ${quote(opening)}, but it must be ${wanted}.`);
  }
  const labelToColumn = opening === "<TransitionModel>" ? readTransitions(reader) : undefined;
  if (labelToColumn && (reader.ended() || reader.peek() !== "<DIMENSION>")) {
    reader.fail("no Gaussian mixtures follow the transition model");
  }
  const stored = opening.endsWith("GMM>") ? [readMixture(reader)] : readAcousticModel(reader);
  if (!reader.ended()) reader.fail("more follows the end of the model");
  const label = labelToColumn?.findIndex((pdf) => pdf >= stored.length) ?? -1;
  if (label >= 0) {
    const cause = `transition ${label} has pdf ${labelToColumn?.[label]}`;
    refuse(field, `In ${field}, ${cause}, but <NUMPDFS> is ${stored.length}.`);
  }
  return { mixtures: toMixtures(stored, field), labelToColumn };
}
