/** Precoders and hybrid beamforming. */
import { METHODS } from "../../../kernels/beamform/plan.ts";
import { NONLINEAR_ALGORITHMS } from "../../../kernels/precode-nonlinear/plan.ts";
import {
  complexProducts,
  type Formulas,
  fft,
  floats,
  perEntry,
  products,
  type Run,
  sum,
  times,
  type Work,
} from "../work.ts";
import { cholesky, gram, qr, reduction, solves } from "./matrices.ts";

function digitalStage({ settings: s, tables: { ranks } }: Run): Work {
  const { users, userChains: u, baseChains: b, streams } = s;
  const [others, all, rank] = [(users - 1) * u, users * streams, ranks[ranks.length - 1]];
  // Singular vectors take a Gram matrix, its eigenvectors, and a product for each stream.
  const beams = sum(gram(b, u), complexProducts(4 * u ** 3 + streams * u * b));
  // Rates take every stream's gain at every other.
  const rates = complexProducts(all * all * b);
  const method = METHODS[s.method];
  if (method === "hb-mmse" || method === "hb-zf") {
    return sum(times(users, beams), gram(b, all), cholesky(all), solves(all, b, b), rates);
  }
  // The sketch goes through the others' channels and back. The full rank needs none.
  const sketched = method === "hb-bd" ? 0 : Math.max(0, ...ranks.filter((each) => each < others));
  const sketch = complexProducts(2 * (s.powerIterations + 1) * others * b * sketched);
  // A user's channel is projected off each direction once, and each rank has beams of its own.
  const user = sum(
    sketch,
    qr(b, rank),
    complexProducts(2 * rank * u * b),
    times(1 + ranks.length, beams),
  );
  return sum(times(users, user), times(ranks.length, rates));
}

/** A given matrix is a product. A DFT codebook is an FFT, and the energy of each of its outputs. */
function analogSide(given: number, antennas: number, chains: number): Work {
  return given ? complexProducts(antennas * chains) : sum(fft(antennas), products(2 * antennas));
}

export const PRECODING: Formulas = {
  // A Gram matrix; each cluster's factor, its inverse for the gain, and solves; then each vector's spread.
  "precode/linear": (run) => {
    const { users, antennas, vectors, matches, transmit, precoder } = run.settings;
    const clusters = run.tables.ends.length;
    const served =
      vectors * Math.min(run.job.repeats?.channel ?? 1, run.job.items) + precoder * users;
    const cluster = sum(
      times(2, cholesky(users)),
      solves(users, served, antennas / clusters || served),
    );
    const filter = matches ? {} : sum(gram(antennas, users), times(clusters, cluster));
    return sum(
      perEntry(run, "channel", filter),
      complexProducts(transmit * vectors * users * antennas),
    );
  },

  // Half of a Hermitian product.
  "precode/gram": ({ settings: s }) => gram(s.antennas, s.users),

  // A product for each vector, user and antenna.
  "precode/spread": ({ settings: s }) => complexProducts(s.vectors * s.users * s.antennas),

  // A QR, and a reduction but for `thp`. Of the search of `vp`, only the first descent counts.
  "precode/nonlinear": (run) => {
    const { users, antennas, vectors, algorithm } = run.settings;
    const n = 2 * users;
    const reduces = NONLINEAR_ALGORITHMS[algorithm] !== "thp";
    // A reduced channel is formed and factored again.
    const reduced = sum(reduction(n, n), products(2 * 2 * antennas * n * n));
    // A vector: the transform, the feedback, a modulo of 2 a value, the filter, and 2 to normalise.
    const vector = sum(
      products(n * n * (Number(reduces) + 0.5) + 2 * antennas * (n + 2)),
      floats(2 * n),
    );
    return sum(
      perEntry(run, "channel", qr(antennas, users), reduces ? reduced : {}),
      times(vectors, vector),
    );
  },

  "beamform/digital": digitalStage,

  // Each user's side for every base antenna, and then the base's side for each of the user's chains.
  "beamform/analog": ({ settings: s }) =>
    times(
      s.users,
      times(s.baseAntennas, analogSide(s.givenCombiner, s.userAntennas, s.userChains)),
      times(s.userChains, analogSide(s.givenPrecoder, s.baseAntennas, s.baseChains)),
    ),
};
