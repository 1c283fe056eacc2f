// From one received word to its errors: syndromes, the key equation, Chien's search and Forney.
#pragma once

#include "key-equation.h"

namespace softbit::SOFTBIT_ISA {

// Positions in one word.
struct Positions {
  int count;
  uint8_t at[kMostWordBytes];
};

struct Errors : Positions {
  // What to add to the byte at each position. None is zero.
  uint8_t values[kMostWordBytes];
};

class Corrector {
 public:
  explicit Corrector(const ReedSolomonCode& code);

  // Whether a codeword differs from `word` in e bytes that are not erased, with 2 e + erased.count
  // at most `parity`. There is never a second one.
  bool find(const uint8_t* word, const Positions& erased, Errors& errors) const;

 private:
  bool search(const KeySolution& solution, Errors& errors) const;

  const ReedSolomonCode& code_;
  const KeyEquation keyEquation_;
  // With X = beta^(n - 1 - p), the locator of position p: X^(firstRoot + j) in row p and column j,
  // and X^-i in row i and column p.
  Matrix checks_, powers_;
  // By position: X, and X^-(firstRoot + parity).
  Columns locators_{}, scales_{};
};

}  // namespace softbit::SOFTBIT_ISA
