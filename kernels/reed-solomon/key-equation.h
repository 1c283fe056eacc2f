// Berlekamp-Massey with erasures, as reformulated in "High-Speed Architectures for Reed-Solomon
// Decoders". One array holds locator(x) * (syndromes(x) + x^(parity + most)), and moves down by a
// cell at each step. The discrepancy is then always cell 0, and a step is one vector product.
#pragma once

#include <span>

#include "code.h"
#include "matrix.h"

namespace softbit::SOFTBIT_ISA {

struct KeySolution {
  // How many bytes are erased or wrong, or -1 if they are more than the code corrects.
  int degree;
  // The largest degree that it does correct, given the erasures.
  int most;
  alignas(64) uint8_t cells[2 * sizeof(Columns)];

  // `degree` coefficients: those of locator(x) * syndromes(x) from x^parity upwards.
  const uint8_t* evaluator() const { return cells; }
  // `degree` + 1 coefficients, the constant first.
  const uint8_t* locator() const { return cells + most; }
};

class KeyEquation {
 public:
  explicit KeyEquation(const ReedSolomonCode& code);

  // `erased` holds the locators of at most `parity` bytes.
  void solve(const Columns& syndromes, std::span<const uint8_t> erased, KeySolution& out) const;

 private:
  template <int Fixed>
  int iterate(const Columns& syndromes, int vectors, std::span<const uint8_t> erased,
              KeySolution& out) const;

  const ReedSolomonCode& code_;
  std::array<uint8_t, 256> inverses_{};
};

}  // namespace softbit::SOFTBIT_ISA
