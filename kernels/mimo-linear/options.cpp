#include "mimo-linear/options.h"

#include "linalg/tall-gram.h"

namespace softbit::SOFTBIT_ISA {

LinearOptions::LinearOptions(const Detector& detector, const Settings& settings)
    : receive(detector.receive),
      transmit(detector.transmit),
      vectors(detector.vectors),
      kind(static_cast<FilterKind>(settings.integer("filter", 0, 2))),
      solver(static_cast<Solver>(settings.integer("solver", 0, 5))),
      order(static_cast<Order>(settings.integer("order", 0, 3))),
      iterations(settings.integer("maxIterations", 1, 1000)),
      unbiased(settings.flag("unbiased")),
      wide(settings.flag("wide")) {
  const bool cancels = order != Order::kNone, solves = kind != FilterKind::kMrc && !cancels;
  const bool showsFactor = detector.wants(kCholesky), showsInverse = detector.wants(kGramInverse);
  require(wide || receive * transmit <= 1 << 14, "the channels are too large for the lanes");
  require(solves || (solver == Solver::kFastest && unbiased && !showsFactor && !showsInverse),
          "only zf and mmse have a solver, a bias and a factor");
  require(!cancels || kind != FilterKind::kMrc, "the matched filter has no order");
  small = solves && solver == Solver::kFastest && !wide && !showsFactor && !showsInverse &&
          vectors == 1 && (transmit == 2 || transmit == 4) && receive <= kMostSmallAntennas;
  if (solver == Solver::kFastest) {
    // Both take n^2 products a vector, but the inverse's do not wait for each other.
    solver = solves && vectors >= 32 + 4 * transmit ? Solver::kInverse : Solver::kSubstitution;
  }
  matchesEarly = !detector.lanesShareChannel() && solver != Solver::kQr;
  needsWeights = detector.wants(kLlr);
  needsGram = kind == FilterKind::kMrc ? needsWeights : solver != Solver::kQr;
  // The matched filter needs the Gram matrix only for LLRs, which must not change its estimate.
  tall = needsGram && kind != FilterKind::kMrc && !wide && TallGram::suits(receive, transmit);
  needsDiagonal = solves && (needsWeights || (kind == FilterKind::kMmse && unbiased));
  needsInverse = solver == Solver::kInverse || showsInverse || (cancels && order != Order::kNorm);
  needsFactor =
      needsDiagonal || needsInverse || showsFactor || (solves && solver != Solver::kGradients);
}

}  // namespace softbit::SOFTBIT_ISA
