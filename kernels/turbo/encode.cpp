// One LTE code block: CRC attachment, turbo encoding (TS 36.212 5.1.3.2) and rate matching
// (5.1.4.1). Eight blocks go through it at once, in bit planes.
#include "nr/bit-strings.h"
#include "runtime/lanes.h"
#include "runtime/plane-frames.h"
#include "runtime/plane-interleaver.h"
#include "turbo/code.h"

namespace softbit::SOFTBIT_ISA::turbo {
namespace {

constexpr int kPeriod = 7, kTailBits = 6;

// One constituent encoder. The feedback 1 + D² + D³ divides 1 + D⁷, so the recursion is a running
// sum y of every seventh bit. The register is then y (1 + D² + D³ + D⁴), and the parity that times
// 1 + D + D³. `parity` may be `bits`, and `y` needs room for kPeriod positions before it.
void encodeConstituent(const uint8_t* bits, int size, uint8_t* y, uint8_t* parity, uint8_t* tail) {
  std::memset(y - kPeriod, 0, kPeriod);
  uint64_t sums = 0;
#pragma GCC unroll 4
  for (ptrdiff_t at = 0; at < size; at += kPeriod) store(y + at, sums ^= load<uint64_t>(bits + at));
  for (ptrdiff_t at = 0; at < size; at += kVectorBytes) {
    const auto back = [&](int delay) { return load<U8>(y + at - delay); };
    store(parity + at, back(0) ^ back(1) ^ back(2) ^ back(3) ^ back(6) ^ back(7));
  }
  // 5.1.3.2.2: the input cancels the feedback, so zeros enter the register.
  const auto held = [&](int t) { return t < size ? y[t] ^ y[t - 2] ^ y[t - 3] ^ y[t - 4] : 0; };
  for (int t = size; t < size + kTailBits / 2; t++) {
    *tail++ = held(t - 2) ^ held(t - 3);
    *tail++ = held(t - 1) ^ held(t - 3);
  }
}

void interlace(const uint8_t* __restrict streams, size_t pitch, size_t count,
               uint8_t* __restrict to) {
  for (size_t bit = 0; bit < count; bit++) {
    for (int stream = 0; stream < kStreams; stream++)
      to[kStreams * bit + stream] = streams[stream * pitch + bit];
  }
}

class Encoder final : public Kernel {
 public:
  explicit Encoder(const Settings& settings)
      : code_(settings),
        given_(code_.k - (code_.crc ? code_.crc->width() : 0)),
        interleaver_(code_.interleaver, code_.size) {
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

  void run(const Batch& batch) const override {
    const Work work = inScratch<Work>(code_, rows_.size(), interleaver_.room());
    uint8_t* const buffer = work.buffer + kMargin;
    for (Group<kPlaneLanes> group(batch); group.next();) {
      read(group.rows(0), group.size(), work.streams + code_.dummies + code_.filler);
      encode(work);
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
      takeLanes(select(buffer, work.sent), code_.e, code_.packed, group.rows(1), group.size());
    }
  }

 private:
  struct Work {
    uint8_t *streams, *sums, *columns, *buffer, *sent;
    U8* tiles;

    Work(Arena& arena, const Code& code, size_t rows, size_t room)
        : streams(arena.take<uint8_t>(kStreams * code.pitch + kVectorBytes)),
          sums(arena.take<uint8_t>(code.size + 2 * kVectorBytes)),
          columns(arena.take<uint8_t>(kColumns * rows)),
          buffer(arena.take<uint8_t>(code.length + 2 * kMargin + kVectorBytes)),
          sent(arena.take<uint8_t>(code.e + kVectorBytes)),
          tiles(arena.take<U8>(room)) {}
  };

  void read(const PlaneFrames& frames, int lanes, uint8_t* plane) const {
    if (!code_.crc) return putLanes(frames, lanes, code_.packed, given_, plane);
    uint8_t room[kPlaneLanes * kLargestBlock / 8];
    const PlaneFrames blocks = framesAt(room, kLargestBlock / 8);
    for (int lane = 0; lane < lanes; lane++) {
      uint8_t* const bits = blocks[lane];
      readFrame(frames[lane], given_, code_.packed, bits);
      appendValue(bits, given_, code_.crc->remainder(bits, given_), code_.crc->width());
    }
    putLanes(blocks, lanes, true, code_.k, plane);
  }

  void encode(const Work& work) const {
    const int size = code_.size;
    const auto stream = [&](int number) {
      return work.streams + number * code_.pitch + code_.dummies;
    };
    uint8_t tail[2 * kTailBits], *const sums = work.sums + kVectorBytes;
    std::memset(stream(0), 0, code_.filler);
    encodeConstituent(stream(0), size, sums, stream(1), tail);
    interleaver_.apply(stream(0), work.tiles, stream(2));
    encodeConstituent(stream(2), size, sums, stream(2), tail + kTailBits);
    // The tail bits go to the streams in turn.
    for (int i = 0; i < 2 * kTailBits; i++) stream(i % kStreams)[size + i / kStreams] = tail[i];
  }

  // The bits that are sent. They are copied to `sent` only if they wrap around the buffer.
  const uint8_t* select(const uint8_t* buffer, uint8_t* sent) const {
    if (code_.start + code_.e <= code_.sendable) return buffer + code_.start;
    code_.select(
        [&](int done, int place, int count) { std::memcpy(sent + done, buffer + place, count); });
    return sent;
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
  const PlaneInterleaver interleaver_;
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
