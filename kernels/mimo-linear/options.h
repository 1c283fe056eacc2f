// The plan of a linear detector.
#pragma once

#include "mimo/detector.h"

namespace softbit::SOFTBIT_ISA {

// In the order of FILTERS, SOLVERS and ORDERS in plan.ts.
enum class FilterKind { kZf, kMmse, kMrc };
enum class Solver { kFastest, kInverse, kSubstitution, kLdl, kQr, kGradients };
enum class Order { kNone, kSnr, kSinr, kNorm };

constexpr int kMostSmallAntennas = 16;

struct LinearOptions {
  int receive, transmit, vectors;
  FilterKind kind;
  // Never kFastest, which the constructor resolves.
  Solver solver;
  // Any but kNone makes it V-BLAST.
  Order order;
  int iterations;
  bool unbiased;
  // One channel at a time with its columns along the lanes, rather than a channel in each lane.
  bool wide;
  // Whether H^H y is formed along with the Gram matrix, as it is for a few vectors.
  bool matchesEarly;
  // What must be computed: LLR weights; the diagonal of the inverse; all of it; a factor at all.
  bool needsWeights, needsDiagonal, needsInverse, needsFactor;
  // Whether the Gram matrix is needed beyond its diagonal.
  bool needsGram;
  // Whether SmallFilter takes it, and whether TallGram forms its products.
  bool small, tall;

  LinearOptions(const Detector& detector, const Settings& settings);
};

}  // namespace softbit::SOFTBIT_ISA
