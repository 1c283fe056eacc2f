// A control channel's payload, to the bits that are sent. Eight frames go through the chain at
// once, in bit planes. The whole chain is affine, so a short code is instead a sum of rows of a
// table.
#include "nr-polar/chain.h"
#include "nr/bit-strings.h"
#include "runtime/plane-frames.h"
#include "runtime/plane-gather.h"

namespace softbit::SOFTBIT_ISA {
namespace {

using namespace nr_polar;

enum { kBits, kRnti, kCodeword };

constexpr size_t kMostTableBytes = 64 << 10;
// A payload has at most two segments, and an RNTI follows it.
constexpr size_t kMostInputBytes = 2 * kMostLength / 8 + 2;

// The polar transform of each frame of a plane, eight positions to a word.
void transformPlane(uint64_t* words, int n) {
  const int count = n / 8;
  for (int i = 0; i < count; i++) {
    uint64_t word = words[i];
    word ^= word >> 8 & 0x00ff00ff00ff00ff;
    word ^= word >> 16 & 0x0000ffff0000ffff;
    words[i] = word ^ word >> 32;
  }
  polar::transformAcrossWords(words, count);
}

class NrPolarEncoder final : public Kernel {
 public:
  explicit NrPolarEncoder(const Settings& settings)
      : chain_(settings),
        payloadBytes_(packedBytes(chain_.payload)),
        inputBytes_(payloadBytes_ + chain_.rntiBytes()),
        vectors_((packedBytes(chain_.sent) + kVectorBytes - 1) / kVectorBytes) {
    if (32 * inputBytes_ * vectors_ * kVectorBytes <= kMostTableBytes) tabulate();
  }

  std::vector<Port> ports() const override {
    return {{"bits", chain_.bytesOf(chain_.payload)},
            {"rnti", chain_.rntiBytes()},
            {"codeword", chain_.bytesOf(chain_.sent)}};
  }

  void run(const Batch& batch) const override {
    for (Group<kPlaneLanes> group(batch); group.next();) {
      const PlaneFrames bits = group.rows(kBits), sent = group.rows(kCodeword);
      const PlaneFrames rntis = chain_.masked ? group.rows(kRnti) : PlaneFrames{};
      if (table_.empty()) {
        encode(bits, rntis, group.size(), chain_.packed, sent);
        continue;
      }
      for (int lane = 0; lane < group.size(); lane++) lookUp(bits[lane], rntis[lane], sent[lane]);
    }
  }

 private:
  void encode(const PlaneFrames& frames, const PlaneFrames& rntis, int lanes, bool packed,
              const PlaneFrames& codewords) const {
    const Chain& chain = chain_;
    uint8_t bits[2 * kMostLength + 1 + kVectorBytes], sent[2 * kMostSent + 2 + kVectorBytes];
    bits[0] = 0;
    putLanes(frames, lanes, packed, chain.payload, bits + chain.filler);
    // Two segments leave the last of an odd number of bits empty.
    sent[chain.sent - 1] = 0;
    for (int segment = 0; segment < chain.segments; segment++) {
      encodeSegment(bits + segment * chain.share, rntis, lanes,
                    sent + segment * chain.sources.size());
    }
    takeLanes(sent, chain.sent, packed, codewords, lanes);
  }

  void encodeSegment(const uint8_t* bits, const PlaneFrames& rntis, int lanes,
                     uint8_t* sent) const {
    const Chain& chain = chain_;
    const int share = chain.share, width = chain.crc.width();
    uint8_t message[kMostLength / 8], parity[kVectorBytes + 32] = {};
    for (int lane = 0; lane < lanes; lane++) {
      takeLane(bits, lane, share, true, message);
      const uint32_t top = __builtin_bswap32(chain.parity(message, rntis[lane]) << (32 - width));
      putLane((const uint8_t*)&top, true, 32, lane, parity);
    }

    uint64_t words[kMostLength / 8];
    uint8_t* const u = (uint8_t*)words;
    std::memset(u, 0, chain.n);
    const int32_t* const places = chain.places.data();
    for (int i = 0; i < share; i++) u[places[i]] = bits[i];
    for (int i = 0; i < width; i++) u[places[share + i]] = parity[i];
    for (int check = 0; const int position : chain.checks.positions) {
      uint8_t sum = 0;
      for (const int at : chain.places) sum ^= u[at] & -(chain.checks.feeds[at] >> check & 1);
      u[position] = sum;
      check++;
    }
    transformPlane(words, chain.n);
    gatherPlane(u, chain.sources.data(), chain.sources.size(), sent);
  }

  // For each vector of the codeword and each half byte of the input, what its 16 values add.
  void tabulate() {
    uint8_t inputs[kPlaneLanes * kMostInputBytes] = {};
    std::vector<U8> codewords((kPlaneLanes + 1) * vectors_);
    const PlaneFrames bits = framesAt(inputs, kMostInputBytes);
    const PlaneFrames rntis = framesAt(inputs + payloadBytes_, kMostInputBytes);
    const PlaneFrames sent = framesAt((uint8_t*)codewords.data(), vectors_ * kVectorBytes);
    U8* const ofZeros = &codewords[kPlaneLanes * vectors_];
    encode(bits, rntis, 1, true, {(uint8_t*)ofZeros});
    table_.resize(vectors_ * inputBytes_ * 32);
    for (size_t byte = 0; byte < inputBytes_; byte++) {
      for (size_t lane = 0; lane < kPlaneLanes; lane++) bits[lane][byte] = 1 << lane;
      encode(bits, rntis, kPlaneLanes, true, sent);
      for (size_t lane = 0; lane < kPlaneLanes; lane++) {
        bits[lane][byte] = 0;
        for (size_t v = 0, known = 1 << lane % 4; v < vectors_; v++) {
          U8* const rows = &table_[(v * inputBytes_ + byte) * 32 + lane / 4 * 16];
          if (byte == 0 && lane == 0) rows[0] = ofZeros[v];
          const U8 added = codewords[lane * vectors_ + v] ^ ofZeros[v];
          for (size_t row = 0; row < known; row++) rows[known + row] = rows[row] ^ added;
        }
      }
    }
  }

  SOFTBIT_INLINE void lookUp(const uint8_t* bits, const uint8_t* rnti, uint8_t* sent) const {
    uint8_t payload[kMostInputBytes], codeword[2 * kMostSent / 8 + kVectorBytes];
    if (!chain_.packed) packBits(bits, chain_.payload, payload), bits = payload;
    const size_t bytes = packedBytes(chain_.sent), given = payloadBytes_;
    const bool inPlace = chain_.packed && bytes % kVectorBytes == 0;
    const U8* rows = table_.data();
    for (size_t at = 0; at < bytes; at += kVectorBytes) {
      U8 sum{};
      const auto add = [&](size_t byte) {
        sum ^= rows[byte & 15] ^ rows[16 + byte / 16], rows += 32;
      };
#pragma GCC unroll 4
      for (size_t byte = 0; byte < given; byte++) add(bits[byte]);
      if (rnti) add(rnti[0]), add(rnti[1]);
      store((inPlace ? sent : codeword) + at, sum);
    }
    if (!inPlace) writeFrame(codeword, chain_.sent, chain_.packed, sent);
  }

  const Chain chain_;
  const size_t payloadBytes_, inputBytes_, vectors_;
  std::vector<U8> table_;
};

}  // namespace

std::unique_ptr<Kernel> makeNrPolarEncoder(const Settings& settings) {
  return std::make_unique<NrPolarEncoder>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
