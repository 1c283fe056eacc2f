// What a pass over points works on: its sizes, its model, and one tile of points at a time.
#pragma once

#include "runtime/lanes.h"
#include "runtime/round-up.h"

namespace softbit::SOFTBIT_ISA::gmm_fit {

// As in plan.ts.
constexpr int kMostComponents = 4096;
constexpr int kMostDimensions = 1024;
constexpr int kMostEntries = 1 << 21;
enum class Source { kDiagonal, kFull, kNearest, kLabels, kResponsibilities, kRandom };
enum class Moments { kNone, kDiagonal, kFull };

constexpr int kWidth = kLanes<float>;
constexpr int kTilePoints = 256;
constexpr int kTileWords = kTilePoints / 64;
// A component's row of weights is padded, so that the rows do not share cache sets.
constexpr int kRowVectors = (kTilePoints + 16) / kWidth;

// Floats in a port, which has no alignment.
struct Floats {
  const uint8_t* bytes;

  float operator[](size_t at) const { return load<float>(bytes + 4 * at); }
  Floats operator+(size_t count) const { return {bytes + 4 * count}; }
  F32 everywhere(size_t at) const { return splat<F32>((*this)[at]); }
};

constexpr int triangle(int size) { return size * (size + 1) / 2; }

struct Sizes {
  int components, dimensions;
  Source source;
  Moments moments;

  // A point's length in whole vectors, and in whole blocks of eight rows.
  int padded() const { return roundUp(dimensions, std::max(kWidth, 8)); }
  int factors() const {
    return source == Source::kFull ? triangle(dimensions)
                                   : (source == Source::kDiagonal ? dimensions : 0);
  }
  int secondMoments() const {
    return moments == Moments::kFull ? triangle(dimensions) : dimensions;
  }
  // A component's running sums: its count and distance, first moments, and rows of second moments.
  size_t runningSums() const {
    if (moments == Moments::kNone) return 0;
    return 2 + size_t(padded()) * (1 + (moments == Moments::kFull ? padded() : 1));
  }
};

// A component's score is its offset less |U (x - centre)|^2. U is diagonal or lower triangular.
struct Model {
  Floats offsets, centres, factors;

  Model(const uint8_t* port, const Sizes& sizes)
      : offsets{port},
        centres(offsets + sizes.components),
        factors(centres + sizes.components * sizes.dimensions) {}
};

struct Tile {
  int points = 0;
  // The points as they came, and then zeros.
  float* rows;
  // Some of them with a point in each lane, and the same less a centre.
  F32 *lanes, *centred;
  // A row for each component. Times `scale`, these are the responsibilities.
  F32* weights;
  F32 *scale, *logLikelihood, *entropy;
  I32* labels;
  // For each component, a bit for each point that has a share in it.
  uint64_t* members;
  // One component's centre, its members less that centre, and the same times their shares.
  float *centre, *gathered, *weighted;
  double* sums;

  Tile(Arena& arena, const Sizes& sizes)
      : rows(arena.take<float>(kTilePoints * sizes.dimensions + sizes.padded())),
        lanes(arena.take<F32>(8 * sizes.dimensions)),
        centred(arena.take<F32>(4 * sizes.dimensions)),
        weights(arena.take<F32>(sizes.components * kRowVectors)),
        scale(arena.take<F32>(kRowVectors)),
        logLikelihood(arena.take<F32>(kRowVectors)),
        entropy(arena.take<F32>(kRowVectors)),
        labels(arena.take<I32>(kRowVectors)),
        members(arena.take<uint64_t>(sizes.components * kTileWords)),
        centre(arena.take<float>(sizes.padded())),
        gathered(arena.take<float>(kTilePoints * sizes.padded())),
        weighted(arena.take<float>(kTilePoints * sizes.padded())),
        sums(arena.take<double>(sizes.components * sizes.runningSums())) {}

  float* weightsOf(int component) const {
    return reinterpret_cast<float*>(weights + component * kRowVectors);
  }
};

}  // namespace softbit::SOFTBIT_ISA::gmm_fit
