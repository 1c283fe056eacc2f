// K - |A (x - mean)|^2, with either frames or Gaussians in the lanes. Both forms come from one
// template, so a frame gets the same bits in whichever it lands.
#pragma once

#include <algorithm>
#include <cstddef>

#include "runtime/simd.h"

#define SOFTBIT_UNROLL _Pragma("GCC unroll 4")

namespace softbit::SOFTBIT_ISA::gmm {

// As in tables.ts.
constexpr int kTileSize = 8;

// As much of a tile's row as one register holds.
constexpr int kPart = std::min(kTileSize, kLanes<float>);
using Part = Vec<float, 4 * kPart>;

template <class V>
SOFTBIT_INLINE V fused(V a, V b, V c) {
#ifdef __AVX512VBMI__
  if constexpr (sizeof(V) == 32) {
    return (V)_mm256_fmadd_ps((__m256)a, (__m256)b, (__m256)c);
  } else
#endif
    return multiplyAdd(a, b, c);
}

// Fetches the next tile bit by bit while this one is in use. The address is never read.
template <int BytesPerRow>
struct Prefetcher {
  uintptr_t address;

  SOFTBIT_INLINE void pass(int rows) {
    for (int at = 0; at < rows * BytesPerRow; at += 64) {
      __builtin_prefetch(reinterpret_cast<const void*>(address + at));
    }
    address += rows * BytesPerRow;
  }
};

struct GaussianLanes {
  const float* rows;
  const uint8_t* const* frames;
  Prefetcher<4 * kPart> ahead;

  SOFTBIT_INLINE Part row(size_t at) const { return load<Part>(rows + kTileSize * at); }
  SOFTBIT_INLINE Part feature(size_t at, int frame) const {
    return splat<Part>(load<float>(frames[frame] + 4 * at));
  }
};

template <int Width>
struct FrameLanes {
  const float* rows;
  // [dimension][Width]
  const F32* features;
  Prefetcher<4> ahead;

  SOFTBIT_INLINE F32 row(size_t at) const { return splat<F32>(rows[kTileSize * at]); }
  SOFTBIT_INLINE F32 feature(size_t at, int vector) const { return features[Width * at + vector]; }
};

// Adds the squares of `Rows` elements of A (x - mean), from `first`, and extends `centred` as far.
template <int Rows, class Lanes, class V, int Width>
SOFTBIT_INLINE void addRows(Lanes& lanes, size_t dimension, size_t first, V* centred,
                            V (&energy)[Width]) {
  size_t start[Rows];
  V y[Rows][Width] = {};
  SOFTBIT_UNROLL for (int r = 0; r < Rows; r++) {
    start[r] = 1 + dimension + (first + r) * (first + r + 1) / 2;
    const V mean = lanes.row(1 + first + r);
    SOFTBIT_UNROLL for (int w = 0; w < Width; w++) {
      centred[Width * (first + r) + w] = lanes.feature(first + r, w) - mean;
    }
  }
  const auto addColumn = [&](size_t column, int top) __attribute__((always_inline)) {
    V a[Rows] = {};
    lanes.ahead.pass(Rows);
    SOFTBIT_UNROLL for (int r = top; r < Rows; r++) a[r] = lanes.row(start[r] + column);
    SOFTBIT_UNROLL for (int w = 0; w < Width; w++) {
      const V z = centred[Width * column + w];
      SOFTBIT_UNROLL for (int r = top; r < Rows; r++) y[r][w] = fused(a[r], z, y[r][w]);
    }
  };
  size_t column = 0;
  do addColumn(column, 0);
  while (column++ < first);
  SOFTBIT_UNROLL for (int r = 0; r < Rows; r++) {
    if (r > 0) addColumn(first + r, r);
    SOFTBIT_UNROLL for (int w = 0; w < Width; w++) energy[w] = fused(y[r][w], y[r][w], energy[w]);
  }
}

template <class Lanes, class V, int Width>
SOFTBIT_INLINE void addDiagonal(Lanes& lanes, size_t dimension, size_t at, V (&energy)[Width]) {
  const V mean = lanes.row(1 + at), scale = lanes.row(1 + dimension + at);
  SOFTBIT_UNROLL for (int w = 0; w < Width; w++) {
    const V y = (lanes.feature(at, w) - mean) * scale;
    energy[w] = fused(y, y, energy[w]);
  }
}

// `centred` is room for dimension × Width vectors.
template <class Lanes, class V, int Width>
SOFTBIT_INLINE void scoreLanes(Lanes lanes, size_t dimension, bool full, V* centred,
                               V (&score)[Width]) {
  V energy[Width] = {};
  size_t at = 0;
  if (full) {
    // Three rows of four vectors, with their operands, fill 16 registers.
    for (; at < dimension % 3; at++) addRows<1>(lanes, dimension, at, centred, energy);
    for (; at < dimension; at += 3) addRows<3>(lanes, dimension, at, centred, energy);
  } else {
    V odd[Width] = {};
    for (; at + 1 < dimension; at += 2) {
      lanes.ahead.pass(4);
      addDiagonal(lanes, dimension, at, energy);
      addDiagonal(lanes, dimension, at + 1, odd);
    }
    if (at < dimension) addDiagonal(lanes, dimension, at, energy);
    SOFTBIT_UNROLL for (int w = 0; w < Width; w++) energy[w] += odd[w];
  }
  SOFTBIT_UNROLL for (int w = 0; w < Width; w++) score[w] = lanes.row(0) - energy[w];
}

}  // namespace softbit::SOFTBIT_ISA::gmm
