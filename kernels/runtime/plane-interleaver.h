// A polynomial interleaver on a plane. With both sides cut into 16 rows, it takes each column to
// one column. So between two transpositions, a byte shuffle moves 16 positions of eight frames.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "runtime/plane-gather.h"
#include "runtime/transpose.h"

namespace softbit::SOFTBIT_ISA {

class PlaneInterleaver {
 public:
  // Position i comes from position sources[i], which is below `length`. Any order will do, but one
  // that breaks up columns goes a position at a time.
  PlaneInterleaver(std::span<const int32_t> sources, int length)
      : sources_(sources), fromWidth_(length / kRows), toWidth_(sources.size() / kRows) {
    const bool fits = length % kRows == 0 && sources.size() % kRows == 0 &&
                      std::min(fromWidth_, toWidth_) >= kVectorBytes;
    if (!fits || !planShuffles()) tiles_.clear();
  }

  // The vectors of working memory that `apply` takes.
  size_t room() const { return (fromWidth_ / kVectorBytes + 1) * kRows; }

  void apply(const uint8_t* from, U8* work, uint8_t* to) const {
    if (tiles_.empty()) return gatherPlane(from, sources_.data(), sources_.size(), to);
    const size_t fromWidth = fromWidth_, toWidth = toWidth_;
    U8 tile[kRows];
    for (size_t column = 0; column < fromWidth; column += kVectorBytes) {
#pragma GCC unroll 16
      for (int i = 0; i < kRows; i++) tile[i] = load<U8>(from + i * fromWidth + column);
      transposeTile(tile);
#pragma GCC unroll 16
      for (int i = 0; i < kRows; i++) work[column / kGroups + i] = tile[i];
    }
    for (const Tile& each : tiles_) {
#pragma GCC unroll 16
      for (int i = 0; i < kRows; i++) {
        const auto at = [&](int group) { return (uint8_t*)work + each.offsets[kRows * group + i]; };
        tile[i] = lookUp16((U8)loadGroups(at), each.shuffles[i]);
      }
      transposeTile(tile);
      uint8_t* const start = to + each.first;
#pragma GCC unroll 16
      for (int i = 0; i < kRows; i++) store(start + i * toWidth, tile[i]);
    }
  }

 private:
  static constexpr int kRows = 16, kGroups = kVectorBytes / kRows;

  // A vector's worth of the result's columns.
  struct Tile {
    U8 shuffles[kRows];
    // Where each one's source lies in the working memory.
    uint32_t offsets[kVectorBytes];
    int first;
  };

  bool planShuffles() {
    for (int next = 0; next < toWidth_; next += kVectorBytes) {
      Tile& tile = tiles_.emplace_back();
      tile.first = std::min(next, toWidth_ - kVectorBytes);
      for (int i = 0; i < kVectorBytes; i++) {
        const int column = sources_[tile.first + i] % fromWidth_, within = column % kVectorBytes;
        tile.offsets[i] =
            kRows * (column - within) + within % kRows * kVectorBytes + within / kRows * kRows;
        for (int row = 0; row < kRows; row++) {
          const int source = sources_[row * toWidth_ + tile.first + i];
          if (source % fromWidth_ != column) return false;
          tile.shuffles[i % kRows][i / kRows * kRows + row] = source / fromWidth_;
        }
      }
    }
    return true;
  }

  const std::span<const int32_t> sources_;
  const int fromWidth_, toWidth_;
  std::vector<Tile> tiles_;
};

}  // namespace softbit::SOFTBIT_ISA
