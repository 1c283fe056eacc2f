// Linear combinations of rows: all of encoding and recoding, and the second half of block decoding.
#include "product.h"
#include "random/philox.h"
#include "runtime/kernel.h"

namespace softbit::SOFTBIT_ISA {

namespace {

class Combiner final : public ItemKernel {
 public:
  explicit Combiner(const Settings& settings)
      : rows_(settings.integer("rows", 1, kMaxPackets)),
        held_(settings.integer("held", 0, kMaxGenerationSize)),
        sources_(held_ + settings.integer("sources", 1, kMaxPackets)),
        width_(settings.integer("width", 1, kMaxRowBytes)),
        skip_(settings.integer("skip", 0, static_cast<int>(width_) - 1)),
        header_(settings.flag("header") ? sources_ : 0),
        step_(header_ + width_ - skip_),
        drawn_(settings.flag("drawn")),
        binary_(settings.flag("binary")),
        systematic_(settings.flag("systematic")),
        product_(Field(8, settings.integer("polynomial", 256, 511)), rows_, sources_,
                 width_ - skip_) {}

  std::vector<Port> ports() const override {
    return {{"held", held_ * width_},
            {"sources", (sources_ - held_) * width_},
            {"coefficients", drawn_ ? 0 : rows_ * sources_},
            {"draw", drawn_ ? sizeof(Draw) : 0},
            {"combined", rows_ * step_}};
  }

  void runItems(std::span<const Item> items) const override {
    const size_t matrixBytes = roundUp(drawn_ ? rows_ * sources_ : 0, 64);
    const size_t listBytes = roundUp(sources_ * sizeof(uint8_t*), 64);
    uint8_t* const drawn = scratch(matrixBytes + listBytes + product_.workBytes());
    const uint8_t** const sources = reinterpret_cast<const uint8_t**>(drawn + matrixBytes);
    for (const Item& item : items) {
      for (size_t i = 0; i < sources_; ++i) {
        const bool isHeld = i < held_;
        sources[i] = item[isHeld ? kHeld : kSources] + (isHeld ? i : i - held_) * width_ + skip_;
      }
      if (drawn_) drawMatrix(load<Draw>(item[kDraw]), drawn);
      const uint8_t* const matrix = drawn_ ? drawn : item[kCoefficients];
      for (size_t row = 0; row < rows_; ++row) {
        std::memcpy(item[kCombined] + row * step_, matrix + row * sources_, header_);
      }
      product_.multiply(matrix, sources, item[kCombined] + header_, step_,
                        drawn + matrixBytes + listBytes);
    }
  }

 private:
  enum { kHeld, kSources, kCoefficients, kDraw, kCombined };

  // The draw's item is the first packet's number, and then the generation's.
  void drawMatrix(Draw draw, uint8_t* matrix) const {
    const size_t count = sources_;
    fillRandomRows(draw, Stream::kCoefficients, rows_, count, matrix);
    for (size_t i = 0, end = binary_ ? rows_ * count : 0; i < end; ++i) matrix[i] &= 1;
    for (size_t row = 0; systematic_ && row < rows_; ++row, ++draw.item[0], matrix += count) {
      if (draw.item[0] >= count) continue;
      std::memset(matrix, 0, count);
      matrix[draw.item[0]] = 1;
    }
  }

  size_t rows_, held_, sources_, width_, skip_, header_, step_;
  bool drawn_, binary_, systematic_;
  Product product_;
};

// Finds the first coefficient that GF(2) does not have.
class BinaryChecker final : public Kernel {
 public:
  explicit BinaryChecker(const Settings& settings)
      : rows_(settings.integer("rows", 1, kMaxPackets)),
        width_(settings.integer("width", 1, kMaxRowBytes)),
        header_(settings.integer("header", 1, static_cast<int>(width_))) {}

  std::vector<Port> ports() const override { return {{"rows", rows_ * width_}, {"outside", 4}}; }

  void run(const Batch& batch) const override {
    for (Group<1> item(batch); item.next();) store(item.at(1, 0), firstOutside(item.at(0, 0)));
  }

 private:
  // A header's last piece overlaps the one before it.
  template <class Piece = U8>
  bool isBinary(const uint8_t* rows) const {
    if constexpr (sizeof(Piece) > 1) {
      using Smaller = std::conditional_t<(sizeof(Piece) > 8), uint64_t, uint8_t>;
      if (header_ < sizeof(Piece)) return isBinary<Smaller>(rows);
    }
    const size_t last = header_ - sizeof(Piece);
    Piece seen{};
    for (size_t at = 0; at < header_; at += sizeof(Piece)) {
      const uint8_t* const column = rows + std::min(at, last);
#pragma GCC unroll 4
      for (size_t row = 0; row < rows_; row++) seen |= load<Piece>(column + row * width_);
    }
    U8 bytes{};
    store(&bytes, seen);
    return signBits(bytes > 1) == 0;
  }

  int32_t firstOutside(const uint8_t* rows) const {
    if (isBinary(rows)) return -1;
    for (size_t start = 0; start < rows_ * width_; start += width_) {
      for (size_t at = start; at < start + header_; ++at) {
        if (rows[at] > 1) return static_cast<int32_t>(at);
      }
    }
    return -1;
  }

  size_t rows_, width_, header_;
};

}  // namespace

std::unique_ptr<Kernel> makePacketCombiner(const Settings& settings) {
  return std::make_unique<Combiner>(settings);
}

std::unique_ptr<Kernel> makeBinaryChecker(const Settings& settings) {
  return std::make_unique<BinaryChecker>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
