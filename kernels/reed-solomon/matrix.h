// A constant matrix over GF(256), for products with a row of variable weights. Parity, syndromes
// and the values of a polynomial at every position are all such products.
#pragma once

#include <span>
#include <vector>

#include "gf/region.h"

namespace softbit::SOFTBIT_ISA {

// A Strip is kStripColumns of one row, ready to be multiplied. A sum of products stays in one
// vector until `storeSum` makes columns of it.
#if defined(__AVX2__) && !defined(__GFNI__)

// Low nibbles, then high ones, as a Multiplier has its tables: one load and one shuffle serve both.
constexpr int kStripColumns = 16;

struct Strip {
  U8 nibbles;

  explicit Strip(const uint8_t* columns) {
    const Operand split(repeated16(columns));
    nibbles = (U8)_mm256_blend_epi32((Raw)split.low, (Raw)split.high, 0xf0);
  }
  SOFTBIT_INLINE U8 times(const Multiplier& by) const { return lookUp16(load<U8>(&by), nibbles); }
};

SOFTBIT_INLINE void storeSum(uint8_t* columns, U8 sum) {
  store(columns, _mm256_castsi256_si128((Raw)sum) ^ _mm256_extracti128_si256((Raw)sum, 1));
}

#else

constexpr int kStripColumns = kVectorBytes;

struct Strip {
  Operand elements;

  explicit Strip(const uint8_t* columns) : elements(load<U8>(columns)) {}
  SOFTBIT_INLINE U8 times(const Multiplier& by) const { return Factor(by).times(elements); }
};

SOFTBIT_INLINE void storeSum(uint8_t* columns, U8 sum) { store(columns, sum); }

#endif

// A row of a Matrix, or a product: up to 255 columns, and zeros after them.
struct alignas(64) Columns {
  uint8_t at[256];
};

// `count` bytes that lie `stride` apart. Each stands for its entry of `multipliers`.
struct Weights {
  size_t stride;
  int count;
  const Multiplier* multipliers;
};

// Words that share each load of a row. With four, shuffles set the pace in place of loads.
constexpr int kWordsAtOnce = 4;

class Matrix {
 public:
  explicit Matrix(int columns) : strips_((columns + kStripColumns - 1) / kStripColumns) {}

  void append(const Columns& row);

  // The sum of the rows from `first`, `step` apart, under the weights at `bytes`. It writes whole
  // strips.
  void combine(const uint8_t* bytes, const Weights& weights, Columns& sum, int first = 0,
               int step = 1) const;

  // The same for each of up to kWordsAtOnce words, from row 0.
  void combineEach(std::span<uint8_t* const> words, const Weights& weights, Columns* sums) const;

 private:
  int strips_;
  std::vector<Strip> rows_;
};

}  // namespace softbit::SOFTBIT_ISA
