#include "resample/midpoints.h"

#include <cmath>

namespace softbit::SOFTBIT_ISA {
namespace {

constexpr int kWide = kLanes<float>;
// A pass takes as many products for each point as its radix.
constexpr int kLargestRadix = 31;

using Turn = std::complex<double>;

int vectorsOf(int count) { return (count + kWide - 1) / kWide; }

bool hasNoFactorOver(int largest, int size) {
  for (int radix = 2; radix <= largest; radix++) {
    while (size % radix == 0) size /= radix;
  }
  return size == 1;
}

int sizeFor(int length) {
  if (hasNoFactorOver(kLargestRadix, length)) return length;
  int size = (2 * length + 63) / 64 * 64;
  while (!hasNoFactorOver(5, size)) size += 64;
  return size;
}

int squarestHeight(int size) {
  int height = std::sqrt(size);
  while (size % height != 0) height--;
  return height;
}

SOFTBIT_INLINE C32 inLanes(std::complex<float> a) {
  return {splat<F32>(a.real()), splat<F32>(a.imag())};
}

SOFTBIT_INLINE void setLane(C32& a, int lane, Turn value) {
  a.re[lane] = value.real(), a.im[lane] = value.imag();
}

// A vector's worth of rows becomes as many lanes, and the reverse.
SOFTBIT_INLINE void transposeSquare(const F32* from, int fromStep, F32* to, int toStep) {
  for (int start = 0; start < kWide; start += 4) {
    F32 tile[4];
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) {
      tile[i] = (F32)loadGroups(
          [&](int group) { return (const float*)(from + (4 * group + i) * fromStep) + start; });
    }
    transposeTile(tile);
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) to[(start + i) * toStep] = tile[i];
  }
}

SOFTBIT_INLINE void transposeSquare(C32* from, C32* to) {
  for (int part = 0; part < 2; part++) {
    transposeSquare(partsOf(from) + part, 2, partsOf(to) + part, 2);
  }
}

}  // namespace

Midpoints::Work::Work(Arena& arena, const Midpoints& sizes) {
  const size_t line = sizes.groups_ * kWide;
  const size_t entries = vectorsOf(sizes.height_) * line;
  const auto plane = [&] {
    arena.take<float>(kMargin);
    return arena.take<float>(sizes.size_ + kMargin);
  };
  samples = {plane(), plane()};
  midpoints = {plane(), plane()};
  matrix = arena.take<C32>(entries);
  this->line = arena.take<C32>(line);
  spare = arena.take<C32>(line);
  filter = arena.take<C32>(sizes.size_ > sizes.length_ ? entries : 0);
  laneTurns = arena.take<C32>(sizes.height_);
  groupTurns = arena.take<std::complex<float>>(sizes.groups_ * sizes.height_);
  rowTurns = arena.take<std::complex<float>>(sizes.width_);
}

Midpoints::Midpoints(int length)
    : length_(length),
      size_(sizeFor(length)),
      height_(squarestHeight(size_)),
      width_(size_ / height_),
      groups_(vectorsOf(width_)),
      down_(height_, FftDirection::kForward),
      along_(width_, FftDirection::kForward) {}

// Between the two transforms, row r of column c turns by exp(-2 pi i r c / size). That is kept as a
// factor for the column's lane and one for its group.
void Midpoints::prepare(const Work& work) const {
  const auto powers = [&](double turns, int count, auto put) {
    const Turn step = std::polar(1.0, 2 * M_PI * turns);
    Turn power = 1;
    for (int i = 0; i < count; i++, power *= step) put(i, power);
  };
  for (int lane = 0; lane < kWide; lane++) {
    powers(-double(lane) / size_, height_,
           [&](int row, Turn turn) { setLane(work.laneTurns[row], lane, turn); });
  }
  for (int group = 0; group < groups_; group++) {
    powers(-double(group) * kWide / size_, height_,
           [&](int row, Turn turn) { work.groupTurns[group * height_ + row] = turn; });
  }
  powers(0.5 / width_, width_, [&](int k, Turn turn) { work.rowTurns[k] = turn / double(size_); });
  for (C32* line : {work.line, work.spare}) std::fill_n(line, groups_ * kWide, C32{});
  if (size_ > length_) prepareFilter(work);
}

