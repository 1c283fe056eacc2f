#include "matrix.h"

namespace softbit::SOFTBIT_ISA {
namespace {

// Makes the sums' strips from `done`, Strips at a time while there are as many, and then the rest.
template <int Words, int Strips>
void combineStrips(const uint8_t* const* words, const Weights& weights, const Strip* rows,
                   size_t pitch, int strips, Columns* out, int done = 0) {
  for (; done + Strips <= strips; done += Strips) {
    U8 sums[Words][Strips] = {};
    const Strip* row = rows + done;
    const size_t end = weights.count * weights.stride;
#pragma GCC unroll 4
    for (size_t at = 0; at != end; at += weights.stride, row += pitch) {
#pragma GCC unroll 4
      for (int w = 0; w < Words; w++) {
        const Multiplier& by = weights.multipliers[words[w][at]];
#pragma GCC unroll 8
        for (int s = 0; s < Strips; s++) sums[w][s] ^= row[s].times(by);
      }
    }
#pragma GCC unroll 8
    for (int i = 0; i < Words * Strips; i++) {
      const int w = i / Strips, s = i % Strips;
      storeSum(out[w].at + (done + s) * kStripColumns, sums[w][s]);
    }
  }
  if constexpr (Strips > 1) {
    combineStrips<Words, Strips / 2>(words, weights, rows, pitch, strips, out, done);
  }
}

}  // namespace

void Matrix::append(const Columns& row) {
  for (int s = 0; s < strips_; s++) rows_.emplace_back(row.at + s * kStripColumns);
}

void Matrix::combine(const uint8_t* bytes, const Weights& weights, Columns& sum, int first,
                     int step) const {
  const Strip* const rows = rows_.data() + first * strips_;
  combineStrips<1, 8>(&bytes, weights, rows, step * strips_, strips_, &sum);
}

void Matrix::combineEach(std::span<uint8_t* const> words, const Weights& weights,
                         Columns* sums) const {
  if (words.size() == kWordsAtOnce) {
    combineStrips<kWordsAtOnce, 2>(words.data(), weights, rows_.data(), strips_, strips_, sums);
  } else {
    for (const uint8_t* word : words) combine(word, weights, *sums++);
  }
}

}  // namespace softbit::SOFTBIT_ISA
