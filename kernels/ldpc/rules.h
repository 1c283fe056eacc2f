// The check rules. `check(degree, get, put, work)` takes each edge's bit-to-check message from
// get(i), then hands put(i, q, r) that message and the edge's answer.
#pragma once

#include "runtime/elementary.h"

namespace softbit::SOFTBIT_ISA::ldpc {

// A degree known when compiling keeps a check's messages in registers.
template <int N>
using Fixed = std::integral_constant<int, N>;

template <int N, class Body>
SOFTBIT_INLINE void repeat(Fixed<N>, const Body& body) {
#pragma GCC unroll 32
  for (int i = 0; i < N; i++) body(i);
}

template <class Body>
SOFTBIT_INLINE void repeat(int count, const Body& body) {
  for (int i = 0; i < count; i++) body(i);
}

template <int N>
constexpr Fixed<N / 2> half(Fixed<N>) {
  return {};
}

constexpr int half(int count) { return count / 2; }

// v where `sign` is positive, -v where it is negative, and else 0.
SOFTBIT_INLINE I8 timesSign(I8 v, I8 sign) {
#if defined(__AVX2__) && !defined(__AVX512VBMI__)
  return (I8)_mm256_sign_epi8((Raw)v, (Raw)sign);
#elif defined(__x86_64__) && !defined(__AVX2__)
  return (I8)_mm_sign_epi8((Raw)v, (Raw)sign);
#else
  return flipSign(v, sign) & (sign != 0);
#endif
}

// GCC would put off a chain of operations until its result is used, and run out of 16 registers.
template <class V>
SOFTBIT_INLINE V now(V v) {
#if defined(__x86_64__) && !defined(__AVX512VBMI__)
  asm("" : "+x"(v));
#endif
  return v;
}

// Working vectors for each edge: up to three for a rule's `work`, and one for its schedule.
constexpr int kWorkPerEdge = 4;

struct MinSumSettings {
  float messageLimit, alpha;
  // Each lane's own, as words.
  I8 offset{}, trickle{};
};

// With m the least |q| of the other edges, at most the limit, and s the product of their signs:
//   r = s x max(alpha x m - offset, min(m, trickle) - |q|, 0)
template <class W>
struct MinSum {
  using Word = W;
  using V = Vec<Word>;
  using Size = decltype(magnitude(V{}));
  static constexpr bool kReal = std::is_floating_point_v<Word>;
  static constexpr Word kCertain = kReal ? 1e9 : sizeof(Word) == 1 ? 127 : 32767;

  Size limit, trickle, offset;
  float alpha;
  uint16_t sixteenths;

  explicit MinSum(const MinSumSettings& settings)
      : limit(splat<Size>(settings.messageLimit)),
        trickle((Size)settings.trickle),
        offset((Size)settings.offset),
        alpha(settings.alpha),
        sixteenths(16 * alpha + 0.5f) {}

  SOFTBIT_INLINE static Size less(Size a, Size b) {
    if constexpr (kReal) {
      return maximum(a - b, V{});
    } else {
      return subtractSaturating(a, b);
    }
  }

  SOFTBIT_INLINE Size shrink(Size size) const {
    if constexpr (kReal) {
      return less(size * alpha, offset);
    } else {
      if (sixteenths == 16) [[likely]]
        return less(size, offset);
      const auto scaled = [this](U16 v) { return (v * sixteenths + 8) >> 4; };
      if constexpr (sizeof(Word) == 2) return (Size)scaled(size);
      return (Size)(scaled((U16)size & 0xff) | scaled((U16)size >> 8) << 8);
    }
  }

  template <class Degree, class Get, class Put>
  SOFTBIT_INLINE void check(Degree degree, const Get& get, const Put& put, V* work) const {
    answer(
        degree, [&](int i) { return work[i] = get(i); }, [&](int i) { return work[i]; }, put);
  }

  // The same for a caller that can give each message again(i), just before its put.
  template <class Degree, class Get, class Again, class Put>
  SOFTBIT_INLINE void answer(Degree degree, const Get& get, const Again& again,
                             const Put& put) const {
    // Knowing the least message with its sign spares two operations on every edge for one.
    constexpr bool kBySign =
        sizeof(Word) == 1 && kVectorBytes < 64 && (std::is_same_v<Degree, int> || Degree{} > 8);
    I8 signs{};
    U8 leastPositive = ~U8{};
    const auto sizeOf = [&](int back) {
      const V q = get(degree - 1 - back);
      signs = now(signs ^ (I8)q);
      if constexpr (kBySign) leastPositive = now(minimum(leastPositive, (U8)q));
      return magnitude(q);
    };
    // Edges go backwards, to end with those that are answered first, and in pairs, which halves the
    // chain of dependent minima.
    Size least = limit, second = limit;
    if (degree % 2) least = minimum(least, sizeOf(0));
    repeat(half(degree), [&](int pair) {
      const Size a = sizeOf(degree % 2 + 2 * pair), b = sizeOf(degree % 2 + 2 * pair + 1);
      const Size low = minimum(a, b);
      second = minimum(second, maximum(a, b));
      if (degree % 2 || pair > 0) second = minimum(second, maximum(least, low));
      least = minimum(least, low);
    });
    const Size fill = less(minimum(second, trickle), least);
    const V forOthers = flipSign((V)shrink(least), (V)signs);
    const V mostSize = (V)maximum(shrink(second), fill);
    if constexpr (kBySign) {
      // Where two edges share the least, all answers have one size. Where q is 0, so is forOthers.
      const V leastQ = (V)(leastPositive == least ? least : -least);
      const V forLeast = flipSign(mostSize, signs ^ leastQ);
      repeat(degree, [&](int i) {
        const V q = again(i);
        put(i, q, q == leastQ ? forLeast : timesSign(forOthers, q));
      });
    } else {
      const V forLeast = flipSign(mostSize, (V)signs);
      repeat(degree, [&](int i) {
        const V q = again(i);
        put(i, q, flipSign(magnitude(q) == least ? forLeast : forOthers, q));
      });
    }
  }
};

// The same rule where alpha is 1 and there is no trickle. Taking the least of the edges before and
// after each one is fewer operations than telling the least from the second, while registers last.
template <class Word>
struct LightMinSum : MinSum<Word> {
  using Base = MinSum<Word>;
  using typename Base::Size;
  using typename Base::V;
  static constexpr int kMostDegree = 10;

