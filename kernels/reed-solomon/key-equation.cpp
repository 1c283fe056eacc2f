#include "key-equation.h"

namespace softbit::SOFTBIT_ISA {
namespace {

template <size_t... I>
SOFTBIT_INLINE U8 movedDown(U8 low, U8 high, std::index_sequence<I...>) {
#if __has_builtin(__builtin_shufflevector)
  return __builtin_shufflevector(low, high, (I + 1)...);
#else
  return __builtin_shuffle(low, high, U8{(I + 1)...});
#endif
}

// The bytes of `low` from its second, and then the first of `high`.
SOFTBIT_INLINE U8 movedDown(U8 low, U8 high) {
  return movedDown(low, high, std::make_index_sequence<kVectorBytes>());
}

// Ones in as many bytes, be they none or all.
SOFTBIT_INLINE U8 firstBytes(int count) {
  constexpr auto kIndices = []<size_t... I>(std::index_sequence<I...>) { return I8{I...}; };
  const I8 end = splat<I8>(std::clamp(count, 0, kVectorBytes));
  return (U8)(kIndices(std::make_index_sequence<kVectorBytes>()) < end);
}

}  // namespace

KeyEquation::KeyEquation(const ReedSolomonCode& code) : code_(code) {
  for (int element = 1; element < 256; element++) inverses_[element] = code.field.inverse(element);
}

// With a Fixed number of vectors, they all stay in registers.
template <int Fixed>
int KeyEquation::iterate(const Columns& syndromes, int vectors, std::span<const uint8_t> erased,
                         KeySolution& out) const {
  constexpr int kMost = Fixed ? Fixed : sizeof out.cells / kVectorBytes;
  const int count = Fixed ? Fixed : vectors, erasures = erased.size();
  U8 cells[kMost + 1];
  // The cells as they were when the degree last grew, divided by the discrepancy of that step.
  Operand earlier[kMost];
  for (int v = 0; v < count; v++) {
    const int start = v * kVectorBytes, top = code_.parity + out.most - start;
    cells[v] = (U8)(firstBytes(top + 1) ^ firstBytes(top)) & 1;
    if (start >= code_.parity) continue;
    cells[v] |= load<U8>(syndromes.at + start) & firstBytes(code_.parity - start);
  }
  cells[count] = U8{};

  for (const uint8_t locator : erased) {
    const Factor by(code_.multipliers[locator]);
    for (int v = 0; v < count; v++) {
      cells[v] = movedDown(cells[v], cells[v + 1]) ^ by.times(Operand(cells[v]));
    }
  }
  for (int v = 0; v < count; v++) earlier[v] = Operand(cells[v]);

  int degree = erasures;
  for (int step = erasures; step < code_.parity; step++) {
    const uint8_t discrepancy = cells[0][0];
    for (int v = 0; v < count; v++) cells[v] = movedDown(cells[v], cells[v + 1]);
    if (discrepancy == 0) continue;
    const Factor by(code_.multipliers[discrepancy]);
    if (2 * degree > step + erasures) {
      for (int v = 0; v < count; v++) cells[v] ^= by.times(earlier[v]);
      continue;
    }
    degree = step + 1 + erasures - degree;
    if (degree > out.most) return -1;
    const Factor over(code_.multipliers[inverses_[discrepancy]]);
    for (int v = 0; v < count; v++) {
      const Operand now(over.times(Operand(cells[v])));
      cells[v] ^= by.times(earlier[v]);
      earlier[v] = now;
    }
  }
  for (int v = 0; v < count; v++) store(out.cells + v * kVectorBytes, cells[v]);
  return degree;
}

void KeyEquation::solve(const Columns& syndromes, std::span<const uint8_t> erased,
                        KeySolution& out) const {
  out.most = (code_.parity + erased.size()) / 2;
  const int vectors = (code_.parity + out.most) / kVectorBytes + 1;
  out.degree = vectors == 1   ? iterate<1>(syndromes, vectors, erased, out)
               : vectors == 2 ? iterate<2>(syndromes, vectors, erased, out)
               : vectors <= 4 ? iterate<4>(syndromes, vectors, erased, out)
                              : iterate<0>(syndromes, vectors, erased, out);
}

}  // namespace softbit::SOFTBIT_ISA