// The periodic sinc at n + 1/2, for n from -length to length - 1.
void Midpoints::prepareFilter(const Work& work) const {
  const auto [re, im] = work.midpoints;
  for (float* plane : {re, im}) std::fill_n(plane, size_ + kWide, 0.0f);
  const Turn step = std::polar(1.0, M_PI / length_);
  Turn turn = std::polar(1.0, M_PI / length_ / 2);
  for (int n = 0; n < length_; n++, turn *= step) {
    const double top = (n % 2 ? -1 : 1) * (length_ % 2 ? 1 : turn.real());
    re[n] = re[size_ - 1 - n] = top / (turn.imag() * length_ * size_);
  }
  transformColumns(work, work.midpoints);
  transformRows(work, [&](int group, C32* bins) {
    std::copy_n(bins, width_, work.filter + group * width_);
    return bins;
  });
}

void Midpoints::find(const Work& work) const {
  for (float* plane : {work.samples.re, work.samples.im}) {
    std::fill(plane + length_, plane + size_ + kWide, 0.0f);
  }
  transformColumns(work, work.samples);
  // Between two conjugations, the forward transform is the inverse one.
  transformRows(work, [&](int group, C32* bins) {
    if (size_ > length_) {
      const C32* const filter = work.filter + group * width_;
      for (int k = 0; k < width_; k++) bins[k] = conjugate(times(bins[k], filter[k]));
    } else {
      delay(work, group, bins);
    }
    return along_.transform(bins, work.line, width_);
  });
  restoreColumns(work);
}

// Bin k turns by exp(pi i k / size), where those past the middle count as negative. The bin at half
// the rate goes half to each side, and so cancels. The result is conjugated.
void Midpoints::delay(const Work& work, int group, C32* bins) const {
  C32 turns;
  I32 past;
  for (int lane = 0; lane < kWide; lane++) {
    const int row = group * kWide + lane;
    setLane(turns, lane, std::polar(1.0, M_PI * row / size_));
    past[lane] = 2 * row - size_;
  }
  for (int k = 0; k < width_; k++, past += 2 * height_) {
    const F32 sign = __builtin_convertvector((past < 0) - (past > 0), F32);
    const C32 bin = times(times(bins[k], turns), inLanes(work.rowTurns[k]));
    bins[k] = {bin.re * -sign, bin.im * sign};
  }
}

// The matrix has a line of columns for each group of rows, with a row in each lane.
void Midpoints::transformColumns(const Work& work, Planes from) const {
  for (int group = 0; group < groups_; group++) {
    for (int row = 0, at = group * kWide; row < height_; row++, at += width_) {
      work.line[row] = {load<F32>(from.re + at), load<F32>(from.im + at)};
    }
    C32* const bins = down_.transform(work.line, work.spare, height_);
    const auto* const turns = work.groupTurns + group * height_;
    for (int row = 0; row < height_; row++) {
      bins[row] = times(bins[row], times(work.laneTurns[row], inLanes(turns[row])));
    }
    std::fill(bins + height_, bins + vectorsOf(height_) * kWide, C32{});
    for (int row = 0; row < height_; row += kWide) {
      transposeSquare(bins + row, work.matrix + row * groups_ + group * kWide);
    }
  }
}

template <class Visit>
void Midpoints::transformRows(const Work& work, Visit visit) const {
  for (int group = 0; group < vectorsOf(height_); group++) {
    C32* const line = work.matrix + group * groups_ * kWide;
    const C32* const result = visit(group, along_.transform(line, work.spare, width_));
    if (result != line) std::copy_n(result, width_, line);
  }
}

// The last group overruns each row, so it goes first.
void Midpoints::restoreColumns(const Work& work) const {
  const auto [re, im] = work.midpoints;
  for (int group = groups_ - 1; group >= 0; group--) {
    for (int row = 0; row < height_; row += kWide) {
      transposeSquare(work.matrix + row * groups_ + group * kWide, work.line + row);
    }
    const auto* const turns = work.groupTurns + group * height_;
    for (int row = 0; row < height_; row++) {
      work.line[row] = times(work.line[row], times(work.laneTurns[row], inLanes(turns[row])));
    }
    const C32* const values = down_.transform(work.line, work.spare, height_);
    for (int row = 0, at = group * kWide; row < height_; row++, at += width_) {
      store(re + at, values[row].re);
      store(im + at, -values[row].im);
    }
  }
}

}  // namespace softbit::SOFTBIT_ISA
