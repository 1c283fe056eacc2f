// What the steps of the digital stage share. A resource block lies in each lane. Precoders and
// combiners are held as conjugated rows, so that they lie in the same space as a channel's rows.
#pragma once

#include "beamform/products.h"
#include "beamform/rotations.h"

namespace softbit::SOFTBIT_ISA::beamform {

// In the order of METHODS in plan.ts.
enum class Method { kGivensQr, kRandomizedSvd, kBlockDiagonal, kMmse, kZeroForcing };

struct Design {
  Method method;
  int users, userChains, baseChains, streams, powerIterations;
  // The rows of the given analog matrices, or 0 for orthonormal ones.
  int baseAntennas, userAntennas;
  // The ranks to try, rising. The linear methods have the one rank 0.
  std::span<const int32_t> ranks;
  // The test matrix, a column after another.
  std::span<const float> omega;

  int allStreams() const { return users * streams; }
  int otherRows() const { return (users - 1) * userChains; }
  int rowLength() const { return baseChains + userChains; }
  int beamEntries() const { return allStreams() * baseChains; }
  bool isLinear() const { return method >= Method::kMmse; }
};

struct Work {
  // Each user's [Σ V^H, U^H], and the rows of Σ V^H that carry streams.
  C32 *rows, *served;
  // Every row times Ω.
  C32* sampled;
  // The rows of all users but one, their random sketch, and the directions to stay clear of.
  C32 *others, *sketch, *basis;
  Rotation* chains;
  // One user's rows less those directions.
  C32* cleared;
  // The beams of each rank, and what each beam brings to each stream.
  C32 *beams, *gains;
  // The Gram matrices of the analog stage, and each user's noise covariance at unit variance.
  C32 *baseGram, *userGram, *colour;
  C32 *triangle, *spare;
  F32 *rates, *bestRates;

  Work(Arena& arena, const Design& d) {
    const size_t b = d.baseChains, u = d.userChains, n = d.allStreams(), all = d.users * u;
    const size_t rank = d.ranks.back();
    rows = arena.take<C32>(all * d.rowLength());
    served = arena.take<C32>(n * b);
    others = arena.take<C32>(all * b);
    sampled = arena.take<C32>(rank * all);
    sketch = arena.take<C32>(rank * all);
    basis = arena.take<C32>(d.isLinear() ? n * (b + n) : rank * b);
    chains = arena.take<Rotation>(rank * b);
    cleared = arena.take<C32>(u * b);
    beams = arena.take<C32>(d.ranks.size() * n * b);
    gains = arena.take<C32>(n * n);
    baseGram = arena.take<C32>(d.baseAntennas ? b * b : 0);
    userGram = arena.take<C32>(u * u);
    colour = arena.take<C32>(n * d.streams);
    triangle = arena.take<C32>(b * b);
    spare = arena.take<C32>(std::max(all, 2 * b) * std::max(b, u));
    rates = arena.take<F32>(all);
    bestRates = arena.take<F32>(d.users);
  }
};

inline LaneMatrix rowsOf(C32* start, int length) { return {start, size_t(length)}; }
inline LaneMatrix columnsOf(C32* start, int length) { return {start, 1, size_t(length)}; }

}  // namespace softbit::SOFTBIT_ISA::beamform
