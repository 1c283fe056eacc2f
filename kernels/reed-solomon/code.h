// A Reed-Solomon code over GF(256), as plan.ts describes it.
#pragma once

#include "gf/region.h"
#include "runtime/kernel.h"

namespace softbit::SOFTBIT_ISA {

constexpr int kMostWordBytes = 255, kMostDepth = 8;

// Byte p of a word is its coefficient of x^(n - 1 - p), and byte p * depth + w of a frame is byte p
// of word w. With beta = alpha^rootStep, the roots are beta^firstRoot and the powers that follow.
struct ReedSolomonCode {
  explicit ReedSolomonCode(const Settings& settings);

  uint8_t beta(int exponent) const;
  int k() const { return n - parity; }
  size_t frameBytes() const { return n * depth; }
  size_t dataBytes() const { return k() * depth; }

  const int n, parity, depth, firstRoot, rootStep;
  const Field field;
  const Multipliers multipliers;
  // The basis: the multiplier of the element that each byte stands for, and each element's byte.
  std::array<Multiplier, 256> byteMultipliers;
  std::array<uint8_t, 256> byteOf{};
};

}  // namespace softbit::SOFTBIT_ISA
