// Gram matrices of tall matrices whose rows are whole vectors. Each is formed where it lies, with
// its columns along the lanes, so only the small result is turned into a matrix in each lane.
#pragma once

#include "linalg/matrix.h"

namespace softbit::SOFTBIT_ISA {

class TallGram {
 public:
  static bool suits(int rows, int columns);

  // For H of this size, with `sides` vectors y each. One that is not `used` takes no memory.
  TallGram(Arena& arena, int rows, int columns, int sides, bool used);

  // From row-major complex64 at `h`, and the sides one after another at `y`: the upper triangle of
  // H^H H, and H^H y as [side][column]. Lanes from `count` on repeat the last.
  void form(const Rows& h, const Rows& y, int count, LaneMatrix gram, LaneMatrix projections) const;

 private:
  void formOne(const uint8_t* h, const uint8_t* y, F32* sums) const;

  const int rows_, columns_, sides_, blocks_;
  // The rows that are taken at a time, and the vectors of one matrix's sums.
  const int depth_, sumVectors_;
  F32 *const planes_, *const sums_, *const line_;
};

}  // namespace softbit::SOFTBIT_ISA
