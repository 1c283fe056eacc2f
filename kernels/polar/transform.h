// The polar transform on bits packed into 64-bit words, position i in bit i % 64 of word i / 64.
#pragma once

#include <cstdint>

namespace softbit::SOFTBIT_ISA::polar {

constexpr int wordsOf(int bits) { return (bits + 63) / 64; }

// A frame of fewer than 64 bits needs zeros above it, and keeps them.
constexpr uint64_t transformWord(uint64_t word) {
  word ^= word >> 1 & 0x5555555555555555;
  word ^= word >> 2 & 0x3333333333333333;
  word ^= word >> 4 & 0x0f0f0f0f0f0f0f0f;
  word ^= word >> 8 & 0x00ff00ff00ff00ff;
  word ^= word >> 16 & 0x0000ffff0000ffff;
  return word ^ word >> 32;
}

// The stages that add whole words.
inline void transformAcrossWords(uint64_t* words, int count) {
  if (count == 2) words[0] ^= words[1];
  for (int i = 0; i + 4 <= count; i += 4) {
    words[i + 2] ^= words[i + 3];
    words[i] ^= words[i + 1] ^ words[i + 2];
    words[i + 1] ^= words[i + 3];
  }
  for (int stride = 4; stride < count; stride *= 2) {
    for (uint64_t* half = words; half < words + count; half += 2 * stride) {
      for (int i = 0; i < stride; i++) half[i] ^= half[i + stride];
    }
  }
}

// u to x = u G in place, for n a power of two. It is its own inverse.
inline void transform(uint64_t* words, int n) {
  const int count = wordsOf(n);
  for (int i = 0; i < count; i++) words[i] = transformWord(words[i]);
  transformAcrossWords(words, count);
}

}  // namespace softbit::SOFTBIT_ISA::polar
