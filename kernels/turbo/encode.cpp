// One LTE code block: CRC attachment, turbo encoding (TS 36.212 5.1.3.2) and rate matching
// (5.1.4.1).
#include "nr/bit-strings.h"
#include "runtime/lanes.h"
#include "turbo/code.h"

namespace softbit::SOFTBIT_ISA::turbo {
namespace {

// A word takes seven bytes of a block, below the seven bits that went before them.
constexpr int kWordBytes = 7;
constexpr int kPackedBytes = kLargestBlock / 8 + 8;

// The parity of one constituent encoder, on packed bits. It returns the final register, newest bit
// lowest. The feedback 1 + D² + D³ divides 1 + D⁷, so the recursion is a running sum y of every
// seventh bit. The register is then y (1 + D² + D³ + D⁴), and the parity that times 1 + D + D³.
int encodeConstituent(const uint8_t* bits, int bytes, uint8_t* parity) {
  uint64_t y = 0, last = 0;
  for (int at = 0; at < bytes; at += kWordBytes) {
    y = (y & 127) << 56 | __builtin_bswap64(load<uint64_t>(bits + at)) >> 8;
    for (int shift = 7; shift < 64; shift *= 2) y ^= y >> shift;
    const uint64_t held = y ^ y >> 2 ^ y >> 3 ^ y >> 4;
    store(parity + at, __builtin_bswap64((held ^ held >> 1 ^ held >> 3) << 8));
    last = held >> 8 * std::max(at + kWordBytes - bytes, 0);
  }
  return last & 7;
}

void packInterleaved(const uint8_t* block, std::span<const int32_t> order, uint8_t* packed) {
  for (size_t byte = 0; byte < order.size() / 8; byte++) {
    unsigned bits = 0;
#pragma GCC unroll 8
    for (int i = 0; i < 8; i++) bits = 2 * bits + block[order[8 * byte + i]];
    packed[byte] = bits;
  }
}

void interlace(const uint8_t* __restrict streams, size_t pitch, size_t count,
               uint8_t* __restrict to) {
  for (size_t bit = 0; bit < count; bit++) {
    for (int stream = 0; stream < kStreams; stream++)
      to[kStreams * bit + stream] = streams[stream * pitch + bit];
  }
}

class Encoder final : public ItemKernel {
 public:
  explicit Encoder(const Settings& settings)
      : code_(settings), given_(code_.k - (code_.crc ? code_.crc->width() : 0)) {
    for (int row = 0; row < code_.rows; row++) rows_.push_back(row * kColumns);
    for (int row = 0; row < code_.rows; row++) {
      rows_.push_back(code_.pitch + row * kColumns);
      rows_.push_back(2 * code_.pitch + row * kColumns + 1);
    }
    rows_.resize((rows_.size() + kVectorBytes - 1) / kVectorBytes * kVectorBytes);
  }

  std::vector<Port> ports() const override {
    return {{"bits", frameBytes(given_, code_.packed)},
            {"codeword", frameBytes(code_.e, code_.packed)}};
  }

  void runItems(std::span<const Item> items) const override {
    const Work work = inScratch<Work>(code_, rows_.size());
    uint8_t* const buffer = work.buffer + kMargin;
    for (const Item& item : items) {
      encode(item[0], work);
      if (code_.rateMatching) {
        interleaveColumns(work, buffer);
      } else {
        interlace(work.streams + code_.dummies + code_.filler, code_.pitch, code_.k + kTail,
                  buffer + code_.filler);
      }
      for (int stream = 0; stream < kStreams; stream++) {
        const uint8_t* bits = work.streams + stream * code_.pitch + code_.dummies;
        for (int bit = 0; bit < code_.irregular; bit++)
          buffer[code_.place(stream, bit)] = bits[bit];
      }
      uint8_t* const sent = code_.packed ? work.sent : item[1];
      code_.select(
          [&](int done, int place, int count) { std::memcpy(sent + done, buffer + place, count); });
      if (code_.packed) packBits(sent, code_.e, item[1]);
    }
  }

 private:
  // A byte for each bit.
  struct Work {
    uint8_t *streams, *columns, *buffer, *sent;

    Work(Arena& arena, const Code& code, size_t rows)
        : streams(arena.take<uint8_t>(kStreams * code.pitch)),
          columns(arena.take<uint8_t>(kColumns * rows)),
          buffer(arena.take<uint8_t>(code.length + 2 * kMargin)),
          sent(arena.take<uint8_t>(code.packed ? code.e : 0)) {}
  };

  void encode(const uint8_t* frame, const Work& work) const {
    const int size = code_.size;
    const auto stream = [&](int number) {
      return work.streams + number * code_.pitch + code_.dummies;
    };
    uint8_t bits[kPackedBytes] = {}, parity[kPackedBytes];
    readFrame(frame, given_, code_.packed, bits);
    if (const auto& crc = code_.crc) {
      appendValue(bits, given_, crc->remainder(bits, given_), crc->width());
    }
    uint8_t* const block = stream(0);
    std::memset(block, 0, code_.filler);
    unpackBits(bits, code_.k, block + code_.filler);

    for (int encoder = 0, tail = 0; encoder < 2; encoder++) {
      if (encoder == 1) {
        packInterleaved(block, code_.interleaver, bits);
      } else if (code_.filler > 0) {
        packBits(block, size, bits);
      }
      int held = encodeConstituent(bits, size / 8, parity);
      unpackBits(parity, size, stream(1 + encoder));
      // 5.1.3.2.2: the input cancels the feedback, and the tail bits go to the streams in turn.
      for (int step = 0; step < 3; step++, held <<= 1) {
        for (const int tap : {held >> 1, held}) {
          stream(tail % kStreams)[size + tail / kStreams] = (tap ^ held >> 2) & 1;
          tail++;
        }
      }
    }
  }

  // The sub-block interleaver is a transposition. The columns are placed from the last to the
  // first, so that the head of each, which is not sent, is written over.
  void interleaveColumns(const Work& work, uint8_t* buffer) const {
    const size_t height = rows_.size(), rows = code_.rows;
    uint8_t* const columns = work.columns;
    for (size_t row = 0; row < height; row += kVectorBytes) {
      rowsToLanes(work.streams, &rows_[row], kColumns,
                  [=](int column, U8 bits) { store(columns + column * height + row, bits); });
    }
    for (int parity = 1; parity >= 0; parity--) {
      for (int turn = kColumns - 1; turn >= 0; turn--) {
        const int column =
            (turn & 1) << 4 | (turn & 2) << 2 | (turn & 4) | (turn & 8) >> 2 | turn >> 4;
        std::memcpy(buffer + code_.columns[parity * kColumns + column],
                    columns + column * height + parity * rows, rows << parity);
      }
    }
  }

  const Code code_;
  // The caller's bits: k, less the CRC that is attached here.
  const int given_;
  // Where the rows of stream 0 start, and then those of the other two in turn.
  std::vector<uint32_t> rows_;
};

}  // namespace
}  // namespace softbit::SOFTBIT_ISA::turbo

namespace softbit::SOFTBIT_ISA {

std::unique_ptr<Kernel> makeTurboEncoder(const Settings& settings) {
  return std::make_unique<turbo::Encoder>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
