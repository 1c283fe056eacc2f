#include "karatsuba.h"

#include <algorithm>

#include "runtime/bit-planes.h"

#ifndef __GFNI__

namespace softbit::SOFTBIT_ISA {

namespace {

// Two levels of the trick give 9 parts, and the inner loop does the third.
constexpr size_t kParts = 9, kProducts = 27;
// A block of this many sources and outputs, a tile at a time, stays in the second-level cache.
constexpr size_t kBlock = 128;
constexpr size_t kTile = 4;
constexpr size_t kTableBytes = 16;
// The octets of outputs whose sums are in registers together.
constexpr size_t kOctets = 4;

constexpr size_t kAllTableBytes = kProducts * (kBlock / 4) * (kBlock / 8) * kTableBytes;
// Operands lie as [quad of sources][part][column][half], and sums as [octet][part][column][half].
// Operands start a part further into their group, so a lone run can put each part's sums over the
// operands of the last. An odd line spreads a part over the sets of the cache.
constexpr size_t kPart = 2 * kTile, kGroup = (kParts + 1) * kPart + 2;
constexpr size_t kOperandVectors = kGroup * (kBlock / 4), kSumVectors = kGroup * (kBlock / 8);

// Hides where a value came from. Compilers would load it twice, or mask each sum and not its terms.
SOFTBIT_INLINE U8 settled(U8 value) {
#ifdef __x86_64__
  asm("" : "+x"(value));
#endif
  return value;
}

// Exchanges the upper `Bits` of every 2 * Bits in a with the lower ones in b.
template <int Bits>
SOFTBIT_INLINE void exchange(U8& a, U8& b) {
  constexpr uint8_t kLower = 255 / ((1 << Bits) + 1);
  const U8 differing = ((U8)((U16)a >> Bits) ^ b) & kLower;
  b ^= differing;
  a ^= (U8)((U16)differing << Bits);
}

// In each nibble, bit i of v[j] changes places with bit j of v[i].
SOFTBIT_INLINE void transposeNibbles(U8* v) {
  exchange<1>(v[0], v[1]);
  exchange<1>(v[2], v[3]);
  exchange<2>(v[0], v[2]);
  exchange<2>(v[1], v[3]);
}

SOFTBIT_INLINE void spread(U8 a, U8 b, U8* to) {
  to[0] = a;
  to[kPart] = b;
  to[2 * kPart] = a ^ b;
}

SOFTBIT_INLINE void splitHalf(U8 a, U8 b, U8 c, U8 d, U8* to) {
  a = settled(a), b = settled(b), c = settled(c), d = settled(d);
  spread(a, b, to);
  spread(c, d, to + 3 * kPart);
  spread(a ^ c, b ^ d, to + 6 * kPart);
}

// Whole: the tile lies within the rows. Otherwise zeros complete it.
template <bool Whole>
void splitSources(const Terms& block, size_t first, U8* operands) {
  const size_t quads = (block.sourceCount + 3) / 4, length = block.length;
  for (size_t quad = 0; quad < quads; ++quad, operands += kGroup) {
    const uint8_t* const* const four = block.sources + 4 * quad;
    const uint8_t* const rows[4] = {four[0], four[1], four[2], four[3]};
    // Each column is loaded before the stores of the last, behind which it would wait.
    U8 tile[kTile][4];
    const auto fetch = [&](size_t column) {
      const size_t at = first + column * kVectorBytes;
#pragma GCC unroll 4
      for (int i = 0; i < 4; ++i) {
        tile[column][i] = settled(Whole ? load<U8>(rows[i] + at) : loadWithin(rows[i], at, length));
      }
    };
    fetch(0);
#pragma GCC unroll 4
    for (size_t column = 0; column < kTile; ++column) {
      if (column + 1 < kTile) fetch(column + 1);
      U8* const v = tile[column];
      transposeNibbles(v);
      const Operand a(v[0]), b(v[1]), c(v[2]), d(v[3]);
      splitHalf(a.low, b.low, c.low, d.low, operands + 2 * column);
      splitHalf(a.high, b.high, c.high, d.high, operands + 2 * column + 1);
    }
  }
}

// One quad's share of a product, which is of a part's first half, its second or their sum. A table
// is loaded once for all columns, and an operand once for all octets.
template <size_t Third, bool Adds, size_t Columns, size_t Octets>
SOFTBIT_INLINE void takeQuad(const uint8_t* tables, const U8* operands,
                             U8 (&sum)[Columns][Octets]) {
  U8 indices[Columns];
#pragma GCC unroll 4
  for (size_t column = 0; column < Columns; ++column) {
    const U8* const halves = operands + 2 * column;
    indices[column] = Third == 2 ? halves[0] ^ halves[1] : halves[Third % 2];
  }
#pragma GCC unroll 4
  for (size_t octet = 0; octet < Octets; ++octet) {
    const U8 table = repeated16(tables + octet * kTableBytes);
#pragma GCC unroll 4
    for (size_t column = 0; column < Columns; ++column) {
      sum[column][octet] = (Adds ? sum[column][octet] : U8{}) ^ lookUp16(table, indices[column]);
    }
  }
}

// The product of the halves' sum starts `sum`, and the other two are added to it.
template <size_t Third, size_t Columns, size_t Octets>
SOFTBIT_INLINE void addProduct(const uint8_t* tables, const U8* operands, size_t quads,
                               U8 (&sum)[Columns][Octets]) {
  const U8* const end = operands + quads * kGroup;
  tables += Third * quads * Octets * kTableBytes;
  takeQuad<Third, Third != 2>(tables, operands, sum);
  while ((operands += kGroup) != end) {
    tables += Octets * kTableBytes;
    takeQuad<Third, true>(tables, operands, sum);
  }
}

template <size_t Columns, size_t Octets>
SOFTBIT_INLINE void keep(const U8 (&sum)[Columns][Octets], U8* to) {
#pragma GCC unroll 8
  for (size_t i = 0; i < Columns * Octets; ++i) {
    to[i % Octets * kGroup + i / Octets * 2] = sum[i / Octets][i % Octets];
  }
}

// A run of octets has its tables as [part][third][quad][octet].
template <size_t Octets>
[[gnu::noinline]] void sumRun(const uint8_t* tables, const U8* operands, size_t quads,
                              size_t columns, U8* sums) {
  constexpr size_t kColumns = Octets <= 2 ? kTile : 2;
  for (size_t part = 0; part < kParts; ++part, tables += quads * 3 * Octets * kTableBytes) {
    for (size_t column = 0; column < columns; column += kColumns) {
      const size_t place = part * kPart + 2 * column;
      U8 sum[kColumns][Octets];
      U8* const to = sums + place;
      addProduct<2>(tables, operands + place, quads, sum);
      keep(sum, to + 1);
      addProduct<0>(tables, operands + place, quads, sum);
      keep(sum, to);
#pragma GCC unroll 8
      for (size_t i = 0; i < kColumns * Octets; ++i) {
        sum[i / Octets][i % Octets] = to[i % Octets * kGroup + i / Octets * 2 + 1];
      }
      addProduct<1>(tables, operands + place, quads, sum);
      keep(sum, to + 1);
    }
  }
}

SOFTBIT_INLINE void joinHalf(const U8* sums, U8* y) {
  const auto level = [sums](int part) { return sums[kPart * part] ^ sums[kPart * (6 + part)]; };
  const auto upper = [sums](int part) {
    return sums[kPart * (3 + part)] ^ sums[kPart * (6 + part)];
  };
  y[0] = level(0) ^ level(2);
  y[1] = level(1) ^ level(2);
  y[2] = upper(0) ^ upper(2);
  y[3] = upper(1) ^ upper(2);
  transposeNibbles(y);
}

// Plain: all vectors are whole, all octets full, and nothing is there to add to.
template <bool Plain>
void joinOutputs(const Terms& block, size_t first, size_t columns, const U8* sums,
                 const Multiplier& element, bool adds) {
  const size_t count = block.outputCount, octets = (count + 7) / 8, length = block.length;
  const Factor map(element);
  for (size_t octet = 0; octet < octets; ++octet) {
    uint8_t* const* const rows = block.outputs + 8 * octet;
    for (size_t column = 0; column < columns; ++column) {
      const size_t at = first + column * kVectorBytes;
      const auto write = [&](size_t row, U8 low, U8 high) {
        const U8 value = lookUp16(map.low, low) ^ lookUp16(map.high, high);
        if constexpr (Plain) {
          store(rows[row] + at, value);
        } else if (8 * octet + row < count) {
          storeWithin(rows[row], at, length,
                      adds ? value ^ loadWithin(rows[row], at, length) : value);
        }
      };
      U8 low[4], high[4];
      joinHalf(sums + octet * kGroup + 2 * column, low);
      joinHalf(sums + octet * kGroup + 2 * column + 1, high);
#pragma GCC unroll 4
      for (size_t row = 0; row < 4; ++row) {
        const Operand lower(low[row]), higher(high[row]);
        write(row, lower.low, higher.low);
        write(row + 4, lower.high, higher.high);
      }
    }
  }
}

// A table for each of the first `quads` fours of bytes, `step` apart. Entry i is the sum of those
// of the four that the bits of i name.
SOFTBIT_INLINE void writeTables(U8 fours, size_t quads, uint8_t* tables, size_t step) {
  // Two bytes a and b become 0, a, b and a + b.
  const auto sumsOf = [](U32 pair) { return (U8)(pair << 8 ^ (pair ^ pair >> 8) << 24); };
  const U8 lower = sumsOf((U32)fours & 0xffff), upper = sumsOf((U32)fours >> 16);
#pragma GCC unroll 4
  for (uint8_t quad = 0; quad < 4; ++quad) {
    constexpr U8 kLower = bytesBy([](size_t i) { return i % 4; });
    constexpr U8 kUpper = bytesBy([](size_t i) { return i / 4 % 4; });
    const uint8_t first = 4 * quad;
    const U8 made = lookUp16(lower, kLower + first) ^ lookUp16(upper, kUpper + first);
#pragma GCC unroll 2
    for (size_t group = 0; group < kVectorBytes / kTableBytes; ++group) {
      if (4 * group + quad >= quads) break;
      std::memcpy(tables + (4 * group + quad) * step,
                  reinterpret_cast<const uint8_t*>(&made) + group * kTableBytes, kTableBytes);
    }
  }
}

// Cuts `count` into the fewest blocks, of about one size.
size_t blockSize(size_t count, size_t unit) {
  const size_t blocks = (count + kBlock - 1) / kBlock;
  return roundUp((count + blocks - 1) / blocks, unit);
}

}  // namespace

Karatsuba::Karatsuba(const Field& field) {
  // A level whose halves are s apart multiplies them and their sum by 1 + s, s + s^2 and s.
  const auto level = [&](uint16_t s, size_t third) -> uint16_t {
    return third == 0 ? 1 ^ s : third == 1 ? s ^ field.multiply(s, s) : s;
  };
  for (size_t product = 0; product < kProducts; ++product) {
    const uint16_t part = field.multiply(level(2, product / 3 % 3), level(4, product / 9));
    const uint16_t factor = field.multiply(part, level(16, product % 3));
    Multiplier& map = weightBits_[product / 8];
    for (uint16_t nibble = 0; nibble < 16; ++nibble) {
      map.low[nibble] |= (field.multiply(factor, nibble) & 1) << product % 8;
      map.high[nibble] |= (field.multiply(factor, nibble << 4) & 1) << product % 8;
    }
  }
  for (uint16_t element = 0; element < 256; ++element) {
    unsigned y = 0;
    for (int i = 0; i < 8; ++i) y |= (field.multiply(element, 1 << i) & 1) << i;
    if (y < 16) element_.low[y] = element;
    if (y % 16 == 0) element_.high[y / 16] = element;
  }
}

bool Karatsuba::suits(const Terms& terms) {
  return terms.sourceCount >= 12 && terms.outputCount >= 8 && terms.length >= 8 * kVectorBytes;
}

size_t Karatsuba::workBytes() {
  return kAllTableBytes + (kOperandVectors + kSumVectors) * kVectorBytes;
}

void Karatsuba::tabulate(const Terms& block, uint8_t* tables) const {
  const size_t quads = (block.sourceCount + 3) / 4, octets = (block.outputCount + 7) / 8;
  for (size_t octet = 0; octet < octets; ++octet) {
    const size_t start = octet / kOctets * kOctets, run = std::min(kOctets, octets - start);
    const size_t step = run * kTableBytes;
    uint8_t* const own = tables + (start * quads * kProducts + octet - start) * kTableBytes;
    for (size_t quad = 0; quad < quads; quad += kVectorBytes / 4) {
      // For each product and source, a bit for each of the octet's outputs.
      U8 bits[32];
      for (size_t map = 0; map < 4; ++map) {
        const Factor factor(weightBits_[map]);
        U8* const v = bits + 8 * map;
        for (size_t row = 0; row < 8; ++row) {
          const uint8_t* const weights = block.weights + (8 * octet + row) * block.stride;
          v[row] = factor.times(Operand(load<U8>(weights + 4 * quad)));
        }
        transposeNibbles(v);
        transposeNibbles(v + 4);
        for (size_t i = 0; i < 4; ++i) exchange<4>(v[i], v[i + 4]);
      }
      for (size_t product = 0; product < kProducts; ++product) {
        writeTables(bits[product], quads - quad, own + (product * quads + quad) * step, step);
      }
    }
  }
}

void Karatsuba::multiply(const Terms& terms, uint8_t* work) const {
  constexpr decltype(&sumRun<1>) kRuns[kOctets] = {sumRun<1>, sumRun<2>, sumRun<3>, sumRun<4>};
  const size_t height = blockSize(terms.outputCount, 8);
  const size_t width = blockSize(terms.sourceCount, kVectorBytes);
  for (size_t row = 0; row < terms.outputCount; row += height) {
    for (size_t source = 0; source < terms.sourceCount; source += width) {
      const Terms block{terms.weights + row * terms.stride + source,
                        terms.stride,
                        terms.sources + source,
                        std::min(width, terms.sourceCount - source),
                        terms.outputs + row,
                        std::min(height, terms.outputCount - row),
                        terms.length};
      const size_t quads = (block.sourceCount + 3) / 4, octets = (block.outputCount + 7) / 8;
      U8* const groups = reinterpret_cast<U8*>(work);
      U8* const operands = groups + kPart;
      U8* const sums = octets <= kOctets ? groups : groups + kGroup * quads;
      uint8_t* const tables = reinterpret_cast<uint8_t*>(groups + kGroup * (quads + octets));
      tabulate(block, tables);
      for (size_t at = 0; at < terms.length; at += kTile * kVectorBytes) {
        const size_t rest = terms.length - at;
        const size_t columns = std::min(kTile, (rest + kVectorBytes - 1) / kVectorBytes);
        const bool whole = kTile * kVectorBytes <= rest;
        (whole ? splitSources<true> : splitSources<false>)(block, at, operands);
        for (size_t octet = 0; octet < octets; octet += kOctets) {
          kRuns[std::min(kOctets, octets - octet) - 1](
              tables + octet * quads * kProducts * kTableBytes, operands, quads, columns,
              sums + kGroup * octet);
        }
        const bool plain = whole && source == 0 && block.outputCount % 8 == 0;
        (plain ? joinOutputs<true> : joinOutputs<false>)(block, at, columns, sums, element_,
                                                         source > 0);
      }
    }
  }
}

}  // namespace softbit::SOFTBIT_ISA

#endif
