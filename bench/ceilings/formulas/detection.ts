/** MIMO and CDMA detectors, lattice reduction and space-time codes. */
import { shapedLength, streamsOf } from "../../../kernels/cdma/link.ts";
import { FIRST_STAGES, linkOf } from "../../../kernels/cdma/plan.ts";
import { levelCount, TREES } from "../../../kernels/mimo/tree.ts";
import { FILTERS, SOLVERS } from "../../../kernels/mimo-linear/plan.ts";
import { runNow } from "../../../kernels/runtime/addon.ts";
import {
  complexProducts,
  type Formulas,
  fft,
  floats,
  meanOf,
  perEntry,
  products,
  type Run,
  sum,
  times,
  type Work,
} from "../work.ts";
import { cholesky, gram, qr, reduction, solves } from "./matrices.ts";

/** The nearest level on an axis: a product, a rounding and two limits. */
const SLICE = sum(products(1), floats(3));

/** The nodes that the mean vector visits. A job that did not ask for them is run again. */
function nodesOf({ job, settings }: Run): number {
  const { plan } = job;
  const counting = {
    ...plan,
    key: `nodes ${plan.key}`,
    settings: { ...settings, nodes: 1 },
    outputs: { ...plan.outputs, nodes: 4 * settings.vectors },
  };
  const outputs = runNow({ ...job, plan: counting, into: undefined });
  return meanOf({ job, outputs }, "nodes") / settings.vectors;
}

/** The QR of each channel, and for each vector its rotation and its search. */
function treeSearch(run: Run, ...search: readonly Work[]): Work {
  const { receive, transmit, vectors } = run.settings;
  const vector = sum(complexProducts(receive * transmit), ...search);
  return sum(perEntry(run, "channel", qr(receive, transmit)), times(vectors, vector));
}

/** A real node updates half of the levels on average. Each child tried is a slice and a square. */
function realNode({ settings }: Run, children: number): Work {
  return sum(products(levelCount(settings) / 2), times(children, SLICE, products(2)));
}

/** A node of the complex tree is two real ones. */
const axesOf = ({ settings: s }: Run): number =>
  TREES[s.tree] === "complex" && s.bitsPerSymbol > 1 ? 2 : 1;

/** For LLRs, each leaf is selected into one of two minima for each bit. */
const tally = ({ settings: s }: Run, leaves: number): Work =>
  floats(s.llr * 2 * leaves * s.transmit * s.bitsPerSymbol);

/** Each node visited tries its nearest child, and the next to see that it lies outside. */
const sphere = (run: Run): Work =>
  treeSearch(run, times(nodesOf(run) * axesOf(run), realNode(run, 2)));

function linear(run: Run): Work {
  const { receive, transmit, vectors, bitsPerSymbol, ...s } = run.settings;
  // The matched filter, a slice on each axis, and a fold and a product for each LLR.
  const soft = times(s.llr * transmit * bitsPerSymbol, floats(2), products(1));
  const each = times(
    vectors,
    complexProducts(receive * transmit),
    times(2 * transmit, SLICE),
    soft,
  );
  if (FILTERS[s.filter] === "mrc") return each;
  // Conjugate gradients multiply by the Gram matrix once an iteration.
  if (SOLVERS[s.solver] === "cg") {
    const steps = complexProducts(vectors * s.maxIterations * transmit ** 2);
    return sum(each, steps, perEntry(run, "channel", gram(receive, transmit)));
  }
  // The gains of unbiased MMSE, and the noise of LLRs, need the inverse of the factor.
  const inverts = s.llr || (s.unbiased && FILTERS[s.filter] === "mmse");
  const served = vectors * Math.min(run.job.repeats?.channel ?? 1, run.job.items);
  const factor = times(inverts ? 2 : 1, cholesky(transmit));
  return sum(
    each,
    perEntry(run, "channel", gram(receive, transmit), factor, solves(transmit, served, receive)),
  );
}

