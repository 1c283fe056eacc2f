// The passes over H: its Gram matrix, the matched filter H^H y, and the QR that replaces both.
#pragma once

#include "linalg/cholesky.h"
#include "linalg/tall-gram.h"
#include "mimo-linear/options.h"

namespace softbit::SOFTBIT_ISA {

// Within these bounds, a column's energy can be squared or inverted, and still has room for the
// noise.
SOFTBIT_INLINE I32 isExtreme(F32 energy) { return ~((energy > 0x1p-50f) & (energy < 0x1p50f)); }

// A LaneMatrix holds every channel of a group. A WideMatrix holds one, whose values fill all lanes.
template <class Matrix>
class Channels {
 public:
  Channels(Arena& arena, const LinearOptions& options);

  // Fills `gram`, `scale` and `strongest`. A WideMatrix takes the group's channel `item`.
  void read(const ProblemGroup& group, int item);
  // The R of H, which for MMSE stands on sqrt(shift) I. Returns a mask of the singular ones.
  I32 orthogonalise(F32 shift, Matrix r, Pivot* pivots);

  // x = H^H y or Q^H y, for the vectors in the lanes.
  void match(const Detector& detector, const VectorLanes& lanes, C32* x);
  void rotate(const Detector& detector, const VectorLanes& lanes, C32* x);

  // The upper triangle of H^H H, or only its diagonal if the options need no more.
  const Matrix gram;
  // A power of two by which H and y are taken, so that squares fit. It is 1 for all but extremes.
  F32 scale{};
  // The largest entry of the diagonal.
  F32 strongest{};

 private:
  static constexpr bool kWide = Matrix::kMatrices == 1;

  // For the first `count` channels.
  void accumulate(int count);
  void accumulateByChunks();
  void rescale(int lane);

  const LinearOptions& options_;
  // The rows of H that are loaded at a time, and those of the matrix that QR factors.
  const int depth_, qrRows_;
  const Matrix chunk_;
  const TallGram tall_;
  // [vector][stream]. A WideMatrix holds the conjugates.
  const Matrix matched_;
  C32 *const y_, *const q_;
  // Room for scaled copies, to which `channels_` and `received_` then point.
  uint8_t* const copies_;
  Rows channels_{}, received_{};
};

}  // namespace softbit::SOFTBIT_ISA
