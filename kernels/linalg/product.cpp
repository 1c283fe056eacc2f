#include "linalg/product.h"

namespace softbit::SOFTBIT_ISA {
namespace {

// A tile of 4 by kHeld entries has three sums for each, which with its operands fill the registers.
constexpr int kHeld = kVectorBytes == 64 ? 2 : 1;

// AVX2 has sixteen registers, and a broadcast needs one of its own, so it fits three rows.
template <class A>
constexpr int kHeight = kVectorBytes == 32 && std::is_same_v<A, ScalarMatrix> ? 3 : 4;

SOFTBIT_INLINE C32 entryAt(const LaneMatrix& a, size_t column) { return inRegisters(a(0, column)); }

// A broadcast from memory is free, but the compiler would subtract the scalars and then shuffle.
SOFTBIT_INLINE C32 entryAt(const ScalarMatrix& a, size_t column) {
  F32 re = inRegisters(a(0, column).re), im = inRegisters(a(0, column).im);
#if defined(__AVX2__) && !defined(__AVX512VBMI__)
  asm("" : "+x"(re), "+x"(im));
#endif
  return {re, im};
}

// The vectors of B and C: entries of a matrix in each lane, or blocks of a wide one.
SOFTBIT_INLINE C32 vectorAt(const LaneMatrix& m, size_t row, size_t at) { return m(row, at); }
SOFTBIT_INLINE C32 vectorAt(const WideMatrix& m, size_t row, size_t at) { return m.block(row, at); }
SOFTBIT_INLINE LaneMatrix fromVector(const LaneMatrix& m, size_t row, size_t at) {
  return m.from(row, at);
}
SOFTBIT_INLINE WideMatrix fromVector(const WideMatrix& m, size_t row, size_t at) {
  return m.fromBlock(row, at);
}

template <class Matrix>
SOFTBIT_INLINE void put(const Matrix& c, size_t row, size_t at, C32 value, Update update) {
  if (update == Update::kAdd) value = vectorAt(c, row, at) + value;
  if (update == Update::kSubtract) value = vectorAt(c, row, at) - value;
  if constexpr (Matrix::kMatrices == 1) {
    c.setBlock(row, at, value);
  } else {
    c(row, at).re = value.re;
    c(row, at).im = value.im;
  }
}

// Three real products make a complex one: with p = ar br, q = ai bi and s = (ar - ai)(br + bi),
// conj(a) b = p + q + j (s - p + q). The two extra additions are shared along the tile.
template <int Height, int Width, class A, class B>
SOFTBIT_INLINE void multiplyTile(A a, B b, int depth, B c, Update update, Upcoming* upcoming) {
  uintptr_t ahead = upcoming ? upcoming->take(128 * depth) : 0;
  F32 p[Height][Width] = {}, q[Height][Width] = {}, s[Height][Width] = {};
  for (int i = 0; i < depth; i++, a = a.from(1, 0), b = fromVector(b, 1, 0)) {
    if (ahead) {
      __builtin_prefetch(reinterpret_cast<const void*>(ahead), 0, 2);
      __builtin_prefetch(reinterpret_cast<const void*>(ahead + 64), 0, 2);
      ahead += 128;
    }
    C32 right[Width];
    F32 sums[Width];
#pragma GCC unroll 2
    for (int k = 0; k < Width; k++) {
      right[k] = inRegisters(vectorAt(b, 0, k));
      sums[k] = right[k].re + right[k].im;
    }
#pragma GCC unroll 4
    for (int j = 0; j < Height; j++) {
      const C32 left = entryAt(a, j);
#pragma GCC unroll 2
      for (int k = 0; k < Width; k++) {
        p[j][k] = multiplyAdd(left.re, right[k].re, p[j][k]);
        q[j][k] = multiplyAdd(left.im, right[k].im, q[j][k]);
      }
      const F32 difference = left.re - left.im;
#pragma GCC unroll 2
      for (int k = 0; k < Width; k++) s[j][k] = multiplyAdd(difference, sums[k], s[j][k]);
    }
  }
#pragma GCC unroll 4
  for (int j = 0; j < Height; j++) {
#pragma GCC unroll 2
    for (int k = 0; k < Width; k++) {
      put(c, j, k, {p[j][k] + q[j][k], s[j][k] - p[j][k] + q[j][k]}, update);
    }
  }
}

// `Width` vectors of B stay in the cache while the columns of A go by.
template <int Width, class A, class B>
[[gnu::noinline]] void multiplyPanel(const A& a, const B& b, int depth, int rows, const B& c,
                                     Update update, Upcoming* upcoming = nullptr) {
  constexpr int kRows = kHeight<A>;
  int j = 0;
  // Four rows go as two and two, since a row alone waits for its own sums.
  for (; j + kRows <= rows && rows - j != (kRows == 3 ? 4 : 0); j += kRows) {
    multiplyTile<kRows, Width>(a.from(0, j), b, depth, fromVector(c, j, 0), update, upcoming);
  }
  for (; j + 2 <= rows; j += 2) {
    multiplyTile<2, Width>(a.from(0, j), b, depth, fromVector(c, j, 0), update, upcoming);
  }
  if (j < rows)
    multiplyTile<1, Width>(a.from(0, j), b, depth, fromVector(c, j, 0), update, upcoming);
}

template <class A, class B>
SOFTBIT_INLINE void multiply(A a, B b, int depth, int rows, int vectors, B c, Update update,
                             Upcoming* upcoming = nullptr) {
  int k = 0;
  for (; k + kHeld <= vectors; k += kHeld) {
    multiplyPanel<kHeld>(a, fromVector(b, 0, k), depth, rows, fromVector(c, 0, k), update,
                         upcoming);
  }
  if (k < vectors)
    multiplyPanel<1>(a, fromVector(b, 0, k), depth, rows, fromVector(c, 0, k), update, upcoming);
}

// The upper triangle for two columns.
SOFTBIT_INLINE void multiplyPair(LaneMatrix a, int depth, LaneMatrix gram, Update update) {
  F32 sums[8] = {};
  for (int i = 0; i < depth; i++) {
    const C32 x = inRegisters(a(i, 0)), y = inRegisters(a(i, 1));
    const F32 left[8] = {x.re, x.im, y.re, y.im, x.re, x.im, x.re, x.im};
    const F32 right[8] = {x.re, x.im, y.re, y.im, y.re, y.im, y.im, y.re};
#pragma GCC unroll 8
    for (int t = 0; t < 8; t++) sums[t] = multiplyAdd(left[t], right[t], sums[t]);
  }
  put(gram, 0, 0, {sums[0] + sums[1], F32{}}, update);
  put(gram, 1, 1, {sums[2] + sums[3], F32{}}, update);
  put(gram, 0, 1, {sums[4] + sums[5], sums[6] - sums[7]}, update);
}

template <class Matrix>
SOFTBIT_INLINE F32 energyAt(const Matrix& a, int depth, int at) {
  F32 re{}, im{};
  for (int i = 0; i < depth; i++) {
    re = addSquare(re, vectorAt(a, i, at).re);
    im = addSquare(im, vectorAt(a, i, at).im);
  }
  return re + im;
}

}  // namespace

void adjointProduct(LaneMatrix a, LaneMatrix b, int depth, int rows, int columns, LaneMatrix c,
                    Update update) {
  multiply(a, b, depth, rows, columns, c, update);
}

void adjointProduct(ScalarMatrix a, LaneMatrix b, int depth, int rows, int columns, LaneMatrix c,
                    Update update) {
  for (int k = 0; k < columns; k++) {
    multiplyPanel<1>(a, b.from(0, k), depth, rows, c.from(0, k), update);
  }
}

void adjointProduct(ScalarMatrix a, WideMatrix b, int depth, int rows, int columns, WideMatrix c,
                    Update update) {
  multiply(a, b, depth, rows, blocksOf(columns), c, update);
}

void gramProduct(LaneMatrix a, int depth, int n, LaneMatrix gram, Update update,
                 Upcoming upcoming) {
  for (int k = 0; k < n; k += 2) {
    if (k > 0)
      multiply(a, a.from(0, k), depth, k, std::min(2, n - k), gram.from(0, k), update, &upcoming);
    if (k + 1 < n) {
      multiplyPair(a.from(0, k), depth, gram.from(k, k), update);
    } else {
      gramDiagonal(a.from(0, k), depth, 1, gram.from(k, k), update);
    }
  }
}

void gramProduct(WideMatrix a, int depth, int n, WideMatrix gram, Update update,
                 Upcoming upcoming) {
  for (int b = 0; b < blocksOf(n); b += 2) {
    const int above = std::min(n, (b + 1) * kProblems), rest = std::min(n - above, kProblems);
    multiply(a.scalars(), a.fromBlock(0, b), depth, above, rest > 0 ? 2 : 1, gram.fromBlock(0, b),
             update, &upcoming);
    if (rest == 0) break;
    multiply(a.scalars().from(0, above), a.fromBlock(0, b + 1), depth, rest, 1,
             gram.fromBlock(above, b + 1), update);
  }
}

void gramDiagonal(LaneMatrix a, int depth, int n, LaneMatrix gram, Update update) {
  for (int k = 0; k < n; k++) put(gram, k, k, {energyAt(a, depth, k), F32{}}, update);
}

void gramDiagonal(WideMatrix a, int depth, int n, WideMatrix gram, Update update) {
  for (int b = 0; b < blocksOf(n); b++) {
    const C32 energies = {energyAt(a, depth, b), F32{}};
    for (int k = b * kProblems; k < std::min(n, (b + 1) * kProblems); k++) {
      put(gram, k, b, energies, update);
    }
  }
}

}  // namespace softbit::SOFTBIT_ISA
