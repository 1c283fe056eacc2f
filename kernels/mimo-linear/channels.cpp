#include "mimo-linear/channels.h"

#include "linalg/wide-qr.h"

namespace softbit::SOFTBIT_ISA {
namespace {

size_t copiedValues(const LinearOptions& options) {
  return size_t(options.receive) * (options.transmit + options.matchesEarly * options.vectors);
}

// Enough rows to repay the loading and storing of a tile, and few enough to stay in the cache.
int depthOf(const LinearOptions& options) {
  return std::min(options.receive, options.wide ? 64 : 32);
}

void copyScaled(const uint8_t* from, size_t values, float scale, uint8_t* to) {
  for (size_t at = 0; at < 8 * values; at += 4) store(to + at, load<float>(from + at) * scale);
}

}  // namespace

template <class Matrix>
Channels<Matrix>::Channels(Arena& arena, const LinearOptions& options)
    : gram(Matrix::take(arena, options.transmit, options.transmit)),
      options_(options),
      depth_(depthOf(options)),
      qrRows_(options.receive + (options.kind == FilterKind::kMmse ? options.transmit : 0)),
      chunk_(Matrix::take(arena, depth_, options.transmit)),
      tall_(arena, options.receive, options.transmit, options.matchesEarly * options.vectors,
            options.tall),
      matched_(Matrix::take(arena, options.matchesEarly * options.vectors, options.transmit)),
      y_(arena.take<C32>(options.solver == Solver::kQr ? qrRows_ : depth_)),
      q_(arena.take<C32>(options.solver == Solver::kQr
                             ? size_t(options.transmit) * (kWide ? blocksOf(qrRows_) : qrRows_)
                             : 0)),
      copies_(arena.take<uint8_t>(8 * Matrix::kMatrices * copiedValues(options))) {}

template <class Matrix>
void Channels<Matrix>::accumulateByChunks() {
  const int receive = options_.receive, n = options_.transmit;
  const int vectors = options_.matchesEarly ? options_.vectors : 0;
  for (int top = 0; top < receive; top += depth_) {
    const int depth = std::min(depth_, receive - top);
    const Update update = top == 0 ? Update::kSet : Update::kAdd;
    if constexpr (kWide) {
      loadWide(channels_[0] + size_t{8} * top * n, depth, n, chunk_);
      const ScalarMatrix y = ScalarMatrix::interleaved(received_[0], receive).transposed();
      adjointProduct(y.from(top, 0), chunk_, depth, vectors, n, matched_, update);
    } else {
      loadLanes(channels_, top * n, depth * n, chunk_.start);
      for (int v = 0; v < vectors; v++) {
        loadLanes(received_, v * receive + top, depth, y_);
        adjointProduct(chunk_, {y_, 1}, depth, n, 1, matched_.from(v, 0).transposed(), update);
      }
    }
    if (options_.needsGram) {
      // After the last rows come, most likely, the first rows of the channels that follow these.
      const size_t next = top + depth < receive ? top + depth : Matrix::kMatrices * receive;
      const int runs = receive > depth_ ? Matrix::kMatrices : 0;
      uintptr_t starts[Matrix::kMatrices];
      for (int lane = 0; lane < runs; lane++) {
        starts[lane] = reinterpret_cast<uintptr_t>(channels_[lane]) + 8 * n * next;
        const uintptr_t y = reinterpret_cast<uintptr_t>(received_[lane]) + 8 * next;
        __builtin_prefetch(reinterpret_cast<const void*>(y + 63), 0, 2);
        __builtin_prefetch(reinterpret_cast<const void*>(y + 127), 0, 2);
      }
      gramProduct(chunk_, depth, n, gram, update, {starts, runs, size_t{8} * n * depth_});
    } else {
      gramDiagonal(chunk_, depth, n, gram, update);
    }
  }
}

template <class Matrix>
void Channels<Matrix>::accumulate(int count) {
  if (!options_.tall) {
    accumulateByChunks();
  } else if constexpr (!kWide) {
    tall_.form(channels_, received_, count, gram, matched_);
  }
  strongest = F32{};
  for (int k = 0; k < options_.transmit; k++) {
    // An energy that overflows can come out as NaN.
    const F32 energy = gram(k, k).re;
    strongest = maximum(strongest, energy == energy ? energy : splat<F32>(3e38f));
  }
}

template <class Matrix>
void Channels<Matrix>::rescale(int lane) {
  const size_t entries = size_t(options_.receive) * options_.transmit;
  int32_t largest = 0;
  for (size_t at = 0; at < 8 * entries; at += 4) {
    largest = std::max(largest, load<int32_t>(channels_[lane] + at) & INT32_MAX);
  }
  if (largest == 0) return;
  const F32 factor = normalisingScale((F32)splat<I32>(largest));
  uint8_t* const copy = copies_ + 8 * lane * copiedValues(options_);
  copyScaled(channels_[lane], entries, factor[0], copy);
  copyScaled(received_[lane], copiedValues(options_) - entries, factor[0], copy + 8 * entries);
  channels_[lane] = copy;
  received_[lane] = copy + 8 * entries;
  scale[lane] = factor[0];
  if (kWide) scale = factor;
}

// Finding the largest entry first would cost every channel a pass, so the rare one starts again.
template <class Matrix>
void Channels<Matrix>::read(const ProblemGroup& group, int item) {
  if constexpr (kWide) {
    channels_.fill(group.at(kChannel, item));
    received_.fill(group.at(kReceived, item));
  } else {
    channels_ = group.rows(kChannel);
    received_ = group.rows(kReceived);
  }
  scale = splat<F32>(1);
  accumulate(group.size());
  const uint32_t extreme = laneBits(isExtreme(strongest));
  if (extreme == 0) return;
  for (int lane = 0; lane < Matrix::kMatrices; lane++) {
    if (extreme >> lane & 1) rescale(lane);
  }
  accumulate(group.size());
}

template <class Matrix>
void Channels<Matrix>::match(const Detector& detector, const VectorLanes& lanes, C32* x) {
  const int receive = options_.receive, n = options_.transmit;
  if (options_.matchesEarly) {
    for (int k = 0; k < n; k++) {
      x[k] = kWide ? C32{} : matched_(lanes.first, k);
      for (int v = 0; kWide && v < lanes.count; v++) {
        x[k].re[v] = matched_.scalars(0).part(lanes.first + v, k, 0);
        x[k].im[v] = -matched_.scalars(0).part(lanes.first + v, k, 1);
      }
    }
    return;
  }
  const int lane = kWide ? 0 : lanes.item;
  const Rows received = detector.rows(lanes, kReceived);
  const ScalarMatrix h = ScalarMatrix::interleaved(channels_[lane], n);
  for (int top = 0; top < receive; top += depth_) {
    const int depth = std::min(depth_, receive - top);
    loadLanes(received, top, depth, y_);
    for (int i = 0; scale[lane] != 1 && i < depth; i++) y_[i] = y_[i] * spread(scale, lane);
    adjointProduct(h.from(top, 0), LaneMatrix{y_, 1}, depth, n, 1, {x, 1},
                   top == 0 ? Update::kSet : Update::kAdd);
  }
}

template <class Matrix>
I32 Channels<Matrix>::orthogonalise(F32 shift, Matrix r, Pivot* pivots) {
  const int receive = options_.receive, n = options_.transmit;
  const int length = kWide ? blocksOf(qrRows_) : qrRows_;
  const bool shifted = qrRows_ > receive;
  const LaneMatrix columns = {q_, size_t(length)};
  const auto setShift = [&](int k, F32 value) {
    const int i = receive + k;
    if (kWide) columns(k, i / kProblems).re[i % kProblems] = value[0];
    if (!kWide) columns(k, i).re = value;
  };
  std::fill_n(q_, size_t(n) * length, C32{});
  for (int i = 0; i < receive; i++) {
    if constexpr (kWide) {
      const ScalarMatrix h = ScalarMatrix::interleaved(channels_[0], n);
      for (int k = 0; k < n; k++) {
        columns.set(i % kProblems, k, i / kProblems, h.part(i, k, 0), h.part(i, k, 1));
      }
    } else {
      loadLanes(channels_, i * n, n, chunk_.start);
      for (int k = 0; k < n; k++) columns(k, i) = chunk_.start[k];
    }
  }
  for (int k = 0; shifted && k < n; k++) setShift(k, squareRoot(shift));
  I32 rank;
  if constexpr (kWide) {
    rank = splat<I32>(factorWideQr(q_, length, n, r));
  } else {
    rank = factorQr(q_, length, n, r.start);
  }
  for (int k = 0; k < n; k++) {
    const F32 diagonal = r(k, k).re, inverse = diagonal > 0 ? 1 / diagonal : F32{};
    // The column's share that is not the shift's, summed since 1 less the rest would cancel.
    F32 share = splat<F32>(1);
    if (shifted) {
      setShift(k, F32{});
      share = energyOf(&columns(k, 0), length);
      if (kWide) share = splat<F32>(sumOfLanes(share));
      setShift(k, squareRoot(shift) * inverse);
    }
    pivots[k] = {share * diagonal * diagonal, inverse};
  }
  return rank < n;
}

template <class Matrix>
void Channels<Matrix>::rotate(const Detector& detector, const VectorLanes& lanes, C32* x) {
  const int receive = options_.receive, n = options_.transmit;
  const Rows received = detector.rows(lanes, kReceived);
  if constexpr (kWide) {
    const int blocks = blocksOf(qrRows_);
    std::fill_n(x, n, C32{});
    for (int v = 0; v < lanes.count; v++) {
      std::fill_n(y_, blocks, C32{});
      // Rows of one block each put a WideMatrix in the layout of C32.
      const WideMatrix y = {partsOf(y_), 2, 1};
      const int whole = receive / kProblems;
      loadWide(received[v], whole, kProblems, y);
      loadWide(received[v] + whole * sizeof(C32), 1, receive % kProblems, y.fromBlock(whole, 0));
      for (int b = 0; b < blocks; b++) y_[b] = y_[b] * scale;
      for (int k = 0; k < n; k++) {
        const C32 along = removeWideComponent(q_ + size_t(k) * blocks, y_, blocks);
        x[k].re[v] = along.re[0];
        x[k].im[v] = along.im[0];
      }
    }
  } else {
    const F32 factor = lanes.item < 0 ? scale : spread(scale, lanes.item);
    loadLanes(received, 0, receive, y_);
    for (int i = 0; i < qrRows_; i++) y_[i] = i < receive ? y_[i] * factor : C32{};
    applyQ(q_, qrRows_, n, y_, x, lanes.item);
  }
}

template class Channels<LaneMatrix>;
template class Channels<WideMatrix>;

}  // namespace softbit::SOFTBIT_ISA
