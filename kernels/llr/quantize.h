// LLRs as callers send them, to a decoder's words.
#pragma once

#include <algorithm>
#include <cmath>

#include "runtime/simd.h"

namespace softbit::SOFTBIT_ISA {

SOFTBIT_INLINE F32 loadReals(const float* from) { return load<F32>(from); }
SOFTBIT_INLINE F32 loadReals(const int8_t* from) {
  return __builtin_convertvector(loadWidened(from), F32);
}

// word = scale x value, clipped to +-limit, and for integer words rounded with halves to even.
template <class Source, class Word>
class Quantizer {
 public:
  Quantizer(float scale, float limit)
      : scale_(splat<F32>(kBytes ? std::clamp(scale, -256.0f, 256.0f) : scale)),
        limit_(splat<F32>(limit)),
        byteLimit_(splat<I8>(kBytes ? std::nearbyint(limit) : 0)) {
    if constexpr (kByTable) {
      for (int i = 0; i < 256; i += kVectorBytes) {
        I8 values;
        for (int lane = 0; lane < kVectorBytes; lane++) values[lane] = lane;
        values = (I8)((U8)values + static_cast<uint8_t>(i));
        table_[i / kVectorBytes] = compute(reinterpret_cast<const int8_t*>(&values));
      }
    }
  }

  // Reads and writes `count` elements and no more.
  void operator()(const Source* from, int count, Word* to) const {
    constexpr int kStep = kLanes<Word>;
    if (count < kStep) {
      Source padded[kStep] = {};
      std::memcpy(padded, from, count * sizeof(Source));
      const Vec<Word> words = convert(padded);
      std::memcpy(to, &words, count * sizeof(Word));
      return;
    }
    const Quantizer local = *this;
    for (int i = 0; i + kStep < count; i += kStep) store(to + i, local.convert(from + i));
    store(to + count - kStep, local.convert(from + count - kStep));
  }

 private:
  // From bytes to bytes no product can overflow, so clipping waits until they are bytes again.
  static constexpr bool kBytes = sizeof(Source) == 1 && sizeof(Word) == 1;
  static constexpr bool kByTable = kHasLookUp256 && kBytes;

  SOFTBIT_INLINE Vec<Word> convert(const Source* from) const {
    if constexpr (kByTable) {
      return lookUp256(table_, load<Vec<Source>>(from));
    } else {
      return compute(from);
    }
  }

  SOFTBIT_INLINE Vec<Word> compute(const Source* from) const {
    const auto real = [&](int part) {
      const F32 scaled = loadReals(from + part * kLanes<float>) * scale_;
      return kBytes ? scaled : minimum(maximum(scaled, -limit_), limit_);
    };
    const auto pair = [&](int part) {
      return narrow(roundToInteger(real(part)), roundToInteger(real(part + 1)));
    };
    // Adding zero turns -0 into +0, so that a sign bit always means a negative value.
    if constexpr (sizeof(Word) == 4) return real(0) + 0.0f;
    if constexpr (sizeof(Word) == 2) return pair(0);
    if constexpr (sizeof(Word) == 1) {
      const I8 words = narrow(pair(0), pair(2));
      return kBytes ? minimum(maximum(words, -byteLimit_), byteLimit_) : words;
    }
  }

  F32 scale_, limit_;
  I8 byteLimit_;
  I8 table_[kByTable ? 256 / kVectorBytes : 1] = {};
};

}  // namespace softbit::SOFTBIT_ISA
