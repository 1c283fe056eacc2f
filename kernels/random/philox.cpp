#include "random/philox.h"

#include "runtime/simd.h"

namespace softbit::SOFTBIT_ISA {
namespace {

// A block in each lane, with each of its words in the low half. The high halves hold garbage.
using U64 = Vec<uint64_t>;
constexpr size_t kBlocks = kLanes<uint64_t>;
constexpr int kRounds = 7;

SOFTBIT_INLINE U64 multiplyLow(U64 a, U64 b) {
#if defined(__AVX512VBMI__)
  return (U64)_mm512_mul_epu32((Raw)a, (Raw)b);
#elif defined(__AVX2__)
  return (U64)_mm256_mul_epu32((Raw)a, (Raw)b);
#elif defined(__x86_64__)
  return (U64)_mm_mul_epu32((Raw)a, (Raw)b);
#else
  return (U64)vmull_u32(vmovn_u64((uint64x2_t)a), vmovn_u64((uint64x2_t)b));
#endif
}

template <size_t... I>
SOFTBIT_INLINE void storeBlocks(uint8_t* to, U64 first, U64 second, std::index_sequence<I...>) {
  store(to, U64{(I % 2 ? second : first)[I / 2]...});
  store(to + kVectorBytes, U64{(I % 2 ? second : first)[(kBlocks + I) / 2]...});
}

class Philox {
 public:
  SOFTBIT_INLINE Philox(const Draw& draw, Stream stream)
      : tag_(splat<U64>(static_cast<uint32_t>(stream))), high_(splat<U64>(draw.item[1])) {
    for (uint32_t round = 0; round < kRounds; round++) {
      keys_[round][0] = (U64)splat<U32>(draw.seed[0] + round * 0x9e3779b9);
      keys_[round][1] = (U64)splat<U32>(draw.seed[1] + round * 0xbb67ae85);
    }
  }

  // Writes each lane's block in turn, from its number and the low word of its item.
  SOFTBIT_INLINE void write(U64 block, U64 low, uint8_t* to) const {
    U64 a = block, b = tag_, c = low, d = high_;
#pragma GCC unroll 8
    for (const auto& key : keys_) {
      const U64 first = multiplyLow(a, splat<U64>(0xd2511f53));
      const U64 second = multiplyLow(c, splat<U64>(0xcd9e8d57));
      a = (second >> 32) ^ b ^ key[0];
      c = (first >> 32) ^ d ^ key[1];
      b = second;
      d = first;
    }
    storeBlocks(to, (a & UINT32_MAX) | b << 32, (c & UINT32_MAX) | d << 32,
                std::make_index_sequence<kBlocks>());
  }

 private:
  U64 keys_[kRounds][2], tag_, high_;
};

SOFTBIT_INLINE U64 countingFrom(uint32_t first) {
  U64 counts{};
  for (size_t lane = 0; lane < kBlocks; lane++) counts[lane] = lane;
  return counts + first;
}

}  // namespace

void fillRandom(const Draw& draw, Stream stream, uint32_t firstBlock, size_t groups, void* words) {
  const Philox philox(draw, stream);
  const U64 low = splat<U64>(draw.item[0]);
  U64 block = countingFrom(firstBlock);
  for (size_t done = 0; done < groups * kBlockGroup; done += kBlocks, block += kBlocks) {
    philox.write(block, low, static_cast<uint8_t*>(words) + 16 * done);
  }
}

void fillRandomRows(const Draw& draw, Stream stream, size_t rows, size_t count, uint8_t* bytes) {
  const Philox philox(draw, stream);
  U64 low = countingFrom(draw.item[0]);
  for (size_t row = 0; row < rows; row += kBlocks, low += kBlocks) {
    for (size_t at = 0; at < count; at += 16) {
      uint8_t blocks[16 * kBlocks];
      philox.write(splat<U64>(at / 16), low, blocks);
      for (size_t lane = 0; lane < kBlocks && row + lane < rows; lane++) {
        uint8_t* const to = bytes + (row + lane) * count + at;
        at + 16 <= count ? std::memcpy(to, blocks + 16 * lane, 16)
                         : std::memcpy(to, blocks + 16 * lane, count - at);
      }
    }
  }
}

void fillRandomBytes(const Draw& draw, Stream stream, size_t count, uint8_t* bytes) {
  constexpr size_t kGroupBytes = 16 * kBlockGroup;
  const size_t groups = count / kGroupBytes;
  if (groups > 0) fillRandom(draw, stream, 0, groups, bytes);
  if (count % kGroupBytes == 0) return;
  uint8_t rest[kGroupBytes];
  fillRandom(draw, stream, groups * kBlockGroup, 1, rest);
  std::memcpy(bytes + groups * kGroupBytes, rest, count % kGroupBytes);
}

}  // namespace softbit::SOFTBIT_ISA
