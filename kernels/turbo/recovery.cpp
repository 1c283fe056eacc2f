#include "turbo/recovery.h"

#include "llr/quantize.h"
#include "llr/typical.h"
#include "turbo/ranges.h"

namespace softbit::SOFTBIT_ISA::turbo {
namespace {

// A NaN, stored or made from opposite certainties, says nothing about its bit.
float orZero(float value) { return value == value ? value : 0.0f; }

template <class Source>
Quantizer<Source, int16_t> quantizerFor(const Source* values, int count, int k, float sign) {
  const Piece<Source> all{values, count, 0};
  return {sign * typicalMagnitude<Source>({&all, 1}, k).scaleTo(TYPICAL_STEPS), CHANNEL_LIMIT};
}

void deinterlace(const int16_t* __restrict words, size_t count, int16_t* __restrict first,
                 int16_t* __restrict second, int16_t* __restrict third) {
  for (size_t bit = 0; bit < count; bit++) {
    first[bit] = words[kStreams * bit];
    second[bit] = words[kStreams * bit + 1];
    third[bit] = words[kStreams * bit + 2];
  }
}

}  // namespace

Recovery::Recovery(const Settings& settings, const Code& code)
    : floatInput(settings.flag("floatInput")),
      harqIn(settings.flag("harqIn")),
      harqOut(settings.flag("harqOut")),
      code_(code),
      sign_(settings.flag("negate") ? -1 : 1) {
  for (int column = 0; column < 2 * kColumns; column++) {
    columns_[column] = kMargin + code.columns[column];
  }
}

template <class Source>
void Recovery::quantize(const Source* llr, const uint8_t* earlier, uint8_t* later,
                        const Work& work) const {
  const int sendable = code_.sendable;
  const bool combines = harqIn || code_.e > sendable;
  int16_t* const words = work.words + kMargin;
  if (combines || harqOut) {
    float* __restrict sums = work.sums;
    if (harqIn) {
      for (int i = 0; i < sendable; i++) sums[i] = orZero(load<float>(earlier + 4 * i));
    } else {
      std::fill_n(sums, sendable, 0.0f);
    }
    code_.select([&, sign = sign_](int done, int place, int count) {
      for (int i = 0; i < count; i++) {
        sums[place + i] = orZero(sums[place + i] + sign * load<Source>(llr + done + i));
      }
    });
    if (harqOut) std::memcpy(later, sums, sendable * sizeof(float));
  }
  if (combines) {
    quantizerFor(work.sums, sendable, code_.k, 1)(work.sums, sendable, words);
  } else {
    const auto quantizer = quantizerFor(llr, code_.e, code_.k, sign_);
    const int end = code_.start + code_.e;
    std::fill(words + std::max(end - sendable, 0), words + code_.start, 0);
    std::fill(words + std::min(end, sendable), words + sendable, 0);
    code_.select(
        [&](int done, int place, int count) { quantizer(llr + done, count, words + place); });
  }
  std::fill(work.words, words, 0);
  std::fill(words + sendable, words + code_.length + kMargin, 0);
  // The place of the filler, which is known to be zero.
  words[code_.length] = CHANNEL_LIMIT;
}

void Recovery::recover(const uint8_t* llr, const uint8_t* earlier, uint8_t* later, const Work& work,
                       int16_t* streams) const {
  if (floatInput) {
    quantize(reinterpret_cast<const float*>(llr), earlier, later, work);
  } else {
    quantize(reinterpret_cast<const int8_t*>(llr), earlier, later, work);
  }
  const int pitch = code_.pitch;
  // The sub-block interleaver is a transposition. Streams 1 and 2 take turns in their columns, and
  // stream 2 was read one bit ahead.
  for (int column = 0; code_.rateMatching && column < 2 * kColumns; column += kLanes<int16_t>) {
    const int parity = column / kColumns;
    int16_t* const to = streams + parity * pitch + column % kColumns;
    const int odd = parity ? pitch + 1 : kColumns, pair = parity ? kColumns : 2 * kColumns;
    rowsToLanes(work.words, columns_ + column, code_.rows << parity,
                [=](unsigned at, I16 row) { store(to + at / 2 * pair + at % 2 * odd, row); });
  }
  if (!code_.rateMatching) {
    int16_t* const to = streams + code_.dummies + code_.filler;
    deinterlace(work.words + kMargin + code_.filler, code_.k + kTail, to, to + pitch,
                to + 2 * pitch);
  }
  for (int stream = 0; stream < kStreams; stream++) {
    int16_t* const to = streams + stream * pitch + code_.dummies;
    for (int bit = 0; bit < code_.irregular; bit++) {
      to[bit] = work.words[kMargin + code_.place(stream, bit)];
    }
  }
}

}  // namespace softbit::SOFTBIT_ISA::turbo
