// From one received word to its errors: syndromes, the key equation, Chien's search and Forney.
#pragma once

#include "key-equation.h"

namespace softbit::SOFTBIT_ISA {

constexpr int kListingRun = 6;

// Positions in one word, with room for a run that is written past the last.
struct Positions {
  int count;
  uint8_t at[kMostWordBytes + kListingRun];
};

struct Errors : Positions {
  // What to add to the byte at each position. None is zero.
  uint8_t values[kMostWordBytes];
};

class Corrector {
 public:
  explicit Corrector(const ReedSolomonCode& code);

  void check(std::span<uint8_t* const> words, Columns* syndromes) const;

  // Whether a codeword differs from the word in e bytes that are not erased, with 2 e +
  // erased.count at most `parity`. There is never a second one.
  bool find(const Columns& syndromes, const Positions& erased, Errors& errors) const;

 private:
  bool search(const KeySolution& solution, Errors& errors) const;

  const ReedSolomonCode& code_;
  const KeyEquation keyEquation_;
  // With X = beta^(n - 1 - p), the locator of position p: X^(firstRoot + j) in row p and column j,
  // and X^-i in row i and column p.
  Matrix checks_, powers_;
  // By position: X, and the logarithm of X^-(firstRoot + parity).
  Columns locators_{}, scales_{};
  // Forney's quotient takes no branch: `byteOfPower_` covers every sum of its three logarithms.
  Columns logs_{};
  std::array<uint8_t, 3 * 255> byteOfPower_;
};

}  // namespace softbit::SOFTBIT_ISA
