#include "matrix.h"

namespace softbit::SOFTBIT_ISA {
namespace {

template <int Strips>
void combineStrips(const Weights& weights, const Strip* row, size_t pitch, uint8_t* columns) {
  U8 sums[Strips] = {};
  const uint8_t* weight = weights.bytes;
#pragma GCC unroll 4
  for (int i = 0; i < weights.count; i++, weight += weights.stride, row += pitch) {
    const Multiplier& by = weights.multipliers[*weight];
#pragma GCC unroll 8
    for (int s = 0; s < Strips; s++) sums[s] ^= row[s].times(by);
  }
#pragma GCC unroll 8
  for (int s = 0; s < Strips; s++) storeSum(columns + s * kStripColumns, sums[s]);
}

}  // namespace

void Matrix::append(const Columns& row) {
  for (int s = 0; s < strips_; s++) rows_.emplace_back(row.at + s * kStripColumns);
}

void Matrix::combine(const Weights& weights, Columns& sum, int first, int step) const {
  const Strip* const row = rows_.data() + first * strips_;
  int done = 0;
  const auto take = [&]<int Strips>() {
    for (; done + Strips <= strips_; done += Strips) {
      combineStrips<Strips>(weights, row + done, step * strips_, sum.at + done * kStripColumns);
    }
  };
  take.operator()<8>();
  take.operator()<4>();
  take.operator()<2>();
  take.operator()<1>();
}

}  // namespace softbit::SOFTBIT_ISA
