// The E step of one tile, with a point in each lane.
#pragma once

#include "gmm-fit/tile.h"
#include "runtime/elementary.h"

namespace softbit::SOFTBIT_ISA::gmm_fit {

// Vectors of points that are scored together, to hide the latency of their sums.
constexpr int kSpan = 8;
// A share of less than e^-23 = 1e-10 of the largest counts as none.
constexpr float kNegligible = -23;
constexpr float kLowestScore = -3e38f;

template <bool Scaled>
SOFTBIT_INLINE void diagonalDistances(const F32* lanes, int dimensions, Floats centre,
                                      Floats factors, F32 (&distances)[kSpan]) {
  for (int d = 0; d < dimensions; d++, lanes += kSpan) {
    const F32 mean = centre.everywhere(d);
#pragma GCC unroll 8
    for (int v = 0; v < kSpan; v++) {
      F32 away = mean - lanes[v];
      if constexpr (Scaled) away *= factors.everywhere(d);
      distances[v] = multiplyAdd(away, away, distances[v]);
    }
  }
}

// For four vectors of a span. Two rows of the triangle share each load of the points.
SOFTBIT_INLINE void fullDistances(const F32* lanes, F32* __restrict centred, int dimensions,
                                  Floats centre, Floats factors, F32* __restrict distances) {
  int row = dimensions % 2;
  const auto away = [&](int d, int v) {
    return centred[4 * d + v] = centre.everywhere(d) - lanes[kSpan * d + v];
  };
#pragma GCC unroll 4
  for (int v = 0; v < 4; v++) {
    const F32 first = row ? away(0, v) * factors.everywhere(0) : F32{};
    distances[v] = first * first;
  }
  for (; row < dimensions; row += 2) {
    const Floats upper = factors + triangle(row), lower = upper + (row + 1);
    F32 above[4], below[4];
#pragma GCC unroll 4
    for (int v = 0; v < 4; v++) {
      const F32 point = away(row, v);
      above[v] = point * upper.everywhere(row);
      below[v] =
          multiplyAdd(point, lower.everywhere(row), away(row + 1, v) * lower.everywhere(row + 1));
    }
    for (int d = 0; d < row; d++) {
      const F32 a = upper.everywhere(d), b = lower.everywhere(d);
#pragma GCC unroll 4
      for (int v = 0; v < 4; v++) {
        F32 point = centred[4 * d + v];
#if defined(__x86_64__) && !defined(__clang__)
        // Keeps GCC from loading it once for each product.
        asm("" : "+v"(point));
#endif
        above[v] = multiplyAdd(point, a, above[v]);
        below[v] = multiplyAdd(point, b, below[v]);
      }
    }
#pragma GCC unroll 4
    for (int v = 0; v < 4; v++) {
      distances[v] = multiplyAdd(above[v], above[v], multiplyAdd(below[v], below[v], distances[v]));
    }
  }
}

// Writes every component's scores for the span that starts at vector `first`.
inline void scoreSpan(const Sizes& sizes, const Model& model, const Tile& tile, int first) {
  const int dimensions = sizes.dimensions, width = sizes.factors();
  const Source source = sizes.source;
  F32* const lanes = tile.lanes;
  uint32_t starts[kWidth];
  for (int lane = 0; lane < kWidth; lane++) starts[lane] = lane * dimensions;
  for (int v = 0; v < kSpan; v++) {
    rowsToLanes(tile.rows + (first + v) * kWidth * dimensions, starts, dimensions,
                [&](int d, F32 values) { lanes[d * kSpan + v] = values; });
  }
  for (int k = 0; k < sizes.components; k++) {
    const Floats centre = model.centres + k * dimensions, factors = model.factors + k * width;
    F32* const scores = tile.weights + k * kRowVectors + first;
    const F32 offset = model.offsets.everywhere(k);
    const auto put = [&](int v, F32 distance) {
      // An overflow, or the NaN that it leads to, gives the lowest score.
      const F32 score = offset - distance, lowest = splat<F32>(kLowestScore);
      scores[v] = score > lowest ? score : lowest;
    };
    if (source == Source::kFull) {
      for (int half = 0; half < kSpan; half += 4) {
        F32 distances[4];
        fullDistances(lanes + half, tile.centred, dimensions, centre, factors, distances);
        for (int v = 0; v < 4; v++) put(half + v, distances[v]);
      }
      continue;
    }
    F32 distances[kSpan] = {};
    if (source == Source::kNearest) {
      diagonalDistances<false>(lanes, dimensions, centre, factors, distances);
    } else {
      diagonalDistances<true>(lanes, dimensions, centre, factors, distances);
    }
#pragma GCC unroll 8
    for (int v = 0; v < kSpan; v++) put(v, distances[v]);
  }
}

// Labels four vectors of points by their best scores, which it leaves in `logLikelihood`.
inline void chooseBest(int components, const Tile& tile, int first) {
  const F32* scores = tile.weights + first;
  F32 best[4] = {scores[0], scores[1], scores[2], scores[3]};
  I32 labels[4] = {};
  for (int k = 1; k < components; k++) {
    scores += kRowVectors;
#pragma GCC unroll 4
    for (int v = 0; v < 4; v++) {
      labels[v] = scores[v] > best[v] ? splat<I32>(k) : labels[v];
      best[v] = maximum(best[v], scores[v]);
    }
  }
  for (int v = 0; v < 4; v++) {
    tile.labels[first + v] = labels[v];
    tile.logLikelihood[first + v] = best[v];
  }
}

// Turns two vectors of scores into weights, by a softmax.
inline void normalise(int components, const Tile& tile, int first) {
  const F32 best[2] = {tile.logLikelihood[first], tile.logLikelihood[first + 1]};
  F32 totals[2] = {}, moments[2] = {};
  F32* weights = tile.weights + first;
  for (int k = 0; k < components; k++, weights += kRowVectors) {
    const F32 least = splat<F32>(kNegligible);
    const F32 below[2] = {maximum(weights[0] - best[0], least),
                          maximum(weights[1] - best[1], least)};
#pragma GCC unroll 2
    for (int v = 0; v < 2; v++) {
      const F32 weight = below[v] > least ? exponential(below[v]) : F32{};
      weights[v] = weight;
      totals[v] += weight;
      moments[v] = multiplyAdd(weight, below[v], moments[v]);
    }
  }
  for (int v = 0; v < 2; v++) {
    const F32 scale = 1.0f / totals[v], logTotal = logRatio(totals[v], splat<F32>(1));
    tile.scale[first + v] = scale;
    tile.logLikelihood[first + v] = best[v] + logTotal;
    tile.entropy[first + v] = logTotal - moments[v] * scale;
  }
}

inline void expect(const Sizes& sizes, const Model& model, const Tile& tile) {
  for (int first = 0; first * kWidth < tile.points; first += kSpan) {
    scoreSpan(sizes, model, tile, first);
    for (int v = 0; v < kSpan; v += 4) chooseBest(sizes.components, tile, first + v);
    if (sizes.source == Source::kNearest) continue;
    for (int v = 0; v < kSpan; v += 2) normalise(sizes.components, tile, first + v);
  }
}

}  // namespace softbit::SOFTBIT_ISA::gmm_fit
