#include "corrector.h"

namespace softbit::SOFTBIT_ISA {

Corrector::Corrector(const ReedSolomonCode& code)
    : code_(code), keyEquation_(code), checks_(code.parity), powers_(code.n) {
  for (int p = 0; p < code.n; p++) {
    const int exponent = code.n - 1 - p;
    locators_.at[p] = code.beta(exponent);
    scales_.at[p] = code.beta(-exponent * (code.firstRoot + code.parity));
    Columns row{};
    for (int j = 0; j < code.parity; j++) row.at[j] = code.beta(exponent * (code.firstRoot + j));
    checks_.append(row);
  }
  for (int i = 0; i <= code.parity; i++) {
    Columns row{};
    for (int p = 0; p < code.n; p++) row.at[p] = code.beta(-i * (code.n - 1 - p));
    powers_.append(row);
  }
}

bool Corrector::find(const uint8_t* word, const Positions& erased, Errors& errors) const {
  errors.count = 0;
  if (erased.count > code_.parity) return false;
  Columns syndromes;
  checks_.combine({word, size_t(code_.depth), code_.n, code_.byteMultipliers.data()}, syndromes);
  uint64_t any = 0;
  for (int j = 0; j < code_.parity; j += 8) any |= load<uint64_t>(syndromes.at + j);
  if (any == 0) return true;

  uint8_t locators[kMostWordBytes];
  for (int i = 0; i < erased.count; i++) locators[i] = locators_.at[erased.at[i]];
  KeySolution solution;
  keyEquation_.solve(syndromes, {locators, size_t(erased.count)}, solution);
  return solution.degree > 0 && search(solution, errors);
}

// Only the n positions are searched, so an error in the padding of a shortened word lacks its root.
bool Corrector::search(const KeySolution& solution, Errors& errors) const {
  const int degree = solution.degree;
  const Multiplier* const multipliers = &code_.multipliers[0];
  // The locator's even and odd terms. The odd ones are also x times its derivative.
  Columns even{}, odd{}, evaluated;
  powers_.combine({solution.locator(), 2, degree / 2 + 1, multipliers}, even, 0, 2);
  powers_.combine({solution.locator() + 1, 2, (degree + 1) / 2, multipliers}, odd, 1, 2);

  Positions roots;
  roots.count = 0;
  for (int start = 0; start < code_.n; start += kVectorBytes) {
    uint64_t found = signBits((I8)(load<U8>(even.at + start) == load<U8>(odd.at + start)));
    if (code_.n - start < kVectorBytes) found &= (uint64_t{1} << (code_.n - start)) - 1;
    for (; found != 0; found &= found - 1) roots.at[roots.count++] = start + __builtin_ctzll(found);
  }
  if (roots.count != degree) return false;

  powers_.combine({solution.evaluator(), 1, degree, multipliers}, evaluated);
  const Field& field = code_.field;
  for (int i = 0; i < degree; i++) {
    const uint8_t p = roots.at[i];
    const uint8_t scale = field.multiply(scales_.at[p], keyEquation_.inverse(odd.at[p]));
    const uint8_t value = field.multiply(evaluated.at[p], scale);
    errors.at[errors.count] = p;
    errors.values[errors.count] = code_.byteOf[value];
    errors.count += value != 0;
  }
  return true;
}

}  // namespace softbit::SOFTBIT_ISA
