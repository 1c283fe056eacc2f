// What both forms of the channelizer share: a plan's sizes, and the way in and out of an item.
#pragma once

#include "linalg/complex.h"
#include "runtime/lanes.h"
#include "runtime/round-up.h"

namespace softbit::SOFTBIT_ISA::channelize {

enum { kSamples, kPhase, kChannels };

// Output m of an item is the filter's `length` samples from m · decimation on.
struct Bank {
  explicit Bank(const Settings& settings);

  std::vector<Port> ports() const;

  // How many samples this many outputs read.
  int spanOf(int count) const { return (count - 1) * decimation + length; }

  // The place in the stream of an output's first sample, modulo the number of channels.
  int phaseOf(const Item& item, int output) const;

  // Copies what `count` outputs from `first` read, as complex values, and then zeros up to `room`
  // floats.
  void stage(const Item& item, int first, int count, float* to, int room) const;

  // Asks for the samples that a vector of outputs from `first` is the first to read.
  SOFTBIT_INLINE void prefetch(const Item& item, int first) const {
    if (first >= outputs) return;
    const size_t bytes = real ? 4 : 8;
    const uint8_t* const from = item[kSamples] + bytes * (spanOf(first + 1) - decimation);
    for (size_t at = 0; at < bytes * kProblems * decimation; at += 64)
      __builtin_prefetch(from + at, 0, 2);
  }

  // Undoes the taps' scaling, and saturates.
  SOFTBIT_INLINE F32 restored(F32 sum) const {
    return minimum(maximum(sum * gain, splat<F32>(-kLargest)), splat<F32>(kLargest));
  }

  uint8_t* outputAt(const Item& item, size_t row, int output) const {
    return item[kChannels] + 8 * (row * pitch + output);
  }

  static constexpr float kLargest = 3.4028235e38f;

  // Last first, and scaled down by `gain` so that no sum overflows.
  const std::span<const float> taps;
  const int channels, decimation, length, outputs;
  // From one channel's outputs to the next's, in samples.
  const int pitch;
  const bool real;
  const float gain;
  const std::span<const int32_t> wanted;
  // How many outputs are staged at a time: a multiple of the lanes.
  const int stretch;
};

constexpr int wholeVectors(int floats) { return roundUp(floats, kProblems); }

}  // namespace softbit::SOFTBIT_ISA::channelize
