// The M step's sums over one tile, with a dimension in each lane. A component visits only the
// points that have a share in it, and its moments are about its own centre, so that nothing
// cancels.
#pragma once

#include "gmm-fit/tile.h"
#include "runtime/lane-order.h"

namespace softbit::SOFTBIT_ISA::gmm_fit {

// One component's points. The lists are padded with shares of zero to a multiple of four.
struct Members {
  int count = 0;
  int starts[kTilePoints + 4];
  float shares[kTilePoints + 4];
};

inline void markWeighted(int components, const Tile& tile) {
  for (int word = 0; 64 * word < tile.points; word++) {
    const uint64_t present = ~uint64_t{0} >> std::max(64 * word + 64 - tile.points, 0);
    for (int k = 0; k < components; k++) {
      const F32* const weights = tile.weights + k * kRowVectors + word * (64 / kWidth);
      uint64_t bits = 0;
#pragma GCC unroll 16
      for (int v = 0; v < 64 / kWidth; v++) {
        bits |= uint64_t{laneBits(weights[v] > 0.0f)} << (v * kWidth);
      }
      tile.members[k * kTileWords + word] = bits & present;
    }
  }
}

// A label that is no component's marks nothing.
inline void markLabelled(int components, const Tile& tile) {
  std::fill_n(tile.members, components * kTileWords, 0);
  for (int point = 0; point < tile.points; point++) {
    const uint32_t label = load<uint32_t>(reinterpret_cast<const int32_t*>(tile.labels) + point);
    if (label >= uint32_t(components)) continue;
    tile.members[label * kTileWords + point / 64] |= uint64_t{1} << (point % 64);
  }
}

// Returns the sum of their shares.
SOFTBIT_INLINE double listMembers(const Tile& tile, int k, int dimensions, bool hard,
                                  Members& members) {
  const float *weights = tile.weightsOf(k), *scale = reinterpret_cast<const float*>(tile.scale);
  int count = 0;
  for (int word = 0; 64 * word < tile.points; word++) {
    for (uint64_t bits = tile.members[k * kTileWords + word]; bits; bits &= bits - 1) {
      const int point = 64 * word + __builtin_ctzll(bits);
      members.starts[count] = point * dimensions;
      members.shares[count++] = hard ? 1 : weights[point] * scale[point];
    }
  }
  members.count = count;
  if (count == 0) return 0;
  for (int i = 0; i < 4; i++) {
    members.starts[count + i] = members.starts[0];
    members.shares[count + i] = 0;
  }
  double sums[4] = {};
  for (int at = 0; at < count; at += 4) {
    for (int i = 0; i < 4; i++) sums[i] += members.shares[at + i];
  }
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

// Listing a member takes about as long as four vectors of its sums, so it may be quicker to take
// all.
SOFTBIT_INLINE bool isCrowded(const Sizes& sizes, const Tile& tile, int k) {
  int count = 0;
  for (int word = 0; word < kTileWords; word++) {
    count += __builtin_popcountll(tile.members[k * kTileWords + word]);
  }
  const int vectors = (sizes.padded() + sizes.secondMoments()) / kWidth;
  return count * (vectors + 4) > kTilePoints * vectors;
}

// Gives every point of a whole tile its share, and returns their sum.
SOFTBIT_INLINE double shareAmongAll(const Tile& tile, int k, Members& all) {
  double sums[kWidth] = {};
  for (int first = 0; first < kTilePoints / kWidth; first += 4) {
    F32 sum = {};
    for (int v = first; v < first + 4; v++) {
      const F32 shares = tile.weights[k * kRowVectors + v] * tile.scale[v];
      store(all.shares + v * kWidth, shares);
      sum += shares;
    }
    for (int lane = 0; lane < kWidth; lane++) sums[lane] += sum[lane];
  }
  for (int lane = 1; lane < kWidth; lane++) sums[0] += sums[lane];
  return sums[0];
}

SOFTBIT_INLINE void addTo(double* sums, F32 values) {
  using Wide = Vec<double, 2 * kVectorBytes>;
  const Wide wide = __builtin_convertvector(values, Wide);
  for (int half = 0; half < 2; half++) {
    double* const to = sums + half * kLanes<double>;
    const auto* const from = reinterpret_cast<const uint8_t*>(&wide) + half * kVectorBytes;
    store(to, load<Vec<double>>(to) + load<Vec<double>>(from));
  }
}

// Lanes past the last dimension hold the next point's values, and their sums are never read.
inline void addDiagonal(const Sizes& sizes, const Tile& tile, const Members& members,
                        double* sums) {
  for (int d = 0; d < sizes.dimensions; d += kWidth) {
    const F32 centre = load<F32>(tile.centre + d);
    F32 first[4] = {}, second[4] = {};
    for (int at = 0; at < members.count; at += 4) {
#pragma GCC unroll 4
      for (int i = 0; i < 4; i++) {
        const F32 away = load<F32>(tile.rows + d + members.starts[at + i]) - centre;
        const F32 weighted = away * members.shares[at + i];
        first[i] += weighted;
        second[i] = multiplyAdd(weighted, away, second[i]);
      }
    }
    addTo(sums + d, (first[0] + first[1]) + (first[2] + first[3]));
    addTo(sums + sizes.padded() + d, (second[0] + second[1]) + (second[2] + second[3]));
  }
}

// The lower triangle, in blocks of eight rows by one vector.
inline void addFull(const Sizes& sizes, const Tile& tile, const Members& members, double* sums) {
  const int padded = sizes.padded(), count = members.count;
  const float* const rows = tile.rows;
  float *const gathered = tile.gathered, *const weighted = tile.weighted;
  for (int d = 0; d < padded; d += kWidth) {
    const F32 centre = load<F32>(tile.centre + d);
    F32 first = {};
    for (int at = 0; at < count; at++) {
      const F32 away = load<F32>(rows + d + members.starts[at]) - centre;
      const F32 share = away * members.shares[at];
      store(gathered + at * padded + d, away);
      store(weighted + at * padded + d, share);
      first += share;
    }
    addTo(sums + d, first);
  }
  for (int row = 0; row < sizes.dimensions; row += 8) {
    for (int d = 0; d < std::min(row + 8, sizes.dimensions); d += kWidth) {
      F32 block[8] = {};
      const float *left = weighted + row, *right = gathered + d;
      for (int at = 0; at < count; at++, left += padded, right += padded) {
        const F32 away = load<F32>(right);
#pragma GCC unroll 8
        for (int i = 0; i < 8; i++) block[i] = multiplyAdd(splat<F32>(left[i]), away, block[i]);
      }
#pragma GCC unroll 8
      for (int i = 0; i < 8; i++) addTo(sums + (1 + row + i) * padded + d, block[i]);
    }
  }
}

// The sum of the members' Euclidean distances from the centre.
inline double distanceOf(int dimensions, const Tile& tile, const Members& members) {
  const I32 lanes = laneNumbers();
  double total = 0;
  for (int at = 0; at < members.count; at++) {
    F32 squares = {};
    for (int d = 0; d < dimensions; d += kWidth) {
      const F32 away = load<F32>(tile.rows + d + members.starts[at]) - load<F32>(tile.centre + d);
      squares += lanes < dimensions - d ? away * away : F32{};
    }
    float square = 0;
    for (int lane = 0; lane < kWidth; lane++) square += squares[lane];
    total += __builtin_sqrtf(square);
  }
  return total;
}

inline void addMoments(const Sizes& sizes, const Model& model, const Tile& tile) {
  const int dimensions = sizes.dimensions;
  const bool hard = sizes.source == Source::kNearest || sizes.source == Source::kLabels;
  (hard ? markLabelled : markWeighted)(sizes.components, tile);
  Members listed, all;
  all.count = kTilePoints;
  for (int point = 0; point < kTilePoints; point++) all.starts[point] = point * dimensions;
  for (int k = 0; k < sizes.components; k++) {
    double* const sums = tile.sums + k * sizes.runningSums();
    const bool crowded = !hard && tile.points == kTilePoints && isCrowded(sizes, tile, k);
    const Members& members = crowded ? all : listed;
    sums[0] +=
        crowded ? shareAmongAll(tile, k, all) : listMembers(tile, k, dimensions, hard, listed);
    if (members.count == 0) continue;
    std::memcpy(tile.centre, (model.centres + k * dimensions).bytes, 4 * dimensions);
    if (sizes.source == Source::kLabels) sums[1] += distanceOf(dimensions, tile, members);
    (sizes.moments == Moments::kFull ? addFull : addDiagonal)(sizes, tile, members, sums + 2);
  }
}

}  // namespace softbit::SOFTBIT_ISA::gmm_fit
