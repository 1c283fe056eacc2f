#include "precode/filter.h"

namespace softbit::SOFTBIT_ISA {
namespace {

// Lanes past `count` repeat the last.
Rows rowsOf(uint8_t* start, size_t laneBytes, int count) {
  Rows rows;
  for (int lane = 0; lane < kProblems; lane++)
    rows[lane] = start + std::min(lane, count - 1) * laneBytes;
  return rows;
}

void loadMatrix(const Rows& from, size_t stride, int rows, int columns, LaneMatrix to) {
  for (int j = 0; j < rows; j++) loadLanes(from, j * stride, columns, &to(j, 0));
}

void loadMatrix(const Rows& from, size_t stride, int rows, int columns, WideMatrix to) {
  for (int j = 0; j < rows; j++) loadWide(from[0] + 8 * j * stride, 1, columns, to.fromBlock(j, 0));
}

}  // namespace

void storeMatrix(LaneMatrix from, int rows, int columns, uint8_t* to, size_t laneBytes, int count) {
  for (int j = 0; j < rows; j++) {
    scatterLanes(partsOf(&from(j, 0)), 2 * columns, rowsOf(to + 8 * j * columns, laneBytes, count),
                 count);
  }
}

void storeMatrix(WideMatrix from, int rows, int columns, uint8_t* to, size_t, int) {
  for (int j = 0; j < rows; j++) {
    for (int t = 0; t < 2 * columns; t++, to += 4) store(to, from.scalars().part(j, t / 2, t % 2));
  }
}

template <class Matrix>
Designer<Matrix>::Designer(Arena& arena, int users, int antennas)
    : users_(users),
      grams_(arena.take<uint8_t>(Matrix::kMatrices * gramBytes(users))),
      copy_(arena.take<uint8_t>(copyBytes(users, antennas))),
      adjoints_(arena.take<uint8_t>(Matrix::kMatrices * narrowBytes())),
      gram_(Matrix::take(arena, users, users)),
      factor_(Matrix::take(arena, users, users)),
      lower_(Matrix::take(arena, users, users)),
      inverse_(Matrix::take(arena, users, users)),
      pivots_(arena.take<Pivot>(users)) {}

template <class Matrix>
void Designer<Matrix>::readChannel(int lane, RowMatrix channel, bool isNarrow, uintptr_t ahead) {
  isNarrow_ = isNarrow;
  order_ = isNarrow ? channel.columns : users_;
  uint8_t* const copy = isNarrow ? adjoints_ + lane * narrowBytes() : copy_;
  scales_[lane] = gramOfRows(channel, isNarrow, copy, grams_ + lane * gramBytes(users_), ahead);
}

template <class Matrix>
void Designer<Matrix>::readGrams(int lane, const uint8_t* grams, int count) {
  const size_t n = users_;
  isNarrow_ = false;
  order_ = users_;
  const auto sumAt = [=](size_t part) {
    double sum = 0;
    for (int c = 0; c < count; c++) sum += load<float>(grams + 8 * c * n * n + 4 * part);
    return sum;
  };
  double strongest = 0;
  for (size_t k = 0; k < n; k++) strongest = std::max(strongest, sumAt(2 * k * (n + 1)));
  const double scale = normalisingScale(splat<F32>(__builtin_sqrt(strongest)))[0];
  scales_[lane] = {float(scale), float(strongest * scale * scale)};
  for (size_t j = 0; j < n; j++) {
    uint8_t* const row = grams_ + lane * gramBytes(n) + 8 * j * gramStride(n);
    for (size_t t = 2 * j; t < 2 * n; t++)
      store(row + 4 * t, float(sumAt(2 * j * n + t) * scale * scale));
  }
}

template <class Matrix>
void Designer<Matrix>::design(int lanes, F64 ridge, Filter<Matrix>& filter) {
  const int n = order_;
  F32 strongest{}, scale{};
  for (int lane = 0; lane < kProblems; lane++) {
    strongest[lane] = scales_[std::min(lane, lanes - 1)].strongest;
    scale[lane] = scales_[std::min(lane, lanes - 1)].scale;
  }
  const F32 shrink = strongest > 0 ? 1 / strongest : F32{};
  filter.order = n;
  filter.isNarrow = isNarrow_;
  filter.amplitude = widened(squareRoot(strongest)) / widened(scale) + kTiny;
  const F64 strength = filter.amplitude * filter.amplitude;
  filter.share = strength / (strength + ridge);

  // (G + κ I) / (strength + κ) has a largest entry of 1, whatever the noise is.
  F32 share = narrowed(filter.share);
  share = share > 1e-12f ? share : F32{};
  loadMatrix(rowsOf(grams_, gramBytes(users_), lanes), gramStride(n), n, n, gram_);
  for (int j = 0; j < n; j++) {
    for (int k = j; k < n; k++) {
      C32 entry = gram_(j, k) * shrink;
      if (k == j) entry.im = F32{};
      put(gram_, k, j, conjugate(entry));
      put(gram_, j, k, entry);
      put(factor_, j, k, entry * share);
    }
  }
  const F32 shift = narrowed(ridge / (strength + ridge));
  const I32 singular = factorHermitian(factor_, n, shift, Form::kCholesky, factor_, pivots_);
  filter.sound = ~singular & (strongest > 0);
  invertFactor(factor_, pivots_, n, lower_);
  if (!isNarrow_) {
    multiplyInverses(lower_, n, filter.map);
    return adjointProduct(leftOf(filter.map), gram_, n, n, n, filter.effect);
  }

  multiplyInverses(lower_, n, inverse_);
  const Matrix adjoint = gram_, precoder = factor_;
  loadMatrix(rowsOf(adjoints_, narrowBytes(), lanes), roundUp<size_t>(users_, kPairs), n, users_,
             adjoint);
  for (int j = 0; j < n; j++) adjoint.scaleRow(j, users_, squareRoot(shrink));
  adjointProduct(leftOf(adjoint), inverse_, n, users_, n, filter.map);
  adjointProduct(leftOf(inverse_), adjoint, n, n, users_, precoder);
  adjointProduct(leftOf(precoder), adjoint, n, users_, users_, filter.effect);
}

template class Designer<LaneMatrix>;
template class Designer<WideMatrix>;

}  // namespace softbit::SOFTBIT_ISA