function cdma({ settings: s, job }: Run): Work {
  const link = linkOf(job.plan);
  const [k, length, period] = [streamsOf(link).length, shapedLength(link), s.chips * s.upsampling];
  // A signature is a shaped code through each tap, and a correlation runs over it for each symbol.
  const signatures = complexProducts(k * s.antennas * length * s.taps);
  const correlation = complexProducts(k * s.antennas * length * s.symbolCount);
  // Cancelling rebuilds every burst, and correlates again.
  const shared = sum(signatures, times(2 * s.cancels, correlation));
  const stage = FIRST_STAGES[s.firstStage];
  if (stage === "rake") return sum(shared, correlation);
  if (stage === "mmse") {
    // A band of this width is factored, and its inverse's band takes twice as much.
    const width = k * Math.min(Math.floor(length / period), s.symbolCount);
    return sum(shared, correlation, complexProducts(1.5 * k * s.symbolCount * width ** 2));
  }
  // The samples and each signature at each antenna are transformed, a period's points for each bin.
  const spectra = times(s.antennas * (k + 1), fft(period));
  // A bin has a system for each antenna, or else one for each stream, of the antennas combined.
  const system = sum(gram(s.bands, k), cholesky(k));
  const systems =
    stage === "pre-fsc"
      ? times(s.antennas, system)
      : times(k, system, complexProducts(k * s.antennas * s.bands));
  return sum(shared, times(s.fftSymbols, spectra, systems), times(k, fft(s.fftSymbols)));
}

export const DETECTION: Formulas = {
  "mimo/linear": linear,

  // A place of the list tries two children, each merged in by log2 K minima and maxima.
  "mimo/k-best": (run) => {
    const { nodeCount, listSize } = run.settings;
    const node = sum(realNode(run, 2), floats(2 * 2 * Math.log2(listSize)));
    return treeSearch(run, times(nodeCount * axesOf(run), node), tally(run, listSize));
  },

  // Every node has one child, and the ordering inverts the Gram matrix.
  "mimo/fixed-complexity": (run) => {
    const { nodeCount, transmit, bitsPerSymbol, fullSteps } = run.settings;
    const paths = 2 ** ((fullSteps * bitsPerSymbol) / (bitsPerSymbol % 2 ? 1 : 2));
    const search = treeSearch(run, times(nodeCount, realNode(run, 1)), tally(run, paths));
    return sum(search, perEntry(run, "channel", times(3, cholesky(transmit))));
  },

  "mimo/sphere": sphere,
  "mimo/sphere-k-best": sphere,

  // A slot that is filled takes a difference, a square and a comparison. One path goes all the way.
  "mimo/parallel-sphere": (run) =>
    treeSearch(
      run,
      times(nodesOf(run), products(2), floats(1)),
      times(levelCount(run.settings), realNode(run, 1)),
    ),

  // For each choice of the other symbols: a difference, slice and square an axis, a sum and a minimum.
  "mimo/ml": (run) => {
    const { transmit, bitsPerSymbol, llr } = run.settings;
    const choice = sum(
      times(2, floats(1), SLICE, products(1)),
      floats(2 + 2 * llr * bitsPerSymbol),
    );
    return treeSearch(run, times(2 ** ((transmit - 1) * bitsPerSymbol), choice));
  },

  // The reduction, whose swaps are not reported. A vector is filtered, rounded and transformed back.
  "mimo/reduced": (run) => {
    const { receive, transmit, bitsPerSymbol, vectors, mmse, sic } = run.settings;
    const n = transmit * Math.min(bitsPerSymbol, 2);
    const vector = sum(products(n * (2 * receive + n + (sic * n) / 2)), times(n, SLICE));
    return sum(
      perEntry(run, "channel", reduction(2 * receive + mmse * n, n)),
      times(vectors, vector),
    );
  },

  // The reduction, the basis times the transform, and the Gram-Schmidt that verifies the result.
  "lattice/reduce": (run) => {
    const { rows, columns } = run.settings;
    return sum(reduction(rows, columns, meanOf(run, "swaps")), products(2 * rows * columns ** 2));
  },

  // Each of four entries sums half of the symbols at least.
  "space-time/encode": ({ settings: s }) => complexProducts(2 * s.transmit),

  // A candidate's four axes each take a difference, a fold of 2 a bit, and a square; then 2 to keep it.
  "space-time/decode": (run) => {
    const { receive, transmit, bitsPerSymbol, vectors, exhaustive } = run.settings;
    const tried = exhaustive
      ? times(2 ** (bitsPerSymbol * transmit), floats(4), products(2))
      : times(
          2 ** (bitsPerSymbol * (transmit - 2)),
          floats(4 * (1 + bitsPerSymbol) + 2),
          products(4),
        );
    const factor = perEntry(run, "channel", gram(receive, transmit), cholesky(transmit));
    return sum(factor, times(vectors, complexProducts(receive * transmit), tried));
  },

  "cdma/detect": cdma,
};
