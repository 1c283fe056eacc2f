// The peaks of one core, with its widest vectors. A line names a resource, or is `read` or
// `written` and a size in bytes. The answer is the least seconds for one unit of it, as in
// ceilings/work.ts.
#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <iostream>
#include <string>
#include <vector>

#if defined(__x86_64__)
#include <immintrin.h>
#define VECTOR_REGISTER "+v"
#else
#include <arm_neon.h>
#define VECTOR_REGISTER "+w"
#endif

#if defined(__AVX512BW__)
constexpr size_t kWidth = 64;
#define WIDEST(name) _mm512_##name
#elif defined(__AVX2__)
constexpr size_t kWidth = 32;
#define WIDEST(name) _mm256_##name
#else
constexpr size_t kWidth = 16;
#define WIDEST(name) _mm_##name
#endif

using Floats [[gnu::vector_size(kWidth)]] = float;
using Words [[gnu::vector_size(kWidth)]] = long long;
using Narrow [[gnu::vector_size(16)]] = long long;

#if defined(__x86_64__)
Words shuffle(Words table, Words at) { return WIDEST(shuffle_epi8)(table, at); }
#else
Words shuffle(Words table, Words at) {
  return Words(vqtbl1q_u8(uint8x16_t(table), uint8x16_t(at)));
}
#endif

#if defined(__VPCLMULQDQ__)
using Polynomials = Words;
Words carryless(Words a, Words b) { return WIDEST(clmulepi64_epi128)(a, b, 0); }
#elif defined(__PCLMUL__)
using Polynomials = Narrow;
Narrow carryless(Narrow a, Narrow b) { return _mm_clmulepi64_si128(a, b, 0); }
#else
// One plain operation stands in, which no carry-less product outruns.
using Polynomials = Narrow;
Narrow carryless(Narrow a, Narrow b) { return a ^ b; }
#endif

// Keeps a value in a register, and hides it from the optimiser.
template <class Vector>
void hold(Vector& value) {
  asm volatile("" : VECTOR_REGISTER(value));
}
void hold(uint64_t& value) { asm volatile("" : "+r"(value)); }

// The fastest of the calls that fit 15 ms, and of two at least.
template <class Call>
double leastSeconds(Call call) {
  using Clock = std::chrono::steady_clock;
  const auto end = Clock::now() + std::chrono::milliseconds(15);
  double least = 1e9;
  for (int calls = 0; calls < 2 || Clock::now() < end; calls++) {
    const auto start = Clock::now();
    call();
    least = std::min(least, std::chrono::duration<double>(Clock::now() - start).count());
  }
  return least;
}

// Twelve chains fill every unit, and one shows the latency.
template <class Value, int Chains = 12, class Step>
double perStep(Step step) {
  constexpr int kRounds = 2048, kUnrolled = 8;
  const auto call = [step] {
    Value values[Chains] = {}, other = {};
    hold(other);
    for (int round = 0; round < kRounds; round++) {
#pragma GCC unroll 96
      for (int at = 0; at < kUnrolled * Chains; at++) {
        Value value = step(values[at % Chains], other);
        hold(value);
        values[at % Chains] = value;
      }
    }
  };
  return leastSeconds(call) / (kRounds * kUnrolled * Chains);
}

// Passes over the first `bytes` of one buffer, eight vectors at a step.
template <class Visit>
double perByte(size_t bytes, Visit visit) {
  static std::vector<Words> buffer;
  const size_t count = bytes / kWidth, passes = std::max<size_t>((4 << 20) / bytes, 1);
  if (buffer.size() < count) buffer.resize(count);
  const auto call = [=, data = buffer.data()] {
    for (size_t pass = 0; pass < passes; pass++) {
      for (Words* at = data; at < data + count; at += 8) {
#pragma GCC unroll 8
        for (int i = 0; i < 8; i++) visit(at[i]);
      }
      asm volatile("" ::: "memory");
    }
  };
  return leastSeconds(call) / (passes * bytes);
}

double measure(const std::string& name) {
  const auto multiplyAdd = [](Floats a, Floats b) { return a * b + b; };
  const auto add = [](auto a, auto b) { return a + b; };
  if (name == "products") return perStep<Floats>(multiplyAdd) / (kWidth / 4);
  if (name == "serial") return perStep<Floats, 1>(multiplyAdd);
  if (name == "vector") return perStep<Words>(add) / kWidth;
  if (name == "scalar") return perStep<uint64_t, 8>(add);
  if (name == "shuffles") {
    return perStep<Words>([](Words a, Words b) { return shuffle(a, b); }) / kWidth;
  }
  if (name == "carryless") {
    const auto multiply = [](Polynomials a, Polynomials b) { return carryless(a, b); };
    return perStep<Polynomials>(multiply) / (sizeof(Polynomials) / 16);
  }
  size_t bytes;
  std::cin >> bytes;
  if (name == "read") return perByte(bytes, [](Words value) { hold(value); });
  return perByte(bytes, [](Words& place) { *static_cast<volatile Words*>(&place) = Words{}; });
}

int main() {
  double seconds = 0;
  std::string name;
  do {
    if (!name.empty()) seconds = measure(name);
    std::printf("{\"seconds\": %g, \"version\": \"%zu-bit\"}\n", seconds, 8 * kWidth);
    std::fflush(stdout);
  } while (std::cin >> name);
}
