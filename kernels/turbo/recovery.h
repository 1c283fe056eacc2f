// Rate recovery: the inverse of TS 36.212 5.1.4.1, with HARQ combining and quantisation.
#pragma once

#include "runtime/lanes.h"
#include "turbo/code.h"

namespace softbit::SOFTBIT_ISA::turbo {

class Recovery {
 public:
  // By place.
  struct Work {
    Work(Arena& arena, const Code& code)
        : sums(arena.take<float>(code.sendable)),
          words(arena.take<int16_t>(code.length + 2 * kMargin)) {}

    float* sums;
    int16_t* words;
  };

  Recovery(const Settings& settings, const Code& code);

  const bool floatInput, harqIn, harqOut;

  // Fills three `streams`, each `pitch` words with the dummy bits in front. `earlier` and `later`
  // are the soft buffers in and out.
  void recover(const uint8_t* llr, const uint8_t* earlier, uint8_t* later, const Work& work,
               int16_t* streams) const;

 private:
  template <class Source>
  void quantize(const Source* llr, const uint8_t* earlier, uint8_t* later, const Work& work) const;

  const Code& code_;
  const float sign_;
  // `columns` of the code, from the start of the margin.
  uint32_t columns_[2 * kColumns];
};

}  // namespace softbit::SOFTBIT_ISA::turbo
