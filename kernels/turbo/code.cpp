#include "turbo/code.h"

namespace softbit::SOFTBIT_ISA::turbo {

Code::Code(const Settings& settings)
    : size(settings.integer("size", 40, kLargestBlock)),
      k(settings.integer("k", std::max(size - 63, 1), size)),
      filler(size - k),
      rows((size + kTail + kColumns - 1) / kColumns),
      dummies(rows * kColumns - size - kTail),
      pitch((rows + 1) * kColumns),
      length(kStreams * (size + kTail) - 2 * filler),
      sendable(settings.integer("sendable", 1, length)),
      start(settings.integer("start", 0, sendable - 1)),
      e(settings.integer("e", 1, 1 << 20)),
      rateMatching(settings.flag("rateMatching")),
      packed(settings.flag("packed")),
      irregular(filler + 1),
      interleaver(settings.integers("interleaver", 0, size - 1)),
      places(settings.integers("places", 0, length)),
      columns(settings.integers("columns", -kMargin, length + 1 - 2 * rows)) {
  require(size % 8 == 0, "a block is whole bytes");
  require(std::ssize(interleaver) == size, "the interleaver is not of the block's size");
  require(std::ssize(places) == kStreams * (size + kTail), "each bit needs a place");
  require(columns.size() == 2 * kColumns, "each column needs a place");
  if (const int width = settings.integer("crcWidth", 0, std::min(k - 1, 24))) {
    crc.emplace(width, settings.integer("crcPolynomial", 0, (1 << 24) - 1));
  }
}

}  // namespace softbit::SOFTBIT_ISA::turbo
