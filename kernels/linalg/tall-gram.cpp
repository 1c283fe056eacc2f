// For H = A + j B, let P = A^T B and S = (A + B)^T (A + B). Then H^H H = S - P - P^T + j (P - P^T),
// which takes three real products for a complex one and no addition in the inner loops.
#include "linalg/tall-gram.h"

namespace softbit::SOFTBIT_ISA {
namespace {

// The entries of H that are taken at a time. With their planes they fill half of the nearest cache.
constexpr int kChunkEntries = 1024;
// The rows of a tile that is two blocks wide.
constexpr int kPairHeight = kProblems / 2;

// Some rows of H. A row of `planes` holds B and then A + B, in `blocks` vectors each.
struct Chunk {
  const uint8_t* h;
  F32* planes;
  int depth, blocks;
  bool adds;
  // Each step of a tile asks for a little of the memory that follows, which most likely comes next.
  uintptr_t ahead;
  size_t aheadStep;
};

// As splitParts. On AVX2, loading by halves leaves no shuffle that crosses them.
SOFTBIT_INLINE C32 loadBlock(const uint8_t* from) {
#if defined(__AVX2__) && !defined(__AVX512VBMI__)
  const auto halves = [from](int first) {
    return (RawFloat)loadGroups([=](int half) { return from + first + 32 * half; });
  };
  const RawFloat low = halves(0), high = halves(16);
  return {_mm256_shuffle_ps(low, high, 0x88), _mm256_shuffle_ps(low, high, 0xdd)};
#else
  return splitParts(from);
#endif
}

// Fills the planes from `block` on. With a side, it adds H^H y to `sums`: real parts, then
// imaginary.
template <int Width, bool kSide>
void splitBlocks(const Chunk& chunk, int block, const uint8_t* y, F32* sums) {
  const size_t blocks = chunk.blocks;
  const uint8_t* from = chunk.h + block * sizeof(C32);
  F32* to = chunk.planes + block;
  F32 p[Width] = {}, q[Width] = {}, s[Width] = {};
  for (int i = 0, depth = chunk.depth; i < depth; i++) {
    const C32 side = kSide ? ScalarMatrix::interleaved(y, 1)(i, 0) : C32{};
#pragma GCC unroll 2
    for (int k = 0; k < Width; k++) {
      const C32 entries = loadBlock(from + k * sizeof(C32));
      const F32 both = entries.re + entries.im;
      to[k] = entries.im;
      to[blocks + k] = both;
      p[k] = multiplyAdd(entries.re, side.re, p[k]);
      q[k] = multiplyAdd(entries.im, side.im, q[k]);
      s[k] = multiplyAdd(both, side.im - side.re, s[k]);
    }
    from += blocks * sizeof(C32);
    to += 2 * blocks;
  }
  for (int k = 0; kSide && k < Width; k++) {
    F32 &re = sums[block + k], &im = sums[blocks + block + k];
    re = (chunk.adds ? re : F32{}) + (p[k] + q[k]);
    im = (chunk.adds ? im : F32{}) + (s[k] + p[k] - q[k]);
  }
}

template <bool kSide>
void split(const Chunk& chunk, const uint8_t* y, F32* sums) {
  int block = 0;
  for (; block + 2 <= chunk.blocks; block += 2) splitBlocks<2, kSide>(chunk, block, y, sums);
  if (block < chunk.blocks) splitBlocks<1, kSide>(chunk, block, y, sums);
}

// `Height` columns of floats, which lie `Apart` bytes apart in `left`, times `Width` blocks.
template <int Height, int Width, int Apart>
[[gnu::noinline]] void multiplyTile(Chunk& chunk, const uint8_t* left, const F32* right,
                                    F32* sums) {
  const size_t stride = 2 * chunk.blocks, step = chunk.aheadStep;
  uintptr_t ahead = chunk.ahead;
  F32 tile[Height][Width];
#pragma GCC unroll 16
  for (int at = 0; at < Height * Width; at++) {
    tile[at / Width][at % Width] = chunk.adds ? sums[at / Width * stride + at % Width] : F32{};
  }
  for (const F32* const end = right + chunk.depth * stride; right != end; right += stride) {
    __builtin_prefetch(reinterpret_cast<const void*>(ahead));
    ahead += step;
#pragma GCC unroll 16
    for (int j = 0; j < Height; j++) {
      const F32 factor = splat<F32>(load<float>(left + Apart * j));
#pragma GCC unroll 2
      for (int k = 0; k < Width; k++) tile[j][k] = multiplyAdd(factor, right[k], tile[j][k]);
    }
    left += stride * sizeof(F32);
  }
  chunk.ahead = ahead;
#pragma GCC unroll 16
  for (int at = 0; at < Height * Width; at++) {
    sums[at / Width * stride + at % Width] = tile[at / Width][at % Width];
  }
}

// The columns of `left` times the blocks of `right`: all of them, or those of the upper triangle.
template <int Apart>
void multiply(Chunk& chunk, const uint8_t* left, const F32* right, bool upper, F32* sums) {
  const int blocks = chunk.blocks;
  for (int top = 0; top < blocks * kProblems; top += kProblems) {
    int block = upper ? top / kProblems : 0;
    for (; block + 2 <= blocks; block += 2) {
      for (int j = top; j < top + kProblems; j += kPairHeight) {
        multiplyTile<kPairHeight, 2, Apart>(chunk, left + Apart * j, right + block,
                                            sums + 2 * blocks * j + block);
      }
    }
    if (block == blocks) continue;
    multiplyTile<kProblems, 1, Apart>(chunk, left + Apart * top, right + block,
                                      sums + 2 * blocks * top + block);
  }
}

}  // namespace

bool TallGram::suits(int rows, int columns) {
  // With fewer lanes or entries, turning the sums into lanes costs what was saved on the rows.
  return kProblems >= 8 && columns % kProblems == 0 && columns >= 16 && rows >= 32;
}

// A matrix's sums have a row of P and of S for each column, and then a row for each side.
TallGram::TallGram(Arena& arena, int rows, int columns, int sides, bool used)
    : rows_(rows),
      columns_(columns),
      sides_(sides),
      blocks_(used ? columns / kProblems : 0),
      depth_(std::clamp(kChunkEntries / columns, 1, rows)),
      sumVectors_(2 * blocks_ * (columns + sides)),
      planes_(arena.take<F32>(2 * blocks_ * depth_)),
      sums_(arena.take<F32>(kProblems * sumVectors_)),
      line_(arena.take<F32>(2 * blocks_ * kProblems)) {}

void TallGram::formOne(const uint8_t* h, const uint8_t* y, F32* sums) const {
  const size_t rowBytes = 8 * columns_;
  // About so many tiles share the fetching of a row.
  const size_t tiles = blocks_ * (3 * blocks_ + 1) / 2 * kProblems / kPairHeight / 2;
  for (int top = 0; top < rows_; top += depth_) {
    const int depth = std::min(depth_, rows_ - top);
    const uint8_t* const from = h + top * rowBytes;
    const uintptr_t next = reinterpret_cast<uintptr_t>(from) + depth * rowBytes;
    Chunk chunk{from, planes_, depth, blocks_, top > 0, next, rowBytes / tiles + 1};
    if (sides_ == 0) split<false>(chunk, nullptr, nullptr);
    for (int side = 0; side < sides_; side++) {
      split<true>(chunk, y + 8 * (side * rows_ + top), sums + 2 * blocks_ * (columns_ + side));
    }
    const F32* const both = planes_ + blocks_;
    multiply<8>(chunk, from, planes_, false, sums);
    multiply<4>(chunk, reinterpret_cast<const uint8_t*>(both), both, true, sums + blocks_);
  }
}

void TallGram::form(const Rows& h, const Rows& y, int count, LaneMatrix gram,
                    LaneMatrix projections) const {
  const int n = columns_;
  for (int lane = 0; lane < count; lane++) formOne(h[lane], y[lane], sums_ + lane * sumVectors_);
  const auto gather = [&](int row, int first, int end) {
    Rows rows;
    for (int lane = 0; lane < kProblems; lane++) {
      F32* const start = sums_ + std::min(lane, count - 1) * sumVectors_ + 2 * blocks_ * row;
      rows[lane] = reinterpret_cast<uint8_t*>(start) + 4 * first;
    }
    gatherLanes(rows, end - first, line_ + first);
  };
  const F32 *const p = line_, *const s = line_ + n;
  for (int j = 0; j < n; j++) {
    gather(j, 0, n);
    gather(j, n + j / 4 * 4, 2 * n);
    for (int k = j; k < n; k++) gram(j, k) = {s[k] - p[k], p[k]};
    for (int k = 0; k <= j; k++) gram(k, j) = gram(k, j) - C32{p[k], p[k]};
  }
  for (int side = 0; side < sides_; side++) {
    gather(n + side, 0, 2 * n);
    for (int k = 0; k < n; k++) projections(side, k) = {line_[k], line_[n + k]};
  }
}

}  // namespace softbit::SOFTBIT_ISA