  template <int N, class Get, class Put>
  SOFTBIT_INLINE void check(Fixed<N> degree, const Get& get, const Put& put, V* work) const {
    answer(
        degree, [&](int i) { return work[i] = get(i); }, [&](int i) { return work[i]; }, put);
  }

  template <int N, class Get, class Again, class Put>
  SOFTBIT_INLINE void answer(Fixed<N> degree, const Get& get, const Again& again,
                             const Put& put) const {
    // after[i] is the least from edge i on.
    Size sizes[N], after[N + 1];
    after[N] = this->limit;
    I8 signs{};
    repeat(degree, [&](int back) {
      const int i = N - 1 - back;
      const V q = get(i);
      signs = now(signs ^ (I8)q);
      sizes[i] = magnitude(q);
      after[i] = minimum(after[i + 1], sizes[i]);
    });
    Size before = this->limit;
    repeat(degree, [&](int i) {
      const V q = again(i);
      const Size others = i == 0 ? after[1] : i == N - 1 ? before : minimum(before, after[i + 1]);
      before = minimum(before, sizes[i]);
      put(i, q, flipSign((V)Base::less(others, this->offset), (V)(signs ^ (I8)q)));
    });
  }
};

// Hands finish(i, p) the probability that the edges other than i hold an odd number of ones, given
// each one's own in `odd`. Unlike a product of tanh, this keeps small probabilities accurate.
template <class Finish>
SOFTBIT_INLINE void oddAmongOthers(int degree, const F32* odd, F32* before, Finish finish) {
  const auto join = [](F32 a, F32 b) { return a * (1.0f - 2.0f * b) + b; };
  before[0] = F32{};
  for (int i = 1; i < degree; i++) before[i] = join(before[i - 1], odd[i - 1]);
  F32 after{};
  for (int i = degree - 1; i >= 0; i--) {
    finish(i, join(before[i], after));
    after = join(after, odd[i]);
  }
}

// Both sum-product forms keep |r| within 15, at which this is the chance of error.
constexpr float kLeastProbability = 3.059022e-7f;

// r = 2 atanh(product of tanh(q / 2)), over the other edges.
struct SumProduct {
  using Word = float;
  using V = F32;
  static constexpr float kCertain = 1e9;

  template <class Get, class Put>
  SOFTBIT_INLINE void check(int degree, const Get& get, const Put& put, V* work) const {
    V* wrong = work + degree;
    I32 signs{};
    for (int i = 0; i < degree; i++) {
      const V q = work[i] = get(i);
      wrong[i] = 1.0f / (1.0f + exponential(minimum(magnitude(q), splat<V>(40))));
      signs ^= (I32)q;
    }
    oddAmongOthers(degree, wrong, wrong + degree, [&](int i, V p) {
      p = minimum(maximum(p, splat<V>(kLeastProbability)), splat<V>(0.5f));
      put(i, work[i], flipSign(logRatio(1.0f - p, p), (V)(signs ^ (I32)work[i])));
    });
  }
};

// The same in probabilities, with no logarithms: q and r are the odds P(1) / P(0).
struct SumProductOfOdds {
  using Word = float;
  using V = F32;
  static constexpr float kCertain = 1e-20f;

  template <class Get, class Put>
  SOFTBIT_INLINE void check(int degree, const Get& get, const Put& put, V* work) const {
    // Each edge works with its less likely value, and `flipped` counts those for which that is 0.
    V* wrong = work + degree;
    I32 flipped{};
    for (int i = 0; i < degree; i++) {
      const V q = work[i] = get(i);
      wrong[i] = maximum(minimum(q, splat<V>(1)) / (1.0f + q), splat<V>(kCertain));
      flipped ^= q > 1.0f;
    }
    oddAmongOthers(degree, wrong, wrong + degree, [&](int i, V p) {
      p = minimum(maximum(p, splat<V>(kLeastProbability)), splat<V>(0.5f));
      const I8 flip = (I8)(flipped ^ (work[i] > 1.0f));
      put(i, work[i], select(flip, 1.0f - p, p) / select(flip, p, 1.0f - p));
    });
  }
};

}  // namespace softbit::SOFTBIT_ISA::ldpc
