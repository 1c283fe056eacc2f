// The values halfway between the samples of a periodic, band-limited signal, by a fast convolution.
// The signal is read as a matrix, so that its one long transform is many short ones, which fill the
// lanes: down the columns, then along the rows. The spectrum is never put in order.
#pragma once

#include <complex>

#include "fft/fft.h"
#include "runtime/lanes.h"

namespace softbit::SOFTBIT_ISA {

class Midpoints {
 public:
  static constexpr int kMargin = 16;

  // Each has kMargin floats of room on both sides.
  struct Planes {
    float *re, *im;
  };

  struct Work {
    // The caller writes `length` samples here.
    Planes samples, midpoints;
    C32 *matrix, *line, *spare, *filter, *laneTurns;
    std::complex<float>*groupTurns, *rowTurns;

    Work(Arena& arena, const Midpoints& sizes);
  };

  explicit Midpoints(int length);

  // Fills the tables, which are too large to keep for every length that has come.
  void prepare(const Work& work) const;
  // Midpoint n follows sample n.
  void find(const Work& work) const;

 private:
  void prepareFilter(const Work& work) const;
  void transformColumns(const Work& work, Planes from) const;
  // Calls visit(group, bins) with the spectrum of each group of rows, and stores what it returns.
  template <class Visit>
  void transformRows(const Work& work, Visit visit) const;
  void restoreColumns(const Work& work) const;
  void delay(const Work& work, int group, C32* bins) const;

  // A length with a large prime factor is convolved at a `size` of at least twice as much.
  const int length_, size_, height_, width_;
  // The vectors that hold a row.
  const int groups_;
  const LaneFft down_, along_;
};

}  // namespace softbit::SOFTBIT_ISA
