// What the encoder and the decoder share of a plan. buffer.ts defines the places and the tables.
#pragma once

#include <optional>

#include "crc/crc.h"
#include "runtime/kernel.h"

namespace softbit::SOFTBIT_ISA::turbo {

constexpr int kLargestBlock = 6144;
constexpr int kStreams = 3, kTail = 4, kColumns = 32;
// Room on both sides of a buffer of places, for the parts of columns that are not sent.
constexpr int kMargin = 32;

struct Code {
  explicit Code(const Settings& settings);

  // K, the caller's bits, and the filler in front of them.
  const int size, k, filler;
  // Of the sub-block interleaver, whose first row starts with the dummy bits.
  const int rows, dummies;
  // From one stream to the next, where they lie in the interleaver's rows.
  const int pitch;
  // All the places, those within Ncb, the first that is sent, and E.
  const int length, sendable, start, e;
  const bool rateMatching, packed;
  // The leading bits of a stream, which lie beside filler and so have their places looked up.
  const int irregular;
  const std::span<const int32_t> interleaver, places, columns;
  std::optional<Crc> crc;

  int place(int stream, int bit) const { return places[stream * (size + kTail) + bit]; }

  // Bit selection (5.1.4.1.2): calls visit(first sent bit, its place, count) for each run.
  template <class Visit>
  void select(Visit visit) const {
    for (int done = 0, place = start; done < e; place = 0) {
      const int count = std::min(sendable - place, e - done);
      visit(done, place, count);
      done += count;
    }
  }
};

}  // namespace softbit::SOFTBIT_ISA::turbo
