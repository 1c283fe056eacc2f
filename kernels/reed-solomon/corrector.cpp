#include "corrector.h"

#include <bit>

namespace softbit::SOFTBIT_ISA {

namespace {

// Where two rows agree, among their first n columns.
void listAgreements(const Columns& a, const Columns& b, int n, Positions& places) {
  int count = 0;
  for (int start = 0; start < n; start += 64) {
    uint64_t same = 0;
    for (int at = 0; at < 64; at += kVectorBytes) {
      same |= signBits((I8)(load<U8>(a.at + start + at) == load<U8>(b.at + start + at))) << at;
    }
    if (n - start < 64) same &= (uint64_t{1} << (n - start)) - 1;
    uint8_t* to = places.at + count;
    count += std::popcount(same);
    // Whole runs, whether there are as many or not, spare the branch that could not be foreseen.
    do {
      for (int i = 0; i < kListingRun; i++, same &= same - 1)
        *to++ = start + std::countr_zero(same);
    } while (same != 0);
  }
  places.count = count;
}

}  // namespace

Corrector::Corrector(const ReedSolomonCode& code)
    : code_(code), keyEquation_(code), checks_(code.parity), powers_(code.n) {
  for (int p = 0; p < code.n; p++) {
    const int exponent = code.n - 1 - p;
    locators_.at[p] = code.beta(exponent);
    scales_.at[p] = code.field.log(code.beta(-exponent * (code.firstRoot + code.parity)));
    Columns row{};
    for (int j = 0; j < code.parity; j++) row.at[j] = code.beta(exponent * (code.firstRoot + j));
    checks_.append(row);
  }
  for (int element = 1; element < 256; element++) logs_.at[element] = code.field.log(element);
  for (int i = 0; i < 3 * 255; i++) byteOfPower_[i] = code.byteOf[code.field.power(i % 255)];
  for (int i = 0; i <= code.parity; i++) {
    Columns row{};
    for (int p = 0; p < code.n; p++) row.at[p] = code.beta(-i * (code.n - 1 - p));
    powers_.append(row);
  }
}

void Corrector::check(std::span<uint8_t* const> words, Columns* syndromes) const {
  checks_.combineEach(words, {size_t(code_.depth), code_.n, code_.byteMultipliers.data()},
                      syndromes);
}

bool Corrector::find(const Columns& syndromes, const Positions& erased, Errors& errors) const {
  errors.count = 0;
  if (erased.count > code_.parity) return false;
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
  powers_.combine(solution.locator(), {2, degree / 2 + 1, multipliers}, even, 0, 2);
  powers_.combine(solution.locator() + 1, {2, (degree + 1) / 2, multipliers}, odd, 1, 2);

  Positions roots;
  listAgreements(even, odd, code_.n, roots);
  if (roots.count != degree) return false;

  powers_.combine(solution.evaluator(), {1, degree, multipliers}, evaluated);
  int count = 0;
  for (int i = 0; i < degree; i++) {
    const uint8_t p = roots.at[i], dividend = evaluated.at[p];
    errors.at[count] = p;
    errors.values[count] =
        byteOfPower_[logs_.at[dividend] + scales_.at[p] + 255 - logs_.at[odd.at[p]]];
    count += dividend != 0;
  }
  errors.count = count;
  return true;
}

}  // namespace softbit::SOFTBIT_ISA
